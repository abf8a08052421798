import { toUtcInstant } from '../../../shared/time.js';
import { type Expression, FALSE, type Literal } from '../../../shared/query/filter.js';
import type { SortKey } from '../../../shared/query/query.js';
import { type Column, isNumeric, type Value } from '../../../shared/query/table.js';
import type { Dialect } from './dialect.js';

/** The ORDER BY list. The last entry is the table's key, which is never null. */
export function compileOrder(sort: readonly SortKey[], dialect: Dialect): string {
  const terms = sort.map(({ column, descending }, at) => {
    const nulls = at === sort.length - 1 ? '' : ` NULLS ${descending ? 'FIRST' : 'LAST'}`;
    return `${dialect.column(column)}${descending ? ' DESC' : ''}${nulls}`;
  });
  return terms.join(', ');
}

/** SQLite compares instants to the nearest millisecond. */
function toMillisecond(text: string): string {
  const instant = toUtcInstant(text);
  if (instant === undefined) return text;
  return /\.\d{3}[5-9]/.test(text) ? new Date(Date.parse(instant) + 1).toISOString() : instant;
}

function literalOf({ type }: Column, value: NonNullable<Value>, instant: (text: string) => string): Literal {
  // With an exponent, a large real is not taken for the integer that its shortest digits spell.
  const text = type === 'real' && typeof value === 'number' ? value.toExponential() : String(value);
  if (type === 'boolean') return { kind: 'literal', type, value: value !== 0 };
  if (type === 'datetime') return { kind: 'literal', type, value: instant(text) };
  if (type === 'date' || type === 'time') return { kind: 'literal', type, value: text };
  return { kind: 'literal', type: isNumeric(type) ? 'number' : 'text', value: text };
}

/** The filter for the rows that follow a given one in the order of `compileOrder`. */
export function rowsAfter(sort: readonly SortKey[], values: readonly Value[], instant = toMillisecond): Expression {
  const [{ column, descending }, ...rest] = sort;
  const [value, ...restValues] = values;
  // Sorting tells null from blank, so this filter must too.
  const left: Expression = { kind: 'column', column: { ...column, blankIsNull: false } };
  const isNull: Expression = { kind: 'isNull', value: left };
  let beyond: Expression = descending ? { kind: 'not', term: isNull } : FALSE;
  let tied: Expression = isNull;
  if (value !== null) {
    const right = literalOf(column, value, instant);
    beyond = { kind: 'compare', op: descending ? '<' : '>', left, right };
    if (!descending && rest.length > 0) beyond = { kind: 'or', terms: [beyond, isNull] };
    tied = { kind: 'compare', op: '=', left, right };
  }
  if (rest.length === 0) return beyond;
  return { kind: 'or', terms: [beyond, { kind: 'and', terms: [tied, rowsAfter(rest, restValues, instant)] }] };
}

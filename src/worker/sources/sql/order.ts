// The order of rows, as an ORDER BY list and as a filter that resumes after a row. Null sorts as the greatest value.
import { type ComparisonOperator, type Expression, FALSE } from '../../../shared/query/filter.js';
import type { SortKey } from '../../../shared/query/query.js';
import { type Column, isNumeric, type Value } from '../../../shared/query/table.js';
import { toUtcInstant } from '../../../shared/time.js';
import type { Dialect, ValueLiteral } from './dialect.js';

/** The ORDER BY list. The last entry is the table's key, which is never null. */
export function compileOrder(sort: readonly SortKey[], dialect: Dialect): string {
  const terms = sort.map(({ column, descending }, i) => {
    const term = (dialect.sortTerm?.(column) ?? dialect.column(column)) + (descending ? ' DESC' : '');
    const isKey = i === sort.length - 1;
    if (isKey) return term;
    return `${term} NULLS ${descending ? 'FIRST' : 'LAST'}`;
  });
  return terms.join(', ');
}

/** A row's value as a literal. */
export function literalOf({ type }: Column, value: NonNullable<Value>): ValueLiteral {
  // With an exponent, a large real is not taken for the integer that its shortest digits spell.
  const text = type === 'real' && typeof value === 'number' ? value.toExponential() : String(value);
  if (type === 'boolean') return { kind: 'literal', type, value: value !== 0 };
  if (type === 'datetime') return { kind: 'literal', type, value: toUtcInstant(text) ?? text };
  if (type === 'date' || type === 'time') return { kind: 'literal', type, value: text };
  return { kind: 'literal', type: isNumeric(type) ? 'number' : 'text', value: text };
}

/** The filter for the rows that follow a given one in the order of `compileOrder`. */
export function rowsAfter(sort: readonly SortKey[], values: readonly Value[]): Expression {
  const [{ column, descending }, ...laterKeys] = sort;
  const [value, ...laterValues] = values;
  const isKey = laterKeys.length === 0;

  // Sorting tells null from blank, so this filter must too.
  const left: Expression = { kind: 'column', column: { ...column, blankIsNull: false } };
  const isNull: Expression = { kind: 'isNull', value: left };
  let follows: Expression;
  let ties: Expression;
  if (value === null) {
    follows = descending ? { kind: 'not', term: isNull } : FALSE;
    ties = isNull;
  } else {
    const right = literalOf(column, value);
    const op: ComparisonOperator = descending ? '<' : '>';
    const isBeyond: Expression = { kind: 'compare', op, left, right };
    const nullsFollow = !descending && !isKey;
    follows = nullsFollow ? { kind: 'or', terms: [isBeyond, isNull] } : isBeyond;
    ties = { kind: 'compare', op: '=', left, right };
  }
  if (isKey) return follows;

  const followsByLaterKeys = rowsAfter(laterKeys, laterValues);
  return { kind: 'or', terms: [follows, { kind: 'and', terms: [ties, followsByLaterKeys] }] };
}

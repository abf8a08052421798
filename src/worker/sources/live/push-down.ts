// The parts of a filter that a live source may apply itself, so that fewer rows are copied.
import type { Expression } from '../../../shared/query/filter.js';
import type { FieldType } from '../../../shared/query/table.js';
import { conjunctsOf, requiredBox } from '../conjuncts.js';
import type { OpenLayer } from '../files/ogr-open.js';
import { KEY } from '../geopackage/writer.js';

const MAX_LIST_LENGTH = 500;
/** Few enough digits to fit 64 bits. */
const WHOLE_NUMBER = /^-?\d{1,18}$/;
/** Text that means the same between single quotes in every SQL. */
const PLAIN_TEXT = /^[\w .,-]+$/;
const PLAIN_NAME = /^\w+$/;

/** A comparison or an IN, as one shape. */
interface Comparison {
  readonly subject: Expression;
  readonly operator: string;
  readonly operands: readonly Expression[];
}

function comparisonOf(term: Expression): Comparison | undefined {
  if (term.kind === 'compare') return { subject: term.left, operator: term.op, operands: [term.right] };
  if (term.kind === 'in') return { subject: term.value, operator: 'IN', operands: term.list };
  return undefined;
}

/** An operand in SQL; undefined unless every database compares it with a column of this type as we do. */
function sqlLiteral(operand: Expression, columnType: FieldType, operator: string): string | undefined {
  if (operand.kind !== 'literal' || operand.type === 'null') return undefined;
  const text = String(operand.value);
  if (columnType === 'integer' || columnType === 'long') return WHOLE_NUMBER.test(text) ? text : undefined;
  // Databases order text in their own ways, but agree that equal text is equal.
  const testsEquality = operator === '=' || operator === 'IN';
  return columnType === 'text' && testsEquality && PLAIN_TEXT.test(text) ? `'${text}'` : undefined;
}

/** A test in SQL that passes at least the rows that `term` does; undefined unless it is that simple. */
function conditionOf(term: Expression, { driver, layer }: OpenLayer): string | undefined {
  if (term.kind === 'literal' && term.type === 'boolean') return term.value ? undefined : '1 = 0';
  const comparison = comparisonOf(term);
  if (!comparison) return undefined;
  const { subject, operator, operands } = comparison;
  if (subject.kind !== 'column' || operands.length > MAX_LIST_LENGTH) return undefined;

  const { column } = subject;
  const name = column.name === KEY ? layer.fidColumn : column.name;
  const literals = operands.map((operand) => sqlLiteral(operand, column.type, operator));
  if (!PLAIN_NAME.test(name) || literals.includes(undefined)) return undefined;

  const quotedName = driver === 'MySQL' ? `\`${name}\`` : `"${name}"`;
  const right = operator === 'IN' ? `(${literals.join(', ')})` : literals[0];
  return `${quotedName} ${operator} ${right}`;
}

/** Conditions in the source's SQL that every row which passes the filter meets. */
export function pushedConditions(filter: Expression | undefined, opened: OpenLayer): string[] {
  return conjunctsOf(filter).flatMap((term) => conditionOf(term, opened) ?? []);
}

/** The arguments that hold ogr2ogr to the filter's box, if it has one. */
export function boxArguments(filter: Expression | undefined): string[] {
  const box = requiredBox(filter);
  if (!box) return [];
  // Drivers write the box into SQL with few digits, so it is made a little larger.
  const margin = Math.max(1e-5, ...box.map((value) => Math.abs(value) * 1e-7));
  const [minX, minY, maxX, maxY] = box;
  const corners = [minX - margin, minY - margin, maxX + margin, maxY + margin];
  return ['-spat', ...corners.map(String)];
}

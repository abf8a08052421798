import type { ComparisonOperator, Expression, Literal } from '../../../shared/query/filter.js';
import { and, call, compare, isNullLiteral, literal, not, NULL } from '../nodes.js';
import { isWhole, parseNumber } from '../numbers.js';
import { foldConstant } from './constants.js';
import { convertLiteral, typeOf, type Types, type ValueType } from './types.js';

const MIRRORED = { '=': '=', '<>': '<>', '<': '>', '<=': '>=', '>': '<', '>=': '<=' } as const;
/** Whole numbers of more digits are not all doubles. */
const EXACT_DIGITS = 15;

function isEquality(op: ComparisonOperator): boolean {
  return op === '=' || op === '<>';
}

function isDated(type: ValueType): boolean {
  return type === 'date' || type === 'datetime';
}

/** A date stands for its midnight. Comparing days, not instants, leaves the column's index usable. */
function dateWithInstant(date: Expression, op: ComparisonOperator, instant: string): Expression {
  const day = literal('date', instant.slice(0, 10));
  if (instant.endsWith('T00:00:00.000Z')) return compare(date, op, day);
  if (!isEquality(op)) return compare(date, op.startsWith('<') ? '<=' : '>', day);
  return compare(call('toInstant', date), op, literal('datetime', instant));
}

/** Beside a literal that is stated to be a date, a timestamp counts by its day. */
function instantWithDay(instant: Expression, op: ComparisonOperator, day: string): Expression {
  const [first, last] = [literal('datetime', `${day}T00:00:00.000Z`), literal('datetime', `${day}T23:59:59.999Z`)];
  if (!isEquality(op)) return foldConstant(compare(instant, op, op === '<' || op === '>=' ? first : last));
  const within = foldConstant(and(instantWithDay(instant, '>=', day), instantWithDay(instant, '<=', day)));
  return op === '=' ? within : foldConstant(not(within));
}

/** A mapfile quotes a numeric column to test it as text, and formats pad reals in their own ways: `5.00` is 5. */
function asNumericEquality(left: Expression, op: ComparisonOperator, text: string): Expression | undefined {
  if (!isEquality(op) || left.kind !== 'call' || left.name !== 'toText') return undefined;
  const [inner] = left.args;
  const number = parseNumber(text);
  if (inner.kind !== 'column' || typeOf(inner) !== 'number' || number === undefined) return undefined;
  const isPadded = inner.column.type === 'real' || inner.column.type === 'decimal';
  return isPadded || number === text ? compare(inner, op, literal('number', number)) : undefined;
}

/** Undefined where the two cannot be compared. */
function withLiteral(left: Expression, op: ComparisonOperator, right: Literal, types: Types): Expression | undefined {
  if (right.type === 'null') return NULL;
  const type = typeOf(left);
  if (type === 'json') return withLiteral(types.text(left), op, convertLiteral(right, 'text')!, types);
  if (right.type === 'date' && (type === 'text' || type === 'datetime')) {
    return instantWithDay(types.instant(left), op, right.value);
  }
  if (type === 'text') {
    if (right.type === 'text') return asNumericEquality(left, op, right.value) ?? compare(left, op, right);
    if (right.type === 'datetime') return compare(types.instant(left), op, right);
    const isLongCode = right.type === 'number' && isWhole(right.value) && right.value.length > EXACT_DIGITS;
    if (right.type === 'number' && !(isLongCode && isEquality(op))) return compare(types.number(left), op, right);
    return compare(right.type === 'boolean' ? foldConstant(call('lower', left)) : left, op, types.text(right));
  }
  const converted = convertLiteral(right, type === 'date' ? 'datetime' : type);
  if (!converted) return undefined;
  const isInstant = converted.type === 'datetime';
  return type === 'date' && isInstant ? dateWithInstant(left, op, converted.value) : compare(left, op, converted);
}

function withOperand(
  left: Expression,
  op: ComparisonOperator,
  right: Expression,
  types: Types,
): Expression | undefined {
  const both = [typeOf(left), typeOf(right)];
  const only = (...allowed: ValueType[]): boolean => both.every((type) => allowed.includes(type));
  if (both.some((type) => type === 'geometry' || type === 'array' || type === 'binary')) return undefined;
  if (only('text', 'json')) return compare(types.text(left), op, types.text(right));
  if (both[0] === both[1]) return compare(left, op, right);
  if (only('text', 'number')) return compare(types.number(left), op, types.number(right));
  if (only('text', 'time')) return compare(types.text(left), op, types.text(right));
  if (both.every((type) => isDated(type) || type === 'text')) {
    return compare(types.instant(left), op, types.instant(right));
  }
  return undefined;
}

/** Of two operands, the one that gives way to the other's type: a literal, and of two literals the text. */
function givesWay(node: Expression, other: Expression): boolean {
  if (node.kind !== 'literal') return false;
  return other.kind !== 'literal' || node.type === 'text' || node.type === 'null' || node.type === 'date';
}

/** Compares two bound operands in one type. A literal ends up on the right. */
export function bindComparison(a: Expression, written: ComparisonOperator, b: Expression, types: Types): Expression {
  const [left, op, right] = givesWay(a, b) ? [b, MIRRORED[written], a] : [a, written, b];
  if (isNullLiteral(left)) return NULL;
  const bound = right.kind === 'literal' ? withLiteral(left, op, right, types) : withOperand(left, op, right, types);
  if (!bound) return types.fail(`Cannot compare ${types.describe(left)} with ${types.describe(right)}.`);
  return foldConstant(bound);
}

/** Each entry is bound as an equality; those that test the same operand against literals then form one list. */
export function bindMembership(value: Expression, list: readonly Expression[], types: Types): Expression {
  const lists = new Map<string, Expression[]>();
  const terms: Expression[] = [];
  for (const item of list) {
    const test = bindComparison(value, '=', item, types);
    if (value.kind === 'literal' || test.kind !== 'compare' || test.right.kind !== 'literal') {
      terms.push(test);
      continue;
    }
    // The left side is `value` under at most one conversion, which the literal's type and this name tell.
    const key = `${test.right.type} ${test.left.kind === 'call' ? test.left.name : ''}`;
    let literals = lists.get(key);
    if (!literals) {
      lists.set(key, (literals = []));
      terms.push({ kind: 'in', value: test.left, list: literals });
    }
    literals.push(test.right);
  }
  return foldConstant({ kind: 'or', terms });
}

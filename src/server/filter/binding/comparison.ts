// Binds comparisons and IN lists: chooses the one type in which two operands are compared.
import type { ComparisonOperator, Expression, Literal } from '../../../shared/query/filter.js';
import { parseFarInstant } from '../far-time.js';
import { and, call, compare, isNullLiteral, literal, not, NULL } from '../nodes.js';
import { isWhole, parseNumber } from '../numbers.js';
import { dayOf, spanOfDay } from '../time-span.js';
import { foldConstant } from './constants.js';
import { bytesAsText, convertLiteral, literalAsText, typeOf, type Types, type ValueType } from './types.js';

/** The operator that says the same when its operands change places. */
const MIRRORED = { '=': '=', '<>': '<>', '<': '>', '<=': '>=', '>': '<', '>=': '<=' } as const;
/** A double holds every whole number of up to this many digits, but not every longer one. */
const EXACT_DIGITS = 15;

function isEquality(op: ComparisonOperator): boolean {
  return op === '=' || op === '<>';
}

/** A date stands for its midnight. Comparing days, not instants, leaves the column's index usable. */
function dateWithInstant(date: Expression, op: ComparisonOperator, instant: string): Expression {
  const day = literal('date', dayOf(instant));
  const isMidnight = instant === spanOfDay(dayOf(instant)).first;
  if (isMidnight) return compare(date, op, day);
  if (!isEquality(op)) return compare(date, op.startsWith('<') ? '<=' : '>', day);
  return compare(call('toInstant', date), op, literal('datetime', instant));
}

/** Beside a literal that is stated to be a date, a timestamp counts by its day. */
function instantWithDay(instant: Expression, op: ComparisonOperator, day: string): Expression {
  const span = spanOfDay(day);
  const first = literal('datetime', span.first);
  const last = literal('datetime', span.last);
  if (op === '<' || op === '>=') return foldConstant(compare(instant, op, first));
  if (op === '<=' || op === '>') return foldConstant(compare(instant, op, last));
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

/** Compares text with a literal of any type. A number or a timestamp has the text read as one. */
function textWithLiteral(text: Expression, op: ComparisonOperator, right: Literal, types: Types): Expression {
  switch (right.type) {
    case 'text':
      return asNumericEquality(text, op, right.value) ?? compare(text, op, right);
    case 'datetime':
      return compare(types.instant(text), op, right);
    case 'number': {
      // Read as doubles, two long codes that differ in their last digits would be equal.
      const isLongCode = isWhole(right.value) && right.value.length > EXACT_DIGITS;
      if (isLongCode && isEquality(op)) return compare(text, op, literalAsText(right));
      return compare(types.number(text), op, right);
    }
    case 'boolean':
      return compare(foldConstant(call('lower', text)), op, literalAsText(right));
    default:
      return compare(text, op, literalAsText(right));
  }
}

/** An equality with what a column serves, but no literal of its type can be: bytes, or a time in a far year. */
function withServedText(left: Expression, op: ComparisonOperator, right: Literal): Expression | undefined {
  if (!isEquality(op) || left.kind !== 'column' || right.type !== 'text') return undefined;
  const { type } = left.column;
  if (type === 'binary') {
    const bytes = bytesAsText(right.value);
    return bytes && compare(call('toText', left), op, bytes);
  }
  const instant = type === 'date' || type === 'datetime' ? parseFarInstant(right.value) : undefined;
  if (instant === undefined) return undefined;
  return type === 'date' ? dateWithInstant(left, op, instant) : compare(left, op, literal('datetime', instant));
}

/** Compares any operand with a literal; undefined where the two cannot be compared. */
function withLiteral(left: Expression, op: ComparisonOperator, right: Literal, types: Types): Expression | undefined {
  if (right.type === 'null') return NULL;
  const type = typeOf(left);
  if (type === 'json') return textWithLiteral(types.text(left), op, literalAsText(right), types);
  if (right.type === 'date' && (type === 'text' || type === 'datetime')) {
    return instantWithDay(types.instant(left), op, right.value);
  }
  if (type === 'text') return textWithLiteral(left, op, right, types);
  if (type === 'date') {
    const instant = convertLiteral(right, 'datetime');
    return instant?.type === 'datetime' ? dateWithInstant(left, op, instant.value) : undefined;
  }
  const converted = convertLiteral(right, type);
  return converted && compare(left, op, converted);
}

/** Compares any operand with one that is no literal; undefined where the two cannot be compared. */
function withOperand(
  left: Expression,
  op: ComparisonOperator,
  right: Expression,
  types: Types,
): Expression | undefined {
  const leftType = typeOf(left);
  const rightType = typeOf(right);
  const eitherIs = (...listed: ValueType[]): boolean => listed.includes(leftType) || listed.includes(rightType);
  const bothAre = (...listed: ValueType[]): boolean => listed.includes(leftType) && listed.includes(rightType);

  if (eitherIs('geometry', 'array', 'binary')) return undefined;
  if (bothAre('text', 'json')) return compare(types.text(left), op, types.text(right));
  if (leftType === rightType) return compare(left, op, right);
  if (bothAre('text', 'number')) return compare(types.number(left), op, types.number(right));
  if (bothAre('text', 'time')) return compare(types.text(left), op, types.text(right));
  if (bothAre('text', 'date', 'datetime')) return compare(types.instant(left), op, types.instant(right));
  return undefined;
}

/** Whether `node` takes the type of `other`. A literal does; beside another literal, only text, null or a date. */
function givesWay(node: Expression, other: Expression): boolean {
  if (node.kind !== 'literal') return false;
  return other.kind !== 'literal' || node.type === 'text' || node.type === 'null' || node.type === 'date';
}

/** Compares two operands, of which any that gives way is on the right. */
function bindInOrder(left: Expression, op: ComparisonOperator, right: Expression, types: Types): Expression {
  if (isNullLiteral(left)) return NULL;
  const bound =
    right.kind === 'literal'
      ? (withLiteral(left, op, right, types) ?? withServedText(left, op, right))
      : withOperand(left, op, right, types);
  if (!bound) return types.fail(`Cannot compare ${types.describe(left)} with ${types.describe(right)}.`);
  return foldConstant(bound);
}

/** Compares two bound operands in one type. A literal ends up on the right. */
export function bindComparison(left: Expression, op: ComparisonOperator, right: Expression, types: Types): Expression {
  if (givesWay(left, right)) return bindInOrder(right, MIRRORED[op], left, types);
  return bindInOrder(left, op, right, types);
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
    const conversion = test.left.kind === 'call' ? test.left.name : '';
    const key = `${test.right.type} ${conversion}`;
    let literals = lists.get(key);
    if (!literals) {
      literals = [];
      lists.set(key, literals);
      terms.push({ kind: 'in', value: test.left, list: literals });
    }
    literals.push(test.right);
  }
  return foldConstant({ kind: 'or', terms });
}

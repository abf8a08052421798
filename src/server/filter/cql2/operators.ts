import type { ArrayOperator, Expression, GeometryLiteral, SpatialOperator } from '../../../shared/query/filter.js';
import type { CrsRef } from '../../../shared/query/geometry.js';
import type { FilterLimits } from '../../../shared/query/scope.js';
import { type Fail, literal, quoted, textOf } from '../nodes.js';
import { instantPeriod, isTemporalRelation, OPEN_END, OPEN_START, type Period, relatePeriods } from '../temporal.js';
import { parseDate, parseTimeSpan } from '../time-span.js';
import { callFunction } from './functions.js';

export interface CqlOptions {
  /** The CRS of geometries. If absent, they are x,y in the table's. */
  readonly crs?: CrsRef;
  readonly limits: FilterLimits;
  readonly locator: string;
  /** The filter for ECQL's `IN ('id', …)`. */
  ids?(ids: readonly string[]): Expression;
}

/** An interval stands only in a temporal operator, so it is no node of the tree. */
export type Argument = Expression | ({ readonly kind: 'interval' } & Period);

const SPATIAL = ['intersects', 'disjoint', 'equals', 'touches', 'crosses', 'within', 'contains', 'overlaps'];
const ARRAY: readonly ArrayOperator[] = ['equals', 'contains', 'containedBy', 'overlaps'];

export function plain(argument: Argument, fail: Fail): Expression {
  return argument.kind === 'interval' ? fail('An interval can only stand in a temporal operator.') : argument;
}

export function periodOf(argument: Argument): Period {
  return argument.kind === 'interval' ? argument : instantPeriod(argument);
}

export function dateLiteral(text: string, fail: Fail): Expression {
  return literal('date', parseDate(text) ?? fail(`${quoted(text)} is not a date, such as 2024-05-17.`));
}

export function timestampLiteral(text: string, fail: Fail): Expression {
  const span = parseTimeSpan(text) ?? fail(`${quoted(text)} is not a timestamp, such as 2024-05-17T09:30:00Z.`);
  return literal('datetime', span.first);
}

export function interval(ends: readonly Expression[], fail: Fail): Argument {
  if (ends.length !== 2) fail(`An interval has two ends, not ${ends.length}.`);
  const [start, end] = ends.map((node, at) => {
    const text = textOf(node);
    if (text === undefined) return node;
    if (text === '..') return at === 0 ? OPEN_START : OPEN_END;
    return parseDate(text) ? dateLiteral(text, fail) : timestampLiteral(text, fail);
  });
  return { kind: 'interval', start, end };
}

export function boxLiteral(numbers: readonly number[], crs: CrsRef | undefined, fail: Fail): GeometryLiteral {
  if (numbers.length !== 4 && numbers.length !== 6) fail(`A box has 4 or 6 numbers, not ${numbers.length}.`);
  const upper = numbers.length / 2;
  return { kind: 'box', box: [numbers[0], numbers[1], numbers[upper], numbers[upper + 1]], crs };
}

export function takesArrays(name: string): boolean {
  return /^a_/i.test(name);
}

/** What both encodings spell as a name with arguments: the S_, T_ and A_ operators, and functions. */
export function applyNamed(name: string, args: readonly Argument[], fail: Fail): Expression {
  const [, family, relation] = /^(?:([sta])_)?(.*)$/s.exec(name.toLowerCase())!;
  const two = (): readonly Argument[] =>
    args.length === 2 ? args : fail(`${name} takes 2 arguments, not ${args.length}.`);
  if (family === 't' && isTemporalRelation(relation)) {
    const [a, b] = two().map(periodOf);
    return relatePeriods(relation, a, b);
  }
  const sides = (): { left: Expression; right: Expression } => {
    const [left, right] = two().map((side) => plain(side, fail));
    return { left, right };
  };
  const arrayOperator = family === 'a' && ARRAY.find((op) => op.toLowerCase() === relation);
  if (arrayOperator) return { kind: 'arrayTest', op: arrayOperator, ...sides() };
  // ECQL has the spatial operators without their prefix.
  if ((family ?? 's') === 's' && SPATIAL.includes(relation)) {
    return { kind: 'spatial', op: relation as SpatialOperator, ...sides() };
  }
  const operands = args.map((argument) => plain(argument, fail));
  return callFunction(name, operands, fail);
}

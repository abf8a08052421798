// What CQL2's text and JSON have in common: times, intervals, boxes, and the operators that have names.
import type { ArrayOperator, Expression, GeometryLiteral, SpatialOperator } from '../../../shared/query/filter.js';
import type { CrsRef } from '../../../shared/query/geometry.js';
import type { FilterLimits } from '../../../shared/query/scope.js';
import { type Fail, literal, quoted, type Sides, textOf } from '../nodes.js';
import { instantPeriod, isTemporalRelation, OPEN_END, OPEN_START, type Period, relatePeriods } from '../temporal.js';
import { parseDate, parseInstant, spanOfDay, type TimeSpan } from '../time-span.js';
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

const SPATIAL: readonly SpatialOperator[] = [
  'intersects',
  'disjoint',
  'equals',
  'touches',
  'crosses',
  'within',
  'contains',
  'overlaps',
];
const ARRAY: readonly ArrayOperator[] = ['equals', 'contains', 'containedBy', 'overlaps'];

/** The argument as a node of the tree, for a place that takes no interval. */
export function plain(argument: Argument, fail: Fail): Expression {
  return argument.kind === 'interval' ? fail('An interval can only stand in a temporal operator.') : argument;
}

function periodOf(argument: Argument): Period {
  return argument.kind === 'interval' ? argument : instantPeriod(argument);
}

export function dateLiteral(text: string, fail: Fail): Expression {
  return literal('date', parseDate(text) ?? fail(`${quoted(text)} is not a date, such as 2024-05-17.`));
}

export function timestampLiteral(text: string, fail: Fail): Expression {
  const instant = parseInstant(text) ?? fail(`${quoted(text)} is not a timestamp, such as 2024-05-17T09:30:00Z.`);
  return literal('datetime', instant);
}

/** At the end of an interval, text is a date or a timestamp, or `..` for `open`. */
function intervalEnd(node: Expression, open: Expression, fail: Fail): Expression {
  const text = textOf(node);
  if (text === undefined) return node;
  if (text === '..') return open;
  return parseDate(text) ? dateLiteral(text, fail) : timestampLiteral(text, fail);
}

/** The instants that an end of an interval covers, if it is a literal time. */
function spanOf(end: Expression): TimeSpan | undefined {
  if (end.kind !== 'literal') return undefined;
  if (end.type === 'date') return spanOfDay(end.value);
  return end.type === 'datetime' ? { first: end.value, last: end.value } : undefined;
}

export function interval(ends: readonly Expression[], fail: Fail): Argument {
  if (ends.length !== 2) fail(`An interval has two ends, not ${ends.length}.`);
  const start = intervalEnd(ends[0], OPEN_START, fail);
  const end = intervalEnd(ends[1], OPEN_END, fail);
  const first = spanOf(start)?.first;
  const last = spanOf(end)?.last;
  if (first && last && first > last) fail('The interval ends before it starts.');
  return { kind: 'interval', start, end };
}

/** `numbers` holds the lower corner, then the upper one. Heights are dropped. */
export function boxLiteral(numbers: readonly number[], crs: CrsRef | undefined, fail: Fail): GeometryLiteral {
  if (numbers.length !== 4 && numbers.length !== 6) fail(`A box has 4 or 6 numbers, not ${numbers.length}.`);
  const upper = numbers.length / 2;
  return { kind: 'box', box: [numbers[0], numbers[1], numbers[upper], numbers[upper + 1]], crs };
}

export function takesArrays(name: string): boolean {
  return /^a_/i.test(name);
}

function checkTwo(name: string, args: readonly Argument[], fail: Fail): void {
  if (args.length !== 2) fail(`${name} takes 2 arguments, not ${args.length}.`);
}

function sidesOf(name: string, args: readonly Argument[], fail: Fail): Sides {
  checkTwo(name, args, fail);
  const [left, right] = args;
  return { left: plain(left, fail), right: plain(right, fail) };
}

/** What both encodings spell as a name with arguments: the S_, T_ and A_ operators, and functions. */
export function applyNamed(name: string, args: readonly Argument[], fail: Fail): Expression {
  const lowerName = name.toLowerCase();
  const relation = lowerName.startsWith('t_') ? lowerName.slice(2) : '';
  if (isTemporalRelation(relation)) {
    checkTwo(name, args, fail);
    const [left, right] = args.map(periodOf);
    return relatePeriods(relation, left, right);
  }
  const arrayOperator = ARRAY.find((op) => lowerName === `a_${op.toLowerCase()}`);
  if (arrayOperator) return { kind: 'arrayTest', op: arrayOperator, ...sidesOf(name, args, fail) };
  // ECQL has the spatial operators without their prefix.
  const spatialOperator = SPATIAL.find((op) => lowerName === `s_${op}` || lowerName === op);
  if (spatialOperator) return { kind: 'spatial', op: spatialOperator, ...sidesOf(name, args, fail) };
  const operands = args.map((argument) => plain(argument, fail));
  return callFunction(name, operands, fail);
}

// The temporal operators of CQL2, ECQL and Filter Encoding, each spelled as comparisons of two periods' ends.
import type { Expression } from '../../shared/query/filter.js';
import { INFINITY, MINUS_INFINITY } from '../../shared/time.js';
import { and, call, compare, literal, or } from './nodes.js';

/** An instant is a period that starts and ends at once. */
export interface Period {
  readonly start: Expression;
  readonly end: Expression;
}

export const OPEN_START = literal('datetime', MINUS_INFINITY);
export const OPEN_END = literal('datetime', INFINITY);

export function instantPeriod(instant: Expression): Period {
  return { start: instant, end: instant };
}

type Relation = (left: Period, right: Period) => Expression;

/** An open end shuts no row out, not even one that holds an infinite time. */
function admitsAll(end: Expression, tested: Expression): boolean {
  return (end === OPEN_START || end === OPEN_END) && tested.kind !== 'literal';
}

const before: Relation = (left, right) => compare(left.end, '<', right.start);
const meets: Relation = (left, right) => compare(left.end, '=', right.start);
const starts: Relation = (left, right) => and(compare(left.start, '=', right.start), compare(left.end, '<', right.end));
const finishes: Relation = (left, right) =>
  and(compare(left.start, '>', right.start), compare(left.end, '=', right.end));
const during: Relation = (left, right) =>
  and(
    compare(left.start, admitsAll(right.start, left.start) ? '>=' : '>', right.start),
    compare(left.end, admitsAll(right.end, left.end) ? '<=' : '<', right.end),
  );
const overlaps: Relation = (left, right) =>
  and(compare(left.start, '<', right.start), compare(left.end, '>', right.start), compare(left.end, '<', right.end));

/** Allen's relations under their CQL2 names, and `within`: a `during` that takes in the ends. */
const RELATIONS = {
  before,
  after: (left, right) => before(right, left),
  meets,
  metby: (left, right) => meets(right, left),
  starts,
  startedby: (left, right) => starts(right, left),
  finishes,
  finishedby: (left, right) => finishes(right, left),
  during,
  contains: (left, right) => during(right, left),
  overlaps,
  overlappedby: (left, right) => overlaps(right, left),
  equals: (left, right) => and(compare(left.start, '=', right.start), compare(left.end, '=', right.end)),
  disjoint: (left, right) => or(before(left, right), before(right, left)),
  intersects: (left, right) => and(compare(left.start, '<=', right.end), compare(left.end, '>=', right.start)),
  within: (left, right) => and(compare(left.start, '>=', right.start), compare(left.end, '<=', right.end)),
} satisfies Record<string, Relation>;

export type TemporalRelation = keyof typeof RELATIONS;

export function isTemporalRelation(name: string): name is TemporalRelation {
  return Object.hasOwn(RELATIONS, name);
}

function hasLiteralEnds({ start, end }: Period): boolean {
  return start.kind === 'literal' && end.kind === 'literal';
}

function asInstants({ start, end }: Period): Period {
  const convert = (side: Expression): Expression => (side.kind === 'literal' ? side : call('toInstant', side));
  return { start: convert(start), end: convert(end) };
}

/** The test that `left` stands in this relation to `right`. */
export function relatePeriods(relation: TemporalRelation, left: Period, right: Period): Expression {
  // With no literal to set the type, two text columns would be compared as text.
  if (hasLiteralEnds(left) || hasLiteralEnds(right)) return RELATIONS[relation](left, right);
  return RELATIONS[relation](asInstants(left), asInstants(right));
}

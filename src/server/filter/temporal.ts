import type { Expression } from '../../shared/query/filter.js';
import { and, call, compare, literal, or } from './nodes.js';
import { EARLIEST, LATEST } from './time-span.js';

/** An instant is a period that starts and ends at once. */
export interface Period {
  readonly start: Expression;
  readonly end: Expression;
}

export const OPEN_START = literal('datetime', EARLIEST);
export const OPEN_END = literal('datetime', LATEST);

export function instantPeriod(instant: Expression): Period {
  return { start: instant, end: instant };
}

type Relation = (a: Period, b: Period) => Expression;

const before: Relation = (a, b) => compare(a.end, '<', b.start);
const meets: Relation = (a, b) => compare(a.end, '=', b.start);
const starts: Relation = (a, b) => and(compare(a.start, '=', b.start), compare(a.end, '<', b.end));
const finishes: Relation = (a, b) => and(compare(a.start, '>', b.start), compare(a.end, '=', b.end));
const during: Relation = (a, b) => and(compare(a.start, '>', b.start), compare(a.end, '<', b.end));
const overlaps: Relation = (a, b) =>
  and(compare(a.start, '<', b.start), compare(a.end, '>', b.start), compare(a.end, '<', b.end));

/** Allen's relations under their CQL2 names, and `within`: a `during` that takes in the ends. */
const RELATIONS = {
  before,
  after: (a, b) => before(b, a),
  meets,
  metby: (a, b) => meets(b, a),
  starts,
  startedby: (a, b) => starts(b, a),
  finishes,
  finishedby: (a, b) => finishes(b, a),
  during,
  contains: (a, b) => during(b, a),
  overlaps,
  overlappedby: (a, b) => overlaps(b, a),
  equals: (a, b) => and(compare(a.start, '=', b.start), compare(a.end, '=', b.end)),
  disjoint: (a, b) => or(before(a, b), before(b, a)),
  intersects: (a, b) => and(compare(a.start, '<=', b.end), compare(a.end, '>=', b.start)),
  within: (a, b) => and(compare(a.start, '>=', b.start), compare(a.end, '<=', b.end)),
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

export function relatePeriods(relation: TemporalRelation, a: Period, b: Period): Expression {
  // With no literal to set the type, two text columns would be compared as text.
  if (hasLiteralEnds(a) || hasLiteralEnds(b)) return RELATIONS[relation](a, b);
  return RELATIONS[relation](asInstants(a), asInstants(b));
}

// The operators of Filter Encoding by element name. The parser and the capabilities both read these tables.
import type { ArithmeticOperator, ComparisonOperator, SpatialOperator } from '../../../shared/query/filter.js';
import type { TemporalRelation } from '../temporal.js';

export const COMPARISONS: Readonly<Record<string, ComparisonOperator>> = {
  PropertyIsEqualTo: '=',
  PropertyIsNotEqualTo: '<>',
  PropertyIsLessThan: '<',
  PropertyIsGreaterThan: '>',
  PropertyIsLessThanOrEqualTo: '<=',
  PropertyIsGreaterThanOrEqualTo: '>=',
};

export const SPATIAL: Readonly<Record<string, SpatialOperator>> = {
  BBOX: 'intersects',
  Equals: 'equals',
  Disjoint: 'disjoint',
  Intersects: 'intersects',
  Touches: 'touches',
  Crosses: 'crosses',
  Within: 'within',
  Contains: 'contains',
  Overlaps: 'overlaps',
};

export const TEMPORAL: Readonly<Record<string, TemporalRelation>> = {
  After: 'after',
  Before: 'before',
  Begins: 'starts',
  BegunBy: 'startedby',
  TContains: 'contains',
  // MapServer's During takes in the ends of the period, and its clients count on that.
  During: 'within',
  TEquals: 'equals',
  TOverlaps: 'overlaps',
  Meets: 'meets',
  OverlappedBy: 'overlappedby',
  MetBy: 'metby',
  Ends: 'finishes',
  EndedBy: 'finishedby',
  AnyInteracts: 'intersects',
};

export const ARITHMETIC: Readonly<Record<string, ArithmeticOperator>> = { Add: '+', Sub: '-', Mul: '*', Div: '/' };

/** The table by lower-case name, since old clients write operators in any letter case. */
export function inAnyCase<Value>(table: Readonly<Record<string, Value>>): ReadonlyMap<string, Value> {
  return new Map(Object.entries(table).map(([name, value]) => [name.toLowerCase(), value]));
}

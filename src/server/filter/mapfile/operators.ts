// The tests and functions of mapfile expressions, as nodes of the filter tree.
import { RE2JS } from 're2js';
import type { Expression, SpatialOperator } from '../../../shared/query/filter.js';
import type { FilterLimits } from '../../../shared/query/scope.js';
import { callFunction } from '../cql2/functions.js';
import * as nodes from '../nodes.js';
import { parseWkt } from '../wkt.js';
import { intoRegex, type Substitutions } from './substitute.js';

/** The operator wrote the mapfile, so the only limit is the one that protects the stack. */
export const LIMITS: FilterLimits = { maxNesting: 200, maxFilterTerms: Infinity, maxVertices: Infinity };

/** A client's value may be substituted into a list. */
const MAX_LIST_ENTRIES = 200_000;

/** Each may stand between its operands, or be called as a function. */
export const SPATIAL: Readonly<Record<string, SpatialOperator>> = {
  INTERSECTS: 'intersects',
  DISJOINT: 'disjoint',
  TOUCHES: 'touches',
  OVERLAPS: 'overlaps',
  CROSSES: 'crosses',
  WITHIN: 'within',
  CONTAINS: 'contains',
  EQUALS: 'equals',
};

export const fail: nodes.Fail = nodes.failFor('FILTER');

/** A regular expression as the mapfile has it, before substitution. */
export interface WrittenRegex {
  readonly text: string;
  readonly ignoreCase: boolean;
}

export function matches(value: Expression, { text, ignoreCase }: WrittenRegex, values: Substitutions): Expression {
  const pattern = intoRegex(text, values);
  try {
    RE2JS.compile(pattern);
  } catch (error) {
    fail(`The regular expression ${nodes.quoted(text)} is not valid: ${(error as Error).message}.`);
  }
  return { kind: 'regex', value, pattern, ignoreCase };
}

/** The test that a value is in a comma-separated list. */
export function oneOf(value: Expression, list: string): Expression {
  const items = list.split(',', MAX_LIST_ENTRIES + 1);
  if (items.length > MAX_LIST_ENTRIES) fail(`A list in an expression can have at most ${MAX_LIST_ENTRIES} entries.`);
  return { kind: 'in', value, list: items.map((item) => nodes.literal('text', item)) };
}

/** MapServer's `round(value, step)` gives the nearest multiple of `step`. */
function roundedTo(value: Expression, step: Expression): Expression {
  const steps = nodes.call('round', nodes.arithmetic(value, '/', step));
  return nodes.arithmetic(steps, '*', step);
}

/** A call of one of MapServer's own functions, or else of one that every filter language has. */
export function applyFunction(name: string, args: readonly Expression[]): Expression {
  const word = name.toUpperCase();
  const [left, right] = args;
  if (word === 'FROMTEXT' && args.length === 1) {
    const wkt = nodes.textOf(left) ?? '';
    return { kind: 'shape', shape: parseWkt(wkt, LIMITS, fail) };
  }
  if (Object.hasOwn(SPATIAL, word) && args.length === 2) return { kind: 'spatial', op: SPATIAL[word], left, right };
  if (word === 'ROUND' && args.length === 2) return roundedTo(left, right);
  const distance = args.length >= 3 ? nodes.numberTextOf(args[2]) : undefined;
  if ((word === 'DWITHIN' || word === 'BEYOND') && distance !== undefined) {
    const near: Expression = { kind: 'dwithin', left, right, distance: Number(distance), unit: 'crs' };
    return word === 'BEYOND' ? nodes.not(near) : near;
  }
  return callFunction(name, args, fail);
}

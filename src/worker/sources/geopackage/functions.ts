// What a filter needs and SQLite cannot do itself, as functions that a statement calls back for each row.
import { RE2JS } from 're2js';
import { foldAccents, foldCase } from '../../../shared/fold.js';
import type { ArrayOperator, FunctionName } from '../../../shared/query/filter.js';
import type { GeometryType } from '../../../shared/query/geometry.js';
import { isNumberText } from '../../../shared/spellings.js';
import { isInfiniteTime, toUtcInstant } from '../../../shared/time.js';
import { areaOf } from '../../geometry/area.js';
import { readShape } from '../../geometry/shape.js';
import { LINEAR_TYPES, typeCodeOf } from '../../geometry/wkb.js';
import { likeTest } from './like.js';

/** A function that SQL calls back. It is never called with a null: that gives null. */
export type Callback = (...args: never[]) => string | number | null;

export function toInstant(value: unknown): string | null {
  const text = String(value);
  return isInfiniteTime(text) ? text : (toUtcInstant(text) ?? null);
}

/** The functions that SQLite lacks, or knows for ASCII only. */
export const CALLBACKS: Partial<Record<FunctionName, Callback>> = {
  casei: (text: unknown) => foldCase(String(text)),
  accenti: (text: unknown) => foldAccents(String(text)),
  lower: (text: unknown) => String(text).toLowerCase(),
  upper: (text: unknown) => String(text).toUpperCase(),
  toNumber: (value: unknown) => (isNumberText(String(value).trim()) ? Number(value) : null),
  toInstant,
  area: (blob: Buffer) => areaOf(readShape(blob)),
};

/** SQLite's own LIKE ignores the case of ASCII letters, and its GLOB stops at a NUL. */
export function likeCallback(): Callback {
  // The pattern may differ from row to row, but seldom does.
  let last: { pattern: string; test: (text: string) => boolean } | undefined;
  return (text: unknown, pattern: unknown) => {
    if (!last || last.pattern !== pattern) last = { pattern: String(pattern), test: likeTest(String(pattern)) };
    return Number(last.test(String(text)));
  };
}

export function regexCallback(pattern: string, ignoreCase: boolean): Callback {
  const regex = RE2JS.compile(pattern, RE2JS.DOTALL | (ignoreCase ? RE2JS.CASE_INSENSITIVE : 0));
  return (text: unknown) => Number(regex.matcher(String(text)).find());
}

export function geometryTypeCallback(types: readonly GeometryType[]): Callback {
  return (blob: Buffer) => {
    const type = LINEAR_TYPES[typeCodeOf(blob)];
    return Number(type !== undefined && types.includes(type));
  };
}

/** JSON arrays, none of them empty, as one. */
export function joinArrays(...arrays: string[]): string {
  return `[${arrays.map((array) => array.slice(1, -1)).join(',')}]`;
}

/** The JSON of each item of a JSON array; undefined for any other text. */
function setOf(json: string): Set<string> | undefined {
  try {
    const items: unknown = JSON.parse(json);
    return Array.isArray(items) ? new Set(items.map((item) => JSON.stringify(item))) : undefined;
  } catch {
    return undefined;
  }
}

/** Null where either side is not a JSON array. */
export function arrayCallback(op: ArrayOperator): Callback {
  return (leftJson: string, rightJson: string) => {
    const left = setOf(leftJson);
    const right = setOf(rightJson);
    if (!left || !right) return null;
    const shared = [...left].filter((item) => right.has(item)).length;
    const contains = shared === right.size;
    const containedBy = shared === left.size;
    const outcomes = { contains, containedBy, equals: contains && containedBy, overlaps: shared > 0 };
    return Number(outcomes[op]);
  };
}

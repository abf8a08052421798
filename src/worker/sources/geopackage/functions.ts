import { foldAccents, foldCase } from '../../../shared/fold.js';
import { isNumberText } from '../../../shared/spellings.js';
import { toUtcInstant } from '../../../shared/time.js';
import { areaOf, readShape } from '../../geometry/shape.js';
import type { ArrayOperator, FunctionName } from '../../../shared/query/filter.js';

/** A function that SQL calls back. It is never called with a null: that gives null. */
export type Callback = (...args: never[]) => string | number | null;

/** The functions that SQLite lacks, or knows for ASCII only. */
export const CALLBACKS: Partial<Record<FunctionName, Callback>> = {
  casei: (text: unknown) => foldCase(String(text)),
  accenti: (text: unknown) => foldAccents(String(text)),
  lower: (text: unknown) => String(text).toLowerCase(),
  upper: (text: unknown) => String(text).toUpperCase(),
  toNumber: (value: unknown) => (isNumberText(String(value).trim()) ? Number(value) : null),
  toInstant: (text: unknown) => toUtcInstant(String(text)) ?? null,
  area: (blob: Buffer) => areaOf(readShape(blob)),
};

function setOf(json: string): Set<string> | undefined {
  try {
    const items: unknown = JSON.parse(json);
    return Array.isArray(items) ? new Set(items.map((item) => JSON.stringify(item))) : undefined;
  } catch {
    return undefined;
  }
}

/** Null where either side is not a JSON array. */
export function arrayTest(op: ArrayOperator): Callback {
  return (leftJson: string, rightJson: string) => {
    const [left, right] = [setOf(leftJson), setOf(rightJson)];
    if (!left || !right) return null;
    const shared = [...left].filter((item) => right.has(item)).length;
    const [contains, containedBy] = [shared === right.size, shared === left.size];
    return Number({ contains, containedBy, equals: contains && containedBy, overlaps: shared > 0 }[op]);
  };
}

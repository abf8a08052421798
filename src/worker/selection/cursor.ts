// A cursor tells where the next page starts. It is the JSON `[fingerprint, offset, ...sortValues]` in base64url.
import { crc32 } from 'node:zlib';
import { invalidParameter } from '../../shared/errors.js';
import type { SortKey } from '../../shared/query/query.js';
import { type Column, isNumeric, type Value } from '../../shared/query/table.js';
import { isNumberText } from '../../shared/spellings.js';

/** Text of this length or more would make the address of the next page too long. */
const TOO_LONG_TEXT = 500;

/** Where a page starts: `offset` rows past the row with the sort values `after`, or past the start. */
export interface PageStart {
  readonly after?: readonly Value[];
  readonly offset: number;
}

/** Ties a cursor to its order. It depends on nothing else, so any replica can take it. */
function fingerprint(sort: readonly SortKey[]): number {
  const order = sort.map(({ column, descending }) => [column.name, descending]);
  return crc32(JSON.stringify(order)) & 0xffff;
}

/** Whether a value that a client sent back could have come from this column. */
function fitsColumn(value: unknown, { type }: Column): boolean {
  if (typeof value === 'string') return isNumeric(type) ? isNumberText(value) : !value.includes('\0');
  return value === null || typeof value === 'number';
}

function fitsOrder(values: readonly unknown[], sort: readonly SortKey[]): values is readonly Value[] {
  return values.length === sort.length && sort.every(({ column }, index) => fitsColumn(values[index], column));
}

/** Whether JSON in a URL brings a value back unchanged. */
function travelsWell(value: Value): boolean {
  if (typeof value === 'string') return value.length < TOO_LONG_TEXT;
  return value === null || Number.isFinite(value);
}

/** The cursor for what follows a page of `returned` rows, whose last row has these sort values. */
export function encodeCursor(
  sort: readonly SortKey[],
  start: PageStart,
  returned: number,
  lastValues: readonly Value[],
): string {
  const key = sort[sort.length - 1].column;
  const canSeek = !key.mayRepeat && lastValues.every(travelsWell) && fitsOrder(lastValues, sort);
  // Where the last row cannot be sought, rows are counted from where this page was sought.
  const next: PageStart = canSeek
    ? { offset: 0, after: lastValues }
    : { offset: start.offset + returned, after: start.after };
  const parts = [fingerprint(sort), next.offset, ...(next.after ?? [])];
  return Buffer.from(JSON.stringify(parts)).toString('base64url');
}

/** The parts of a cursor; none if it is not even a list. */
function partsOf(cursor: string): unknown[] {
  try {
    const parts: unknown = JSON.parse(Buffer.from(cursor, 'base64url').toString());
    return Array.isArray(parts) ? parts : [];
  } catch {
    return [];
  }
}

export function decodeCursor(cursor: string, sort: readonly SortKey[]): PageStart {
  const [mark, offset, ...after] = partsOf(cursor);
  const isOffset = typeof offset === 'number' && Number.isSafeInteger(offset) && offset >= 0;
  if (mark === fingerprint(sort) && isOffset) {
    if (after.length === 0) return { offset };
    if (fitsOrder(after, sort)) return { offset, after };
  }
  throw invalidParameter('cursor', 'The cursor is not one that this query gave. Start again from the first page.');
}

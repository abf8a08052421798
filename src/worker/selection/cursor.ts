import { crc32 } from 'node:zlib';
import { invalidParameter } from '../../shared/errors.js';
import type { SortKey } from '../../shared/query/query.js';
import type { Value } from '../../shared/query/table.js';
import { fitsColumn } from './values.js';

/** Where a page starts: `offset` rows past the row with the sort values `after`, or past the start. */
export interface PageStart {
  readonly after?: readonly Value[];
  readonly offset: number;
}

/** Ties a cursor to its order. It depends on nothing else, so any replica can take it. */
function fingerprint(sort: readonly SortKey[]): number {
  return crc32(JSON.stringify(sort.map(({ column, descending }) => [column.name, descending]))) & 0xffff;
}

/** The cursor for the rows after `last`, which ends a page of `returned` rows. */
export function encodeCursor(
  sort: readonly SortKey[],
  start: PageStart,
  returned: number,
  last: readonly Value[],
): string {
  const isExact = (value: Value): boolean =>
    value === null || Number.isFinite(value) || (typeof value === 'string' && value.length < 500);
  const canSeek =
    !sort.at(-1)!.column.mayRepeat &&
    last.every(isExact) &&
    sort.every(({ column }, at) => fitsColumn(last[at], column));
  const next = canSeek ? [0, ...last] : [start.offset + returned, ...(start.after ?? [])];
  return Buffer.from(JSON.stringify([fingerprint(sort), ...next])).toString('base64url');
}

export function decodeCursor(cursor: string, sort: readonly SortKey[]): PageStart {
  try {
    const [mark, offset, ...after] = JSON.parse(Buffer.from(cursor, 'base64url').toString()) as [
      number,
      number,
      ...Value[],
    ];
    const fits =
      after.length === 0 ||
      (after.length === sort.length && sort.every(({ column }, at) => fitsColumn(after[at], column)));
    if (mark === fingerprint(sort) && Number.isSafeInteger(offset) && offset >= 0 && fits) {
      return { offset, after: after.length > 0 ? after : undefined };
    }
  } catch {
    // It is refused below, like any other that we did not make.
  }
  throw invalidParameter('cursor', 'The cursor is not one that this query gave. Start again from the first page.');
}

import { invalidParameter } from '../../shared/errors.js';
import type { Expression } from '../../shared/query/filter.js';
import { isNumeric } from '../../shared/query/table.js';
import { and, between, compare, type Fail, isNull, joined, literal, not, or, quoted } from './nodes.js';
import { addDuration, EARLIEST, LATEST, parseTimeSpan, type TimeSpan } from './time-span.js';

const MAX_ENTRIES = 1000;

function isOpen(text: string): boolean {
  return text === '' || text === '..';
}

function parseInstant(text: string, fail: Fail): TimeSpan {
  if (!/^(?:current|present|now)$/i.test(text)) {
    return parseTimeSpan(text) ?? fail(`${quoted(text)} is not an ISO 8601 time, such as 2024-05-17T09:30:00Z.`);
  }
  const now = new Date().toISOString();
  return { first: now, last: now };
}

/** `time`, `start/end` or `start/end/resolution`. One end may be open, or a duration. */
function parseEntry(entry: string, fail: Fail): TimeSpan {
  const [from, to, resolution, ...extra] = entry.split('/').map((part) => part.trim());
  if (to === undefined) return parseInstant(from, fail);
  if (extra.length > 0 || (resolution && resolution !== '0' && !addDuration(EARLIEST, resolution, 1))) {
    fail(`${quoted(entry)} is not a time range: expected start/end, or start/end/resolution.`);
  }
  if (isOpen(from) && isOpen(to)) fail('A time range needs at least one end.');
  const readFirst = (): string => (isOpen(from) ? EARLIEST : parseInstant(from, fail).first);
  const readLast = (): string => (isOpen(to) ? LATEST : parseInstant(to, fail).last);
  const isDuration = (text: string): boolean => addDuration(EARLIEST, text, 1) !== undefined;
  const first = isDuration(from) ? addDuration(parseInstant(to, fail).first, from, -1)! : readFirst();
  const last = isDuration(to) ? addDuration(parseInstant(from, fail).first, to, 1)! : readLast();
  if (first > last) fail(`The time range ${quoted(entry)} ends before it starts.`);
  return { first, last };
}

/** A bound in the operand's own grain: a date column holds whole days, and a numeric one years. */
function boundFor(operand: Expression, instant: string): Expression {
  const type = operand.kind === 'column' ? operand.column.type : 'datetime';
  if (isNumeric(type)) return literal('number', instant.slice(0, 4));
  return type === 'date' ? literal('date', instant.slice(0, 10)) : literal('datetime', instant);
}

function meets({ first, last }: TimeSpan, start: Expression, end: Expression | undefined): Expression {
  if (!end) return between(start, boundFor(start, first), boundFor(start, last));
  return and(
    or(compare(start, '<=', boundFor(start, last)), and(isNull(start), not(isNull(end)))),
    or(compare(end, '>=', boundFor(end, first)), and(isNull(end), not(isNull(start)))),
  );
}

/**
 * The filter, still to be bound, for WMS `TIME` or OGC API `datetime`: a list of times and ranges. A time covers all
 * of its precision, so `2004` is that year. With `end`, a feature lasts from `start` to `end`, and a null in one of
 * them leaves that side open. Pass `column` nodes where they are known, so that days and years are met whole.
 */
export function parseTimeFilter(
  text: string,
  start: Expression,
  end: Expression | undefined,
  locator: string,
): Expression {
  const fail: Fail = (message) => {
    throw invalidParameter(locator, message);
  };
  const entries = text.split(',', MAX_ENTRIES + 1);
  if (entries.length > MAX_ENTRIES) fail(`A list of times can have at most ${MAX_ENTRIES} entries.`);
  const tests = entries.map((entry) => meets(parseEntry(entry, fail), start, end));
  return joined('or', tests);
}

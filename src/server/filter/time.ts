// Reads the parameters that select by time: `TIME` of WMS and WFS, and `datetime` of OGC API.
import type { Expression } from '../../shared/query/filter.js';
import type { FilterLimits } from '../../shared/query/scope.js';
import { isNumeric } from '../../shared/query/table.js';
import { INFINITY, isInfiniteTime, MINUS_INFINITY } from '../../shared/time.js';
import { checkTerms } from './limits.js';
import { and, compare, type Fail, failFor, isNull, joined, literal, not, or, quoted } from './nodes.js';
import { dayOf, now, parseDuration, parseTimeSpan, shifted, type TimeSpan } from './time-span.js';

const MAX_ENTRIES = 1000;
/** The terms that `meets` makes, for one column and for two. */
const TERMS_PER_INSTANT = 2;
const TERMS_PER_PERIOD = 8;

function isOpen(text: string): boolean {
  return text === '' || text === '..';
}

function parseTime(text: string, fail: Fail): TimeSpan {
  if (/^(?:current|present|now)$/i.test(text)) {
    const instant = now();
    return { first: instant, last: instant };
  }
  return parseTimeSpan(text) ?? fail(`${quoted(text)} is not an ISO 8601 time, such as 2024-05-17T09:30:00Z.`);
}

/** The first instant of the range `from/to`. */
function rangeStart(from: string, to: string, fail: Fail): string {
  if (isOpen(from)) return MINUS_INFINITY;
  const duration = parseDuration(from);
  return duration ? shifted(parseTime(to, fail).first, duration, -1) : parseTime(from, fail).first;
}

/** The last instant of the range `from/to`. */
function rangeEnd(from: string, to: string, fail: Fail): string {
  if (isOpen(to)) return INFINITY;
  const duration = parseDuration(to);
  return duration ? shifted(parseTime(from, fail).first, duration, 1) : parseTime(to, fail).last;
}

/** A resolution is checked, but does not narrow its range. */
function isResolution(text: string): boolean {
  return text === '' || text === '0' || parseDuration(text) !== undefined;
}

/** `time`, `start/end` or `start/end/resolution`. One end may be open, or a duration. */
function parseEntry(entry: string, fail: Fail): TimeSpan {
  const [from, to, resolution = '', ...extra] = entry.split('/', 4).map((part) => part.trim());
  if (to === undefined) return parseTime(from, fail);
  if (extra.length > 0 || !isResolution(resolution)) {
    fail(`${quoted(entry)} is not a time range: expected start/end, or start/end/resolution.`);
  }
  if (isOpen(from) && isOpen(to)) fail('A time range needs at least one end.');
  const first = rangeStart(from, to, fail);
  const last = rangeEnd(from, to, fail);
  if (first > last) fail(`The time range ${quoted(entry)} ends before it starts.`);
  return { first, last };
}

/** Tests one end of a span in the operand's own grain: a date column holds whole days, and a numeric one years. */
function isInBound(operand: Expression, op: '<=' | '>=', instant: string): Expression {
  const type = operand.kind === 'column' ? operand.column.type : 'datetime';
  if (type === 'date') return compare(operand, op, literal('date', dayOf(instant)));
  if (!isNumeric(type)) return compare(operand, op, literal('datetime', instant));
  // No number stands for an open end, and every year is within one.
  if (isInfiniteTime(instant)) return not(isNull(operand));
  return compare(operand, op, literal('number', instant.slice(0, 4)));
}

/** The test that a feature's time, which is `start` alone or lasts until `end`, shares an instant with the span. */
function meets({ first, last }: TimeSpan, start: Expression, end: Expression | undefined): Expression {
  const startsInTime = isInBound(start, '<=', last);
  if (!end) return and(isInBound(start, '>=', first), startsInTime);
  const endsInTime = isInBound(end, '>=', first);
  const hasOnlyEnd = and(isNull(start), not(isNull(end)));
  const hasOnlyStart = and(isNull(end), not(isNull(start)));
  return and(or(startsInTime, hasOnlyEnd), or(endsInTime, hasOnlyStart));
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
  limits: FilterLimits,
): Expression {
  const fail = failFor(locator);
  const entries = text.split(',', MAX_ENTRIES + 1);
  if (entries.length > MAX_ENTRIES) fail(`A list of times can have at most ${MAX_ENTRIES} entries.`);
  // The first entry is free, so that no limit is too low for a plain time.
  checkTerms((entries.length - 1) * (end ? TERMS_PER_PERIOD : TERMS_PER_INSTANT), limits);
  const tests = entries.map((entry) => meets(parseEntry(entry, fail), start, end));
  return joined('or', tests);
}

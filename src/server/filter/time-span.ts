// Reads ISO 8601 times, dates, times of day and durations.
import { withoutTrailing } from '../../shared/spellings.js';
import { isInfiniteTime, toUtcInstant } from '../../shared/time.js';

/** The first and the last microsecond of a stretch of time, as `toUtcInstant` spells them. */
export interface TimeSpan {
  readonly first: string;
  readonly last: string;
}

/** Months differ in length, so they are kept apart from the rest. */
export interface Duration {
  readonly months: number;
  readonly seconds: number;
}

/** The range of the times that can be written with a year of four digits. */
const EARLIEST = '0001-01-01T00:00:00.000000Z';
const LATEST = '9999-12-31T23:59:59.999999Z';

// Times are counted in microseconds, which a double cannot hold for all those years.
const MILLISECOND = 1000n;
const SECOND = 1000n * MILLISECOND;
const MINUTE = 60n * SECOND;
const HOUR = 60n * MINUTE;
const DAY = 24n * HOUR;

/** A duration of this length leads from any time to beyond `EARLIEST` or `LATEST`. */
const LONGEST: Duration = { months: 12 * 10_000, seconds: 366 * 86_400 * 10_000 };

// A `+` that was not escaped in a URL arrives as a space.
const ZONE = String.raw`(Z|[-+ ](?:[01]\d|2[0-3])(?::?[0-5]\d(?::[0-5]\d)?)?)?`;
const CLOCK = String.raw`(?:[T ](\d\d)(?::?(\d\d)(?::?(\d\d)(?:[.,](\d+))?)?)?)?`;
const EXTENDED = new RegExp(String.raw`^(\d{4})(?:[-/](\d\d)(?:[-/](\d\d)${CLOCK}${ZONE})?)?$`, 'i');
const BASIC = new RegExp(String.raw`^(\d{4})(\d\d)(\d\d)${CLOCK}${ZONE}$`, 'i');
const TIME_OF_DAY = /^T?([01]\d|2[0-3]):([0-5]\d)(?::([0-5]\d)(?:\.(\d+))?)?Z?$/i;
/** PostgreSQL has this time of day. */
const END_OF_DAY = /^T?24:00(?::00(?:\.0+)?)?Z?$/i;
const DURATION =
  /^P(?=.)(?:(\d+)Y)?(?:(\d+)M)?(?:(\d+)W)?(?:(\d+)D)?(?:T(?=.)(?:(\d+)H)?(?:(\d+)M)?(?:(\d+(?:\.\d+)?)S)?)?$/i;

/** The microseconds from 1970 to an instant. */
function timeOf(instant: string): bigint {
  const wholeSeconds = Date.parse(`${instant.slice(0, 19)}Z`);
  return BigInt(wholeSeconds) * MILLISECOND + BigInt(instant.slice(20, 26));
}

const EARLIEST_TIME = timeOf(EARLIEST);
const LATEST_TIME = timeOf(LATEST);

/** Microseconds since 1970 as an instant from `EARLIEST` to `LATEST`. */
function clamped(time: bigint): string {
  if (time < EARLIEST_TIME) return EARLIEST;
  if (time > LATEST_TIME) return LATEST;
  // Before 1970, the remainder of `time` itself would be negative.
  const fraction = (time - EARLIEST_TIME) % SECOND;
  const wholeSeconds = new Date(Number((time - fraction) / MILLISECOND));
  return `${wholeSeconds.toISOString().slice(0, 19)}.${String(fraction).padStart(6, '0')}Z`;
}

export function now(): string {
  return clamped(BigInt(Date.now()) * MILLISECOND);
}

function monthsLater(instant: string, months: number): bigint {
  const date = new Date(instant.slice(0, 10));
  const midnight = date.getTime();
  const day = date.getUTCDate();
  date.setUTCMonth(date.getUTCMonth() + months);
  // A month after 31 January is the end of February.
  if (date.getUTCDate() !== day) date.setUTCDate(0);
  return timeOf(instant) + BigInt(date.getTime() - midnight) * MILLISECOND;
}

/** The microseconds that a time covers, by the finest part that it states. With none, it covers its day. */
function precisionOf(clock: Record<'hour' | 'minute' | 'second' | 'fraction', string | undefined>): bigint {
  if (clock.fraction) return 1n;
  if (clock.second) return SECOND;
  if (clock.minute) return MINUTE;
  return clock.hour ? HOUR : DAY;
}

/** An ISO 8601 time of any precision, from a year down, as all that it covers. With no zone it is UTC. */
export function parseTimeSpan(text: string): TimeSpan | undefined {
  const match = EXTENDED.exec(text.trim()) ?? BASIC.exec(text.trim());
  if (!match) return undefined;
  const [, year, month, day, hour, minute, second, fraction, zone = ''] = match;
  const date = `${year}-${month ?? '01'}-${day ?? '01'}`;
  const clock = `${hour ?? '00'}:${minute ?? '00'}:${second ?? '00'}.${fraction ?? '0'}`;
  // A calendar day is the same day in every zone.
  const offset = hour ? zone.replace(' ', '+') : '';
  const first = toUtcInstant(`${date}T${clock}${offset}`);
  if (first === undefined || first < EARLIEST) return undefined;
  if (!day) {
    const months = month ? 1 : 12;
    return { first, last: clamped(monthsLater(first, months) - 1n) };
  }
  const length = precisionOf({ hour, minute, second, fraction });
  return { first, last: clamped(timeOf(first) + length - 1n) };
}

function parseInfinite(text: string): string | undefined {
  const word = text.trim().toLowerCase();
  return isInfiniteTime(word) ? word : undefined;
}

/** The instant at which a time starts, or `infinity` or `-infinity`. */
export function parseInstant(text: string): string | undefined {
  return parseTimeSpan(text)?.first ?? parseInfinite(text);
}

/** `YYYY-MM-DD`, if the text is a whole day and nothing finer; or `infinity` or `-infinity`. */
export function parseDate(text: string): string | undefined {
  const span = parseTimeSpan(text);
  if (!span) return parseInfinite(text);
  const length = timeOf(span.last) - timeOf(span.first) + 1n;
  return length === DAY ? span.first.slice(0, 10) : undefined;
}

/** The instants of a date that `parseDate` gave. */
export function spanOfDay(day: string): TimeSpan {
  if (isInfiniteTime(day)) return { first: day, last: day };
  return { first: `${day}T00:00:00.000000Z`, last: `${day}T23:59:59.999999Z` };
}

/** The date on which an instant falls. */
export function dayOf(instant: string): string {
  return isInfiniteTime(instant) ? instant : instant.slice(0, instant.indexOf('T'));
}

/** A time of day as `HH:MM:SS`, with no decimals or three to six, as files store it; undefined if the text is none. */
export function parseTimeOfDay(text: string): string | undefined {
  if (END_OF_DAY.test(text.trim())) return '24:00:00';
  const match = TIME_OF_DAY.exec(text.trim());
  if (!match) return undefined;
  const [, hour, minute, second = '00', fraction = ''] = match;
  const decimals = withoutTrailing(fraction.slice(0, 6), '0');
  const clock = `${hour}:${minute}:${second}`;
  return decimals === '' ? clock : `${clock}.${decimals.padEnd(3, '0')}`;
}

/** An ISO 8601 duration, such as `P1Y2M` or `PT90S`; undefined if the text is none. */
export function parseDuration(text: string): Duration | undefined {
  const match = DURATION.exec(text.trim());
  if (!match) return undefined;
  const [years, months, weeks, days, hours, minutes, seconds] = match.slice(1).map((part) => Number(part ?? 0));
  const allHours = (weeks * 7 + days) * 24 + hours;
  return { months: years * 12 + months, seconds: (allHours * 60 + minutes) * 60 + seconds };
}

/** The instant a duration later, or with `direction` -1 earlier. It stops at the ends of the years 1 to 9999. */
export function shifted(instant: string, duration: Duration, direction: 1 | -1): string {
  if (isInfiniteTime(instant)) return instant;
  const months = Math.min(duration.months, LONGEST.months);
  const seconds = Math.min(duration.seconds, LONGEST.seconds);
  const fraction = Math.round((seconds % 1) * Number(SECOND));
  const microseconds = BigInt(Math.trunc(seconds)) * SECOND + BigInt(fraction);
  return clamped(monthsLater(instant, direction * months) + BigInt(direction) * microseconds);
}

// Reads ISO 8601 times, dates, times of day and durations.
import { toUtcInstant } from '../../shared/time.js';

/** The first and the last millisecond of a stretch of time, as `toUtcInstant` spells them. */
export interface TimeSpan {
  readonly first: string;
  readonly last: string;
}

/** Months differ in length, so they are kept apart from the rest. */
export interface Duration {
  readonly months: number;
  readonly seconds: number;
}

/** The ends of an open interval. */
export const EARLIEST = '0001-01-01T00:00:00.000Z';
export const LATEST = '9999-12-31T23:59:59.999Z';

const SECOND = 1000;
const MINUTE = 60 * SECOND;
const HOUR = 60 * MINUTE;
const DAY = 24 * HOUR;

// A `+` that was not escaped in a URL arrives as a space.
const ZONE = String.raw`(Z|[-+ ](?:[01]\d|2[0-3])(?::?[0-5]\d)?)?`;
const CLOCK = String.raw`(?:[T ](\d\d)(?::?(\d\d)(?::?(\d\d)(?:[.,](\d+))?)?)?)?`;
const EXTENDED = new RegExp(String.raw`^(\d{4})(?:[-/](\d\d)(?:[-/](\d\d)${CLOCK}${ZONE})?)?$`, 'i');
const BASIC = new RegExp(String.raw`^(\d{4})(\d\d)(\d\d)${CLOCK}${ZONE}$`, 'i');
const TIME_OF_DAY = /^T?([01]\d|2[0-3]):([0-5]\d)(?::([0-5]\d)(?:\.(\d+))?)?Z?$/i;
const DURATION =
  /^P(?=.)(?:(\d+)Y)?(?:(\d+)M)?(?:(\d+)W)?(?:(\d+)D)?(?:T(?=.)(?:(\d+)H)?(?:(\d+)M)?(?:(\d+(?:\.\d+)?)S)?)?$/i;

/** Milliseconds since 1970 as an instant from `EARLIEST` to `LATEST`. */
function clamped(time: number): string {
  const notTooEarly = Math.max(time, Date.parse(EARLIEST));
  const inRange = Math.min(notTooEarly, Date.parse(LATEST));
  return new Date(inRange).toISOString();
}

function monthsLater(instant: string, months: number): number {
  const date = new Date(instant);
  const day = date.getUTCDate();
  date.setUTCMonth(date.getUTCMonth() + months);
  // A month after 31 January is the end of February.
  if (date.getUTCDate() !== day) date.setUTCDate(0);
  return date.getTime();
}

/** The milliseconds that a time covers, by the finest part that it states. With none, it covers its day. */
function precisionOf(clock: Record<'hour' | 'minute' | 'second' | 'fraction', string | undefined>): number {
  if (clock.fraction) return 1;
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
    return { first, last: clamped(monthsLater(first, months) - 1) };
  }
  const length = precisionOf({ hour, minute, second, fraction });
  return { first, last: clamped(Date.parse(first) + length - 1) };
}

/** `YYYY-MM-DD`, if the text is a whole day and nothing finer. */
export function parseDate(text: string): string | undefined {
  const span = parseTimeSpan(text);
  if (!span) return undefined;
  const length = Date.parse(span.last) - Date.parse(span.first) + 1;
  return length === DAY ? span.first.slice(0, 10) : undefined;
}

/** A time of day as `HH:MM:SS[.sss]`; undefined if the text is none. */
export function parseTimeOfDay(text: string): string | undefined {
  const match = TIME_OF_DAY.exec(text.trim());
  if (!match) return undefined;
  const [, hour, minute, second = '00', fraction = ''] = match;
  const milliseconds = fraction.padEnd(3, '0').slice(0, 3);
  const clock = `${hour}:${minute}:${second}`;
  return milliseconds === '000' ? clock : `${clock}.${milliseconds}`;
}

/** An ISO 8601 duration, such as `P1Y2M` or `PT90S`; undefined if the text is none. */
export function parseDuration(text: string): Duration | undefined {
  const match = DURATION.exec(text.trim());
  if (!match) return undefined;
  const [years, months, weeks, days, hours, minutes, seconds] = match.slice(1).map((part) => Number(part ?? 0));
  const allHours = (weeks * 7 + days) * 24 + hours;
  return { months: years * 12 + months, seconds: (allHours * 60 + minutes) * 60 + seconds };
}

/** The instant a duration later, or with `direction` -1 earlier. It stops at `EARLIEST` and `LATEST`. */
export function shifted(instant: string, { months, seconds }: Duration, direction: 1 | -1): string {
  const time = monthsLater(instant, direction * months) + direction * seconds * SECOND;
  // Past the years that a Date can hold, the time is NaN.
  return clamped(Number.isNaN(time) ? direction * Infinity : time);
}

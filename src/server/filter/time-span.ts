import { toUtcInstant } from '../../shared/time.js';

/** The first and the last millisecond of a stretch of time, as `toUtcInstant` spells them. */
export interface TimeSpan {
  readonly first: string;
  readonly last: string;
}

/** The ends of an open interval. */
export const EARLIEST = '0001-01-01T00:00:00.000Z';
export const LATEST = '9999-12-31T23:59:59.999Z';

// A `+` that was not escaped in a URL arrives as a space.
const ZONE = String.raw`(Z|[-+ ](?:[01]\d|2[0-3])(?::?[0-5]\d)?)?`;
const CLOCK = String.raw`(?:[T ](\d\d)(?::?(\d\d)(?::?(\d\d)(?:[.,](\d+))?)?)?)?`;
const EXTENDED = new RegExp(String.raw`^(\d{4})(?:[-/](\d\d)(?:[-/](\d\d)${CLOCK}${ZONE})?)?$`, 'i');
const BASIC = new RegExp(String.raw`^(\d{4})(\d\d)(\d\d)${CLOCK}${ZONE}$`, 'i');
const TIME_OF_DAY = /^T?([01]\d|2[0-3]):([0-5]\d)(?::([0-5]\d)(?:\.(\d+))?)?Z?$/i;
const DURATION =
  /^P(?=.)(?:(\d+)Y)?(?:(\d+)M)?(?:(\d+)W)?(?:(\d+)D)?(?:T(?=.)(?:(\d+)H)?(?:(\d+)M)?(?:(\d+(?:\.\d+)?)S)?)?$/i;

function clamped(time: number): string {
  return new Date(Math.min(Math.max(time, Date.parse(EARLIEST)), Date.parse(LATEST))).toISOString();
}

function monthsLater(instant: string, months: number): number {
  const date = new Date(instant);
  const day = date.getUTCDate();
  date.setUTCMonth(date.getUTCMonth() + months);
  // A month after 31 January is the end of February.
  if (date.getUTCDate() !== day) date.setUTCDate(0);
  return date.getTime();
}

/** An ISO 8601 time of any precision, from a year down, as all that it covers. With no zone it is UTC. */
export function parseTimeSpan(text: string): TimeSpan | undefined {
  const match = EXTENDED.exec(text.trim()) ?? BASIC.exec(text.trim());
  if (!match) return undefined;
  const [, year, month, day, hour, minute, second, fraction, zone = ''] = match;
  const clock = `${hour ?? '00'}:${minute ?? '00'}:${second ?? '00'}.${fraction ?? '0'}`;
  // A calendar day is the same day in every zone.
  const first = toUtcInstant(`${year}-${month ?? '01'}-${day ?? '01'}T${clock}${hour ? zone.replace(' ', '+') : ''}`);
  if (first === undefined || first < EARLIEST) return undefined;
  const length = fraction ? 1 : second ? 1000 : minute ? 60_000 : hour ? 3_600_000 : 86_400_000;
  const next = day ? Date.parse(first) + length : monthsLater(first, month ? 1 : 12);
  return { first, last: clamped(next - 1) };
}

/** `YYYY-MM-DD`, if the text is a whole day and nothing finer. */
export function parseDate(text: string): string | undefined {
  const span = parseTimeSpan(text);
  const isDay = span && Date.parse(span.last) - Date.parse(span.first) === 86_399_999;
  return isDay ? span.first.slice(0, 10) : undefined;
}

/** `HH:MM:SS[.sss]`. */
export function parseTimeOfDay(text: string): string | undefined {
  const match = TIME_OF_DAY.exec(text.trim());
  if (!match) return undefined;
  const [, hour, minute, second = '00', fraction = ''] = match;
  const milliseconds = fraction.padEnd(3, '0').slice(0, 3);
  return `${hour}:${minute}:${second}${milliseconds === '000' ? '' : `.${milliseconds}`}`;
}

/** The instant an ISO 8601 duration later, or with `direction` -1 earlier; undefined if the text is no duration. */
export function addDuration(instant: string, duration: string, direction: 1 | -1): string | undefined {
  const match = DURATION.exec(duration.trim());
  if (!match) return undefined;
  const [years, months, weeks, days, hours, minutes, seconds] = match.slice(1).map((part) => Number(part ?? 0));
  const rest = (((weeks * 7 + days) * 24 + hours) * 60 + minutes) * 60 + seconds;
  const time = monthsLater(instant, direction * (years * 12 + months)) + direction * rest * 1000;
  return clamped(Number.isNaN(time) ? direction * Infinity : time);
}

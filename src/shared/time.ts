const DATE = String.raw`(?<year>\d{4})[-/]?(?<month>\d\d)[-/]?(?<day>\d\d)`;
const CLOCK = String.raw`(?<hour>\d\d):(?<minute>\d\d)(?::(?<second>\d\d)(?:\.(?<fraction>\d+))?)?`;
// Before standard time, zones were offset by seconds too.
const ZONE = String.raw`Z|(?<sign>[+-])(?<zoneHours>\d\d)(?::?(?<zoneMinutes>\d\d)(?::(?<zoneSeconds>\d\d))?)?`;
const INSTANT = new RegExp(String.raw`^${DATE}(?:[T ]${CLOCK})?\s*(?:${ZONE})?$`, 'i');
const SIGNED_YEAR = /^[-+]\d{4,7}-\d\d-\d\d(?:T\d\d:\d\d:\d\d(?:\.\d+)?(?:Z|[-+]\d\d(?::\d\d){0,2})?)?$/;

/** The dates and timestamps after and before all others. By code point they sort so among the years 0 to 9999. */
export const INFINITY = 'infinity';
export const MINUS_INFINITY = '-infinity';

export function isInfiniteTime(text: string): boolean {
  return text === INFINITY || text === MINUS_INFINITY;
}

/** Whether text is a date or timestamp that has no year of four digits: an infinite one, or `-0043-03-15`. */
export function isFarTime(text: string): boolean {
  return isInfiniteTime(text) || SIGNED_YEAR.test(text);
}

/** Milliseconds since 1970 as `YYYY-MM-DDTHH:MM:SS`; undefined if the year does not fit. */
export function toTheSecond(time: number): string | undefined {
  const iso = new Date(time).toISOString();
  return /^\d/.test(iso) ? iso.slice(0, 19) : undefined;
}

/**
 * An ISO 8601 date or timestamp as `YYYY-MM-DDTHH:MM:SS.ffffffZ`, which sorts as time does; undefined if it is neither.
 * A timestamp with no zone is UTC, a date is its midnight, and digits past the microsecond are cut.
 */
export function toUtcInstant(text: string): string | undefined {
  const parts = INSTANT.exec(text.trim())?.groups;
  if (!parts) return undefined;

  const { year, month, day, hour = '00', minute = '00', second = '00', fraction = '' } = parts;
  const local = `${year}-${month}-${day}T${hour}:${minute}:${second}`;
  const time = Date.parse(`${local}Z`);
  // Date.parse rolls 30 February over into March.
  if (Number.isNaN(time) || toTheSecond(time) !== local) return undefined;

  const { sign, zoneHours = '00', zoneMinutes = '00', zoneSeconds = '00' } = parts;
  const offset = ((Number(zoneHours) * 60 + Number(zoneMinutes)) * 60 + Number(zoneSeconds)) * 1000;
  const utc = offset === 0 ? local : toTheSecond(sign === '+' ? time - offset : time + offset);
  const microseconds = fraction.padEnd(6, '0').slice(0, 6);
  return utc && `${utc}.${microseconds}Z`;
}

/** What `toUtcInstant` gave, as a filter's `toText` spells it: with three decimals where those are enough. */
export function instantAsText(instant: string): string {
  return instant.replace(/(\.\d{3})000Z$/, '$1Z');
}

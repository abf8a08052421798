const DATE = String.raw`(?<year>\d{4})[-/]?(?<month>\d\d)[-/]?(?<day>\d\d)`;
const CLOCK = String.raw`(?<hour>\d\d):(?<minute>\d\d)(?::(?<second>\d\d)(?:\.(?<fraction>\d+))?)?`;
const ZONE = String.raw`Z|(?<sign>[+-])(?<zoneHours>\d\d)(?::?(?<zoneMinutes>\d\d))?`;
const INSTANT = new RegExp(String.raw`^${DATE}(?:[T ]${CLOCK})?\s*(?:${ZONE})?$`, 'i');

const MINUTE_MS = 60_000;

/**
 * An ISO 8601 date or timestamp as `YYYY-MM-DDTHH:MM:SS.sssZ`, which sorts as time does; undefined if it is neither.
 * A timestamp with no zone is UTC, and a date is its midnight.
 */
export function toUtcInstant(text: string): string | undefined {
  const parts = INSTANT.exec(text.trim())?.groups;
  if (!parts) return undefined;

  const { year, month, day, hour = '00', minute = '00', second = '00', fraction = '' } = parts;
  const milliseconds = fraction.padEnd(3, '0').slice(0, 3);
  const asIfUtc = `${year}-${month}-${day}T${hour}:${minute}:${second}.${milliseconds}Z`;
  const time = Date.parse(asIfUtc);
  // Date.parse rolls 30 February over into March.
  if (Number.isNaN(time) || new Date(time).toISOString() !== asIfUtc) return undefined;

  const { sign, zoneHours, zoneMinutes = '00' } = parts;
  if (!sign) return asIfUtc;
  const offset = (Number(zoneHours) * 60 + Number(zoneMinutes)) * MINUTE_MS;
  return new Date(sign === '+' ? time - offset : time + offset).toISOString();
}

const INSTANT =
  /^(\d{4})[-/]?(\d\d)[-/]?(\d\d)(?:[T ](\d\d):(\d\d)(?::(\d\d)(?:\.(\d+))?)?)?\s*(?:Z|([+-])(\d\d)(?::?(\d\d))?)?$/i;

/**
 * An ISO 8601 date or timestamp as `YYYY-MM-DDTHH:MM:SS.sssZ`, which sorts as time does; undefined if it is neither.
 * A timestamp with no zone is UTC, and a date is its midnight.
 */
export function toUtcInstant(text: string): string | undefined {
  const match = INSTANT.exec(text.trim());
  if (!match) return undefined;
  const [, year, month, day, hour = '00', minute = '00', second = '00', fraction = '', sign, zoneHours, zoneMinutes] =
    match;
  const local = `${year}-${month}-${day}T${hour}:${minute}:${second}.${fraction.padEnd(3, '0').slice(0, 3)}Z`;
  const time = Date.parse(local);
  // Date.parse rolls 30 February over into March.
  if (Number.isNaN(time) || new Date(time).toISOString() !== local) return undefined;
  if (!sign) return local;
  const offset = (Number(zoneHours) * 60 + Number(zoneMinutes ?? 0)) * 60_000;
  return new Date(sign === '+' ? time - offset : time + offset).toISOString();
}

// Tells which dates and times OGR's types hold. It would drop any other, or read it as a different one.
import type { Quirks } from './quirks.js';

const DATE = /^\d{4}[-/]\d\d[-/]\d\d$/;
/** OGR counts the offset of a zone in quarters of an hour. */
const DATE_TIME = /^\d{4}[-/]\d\d[-/]\d\d(?:[T ][\d:.]+ ?(?:Z|[-+]\d\d(?::?(?:00|15|30|45))?)?)?$/;
const FIRST_DAY = '0001-01-01';

export function holdsDate(text: string, { firstDay = FIRST_DAY }: Quirks): boolean {
  return DATE.test(text) && text >= firstDay;
}

export function holdsDateTime(text: string, { firstDay = FIRST_DAY }: Quirks): boolean {
  return DATE_TIME.test(text) && text >= firstDay;
}

export function holdsTime(text: string): boolean {
  return !text.startsWith('24');
}

/** OGR rounds to milliseconds, and makes second 60 of what lies in the last one of a minute. */
export function mayRoundToSixty(text: string): boolean {
  return text.includes(':59.999');
}

export function keptInItsMinute(text: string): string {
  return text.replace(/:59\.999\d+/, ':59.999');
}

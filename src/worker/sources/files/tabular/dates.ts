// Reads dates and times as people write them, and spells them in ISO 8601.
import { toUtcInstant } from '../../../../shared/time.js';

const MONTHS = ['jan', 'feb', 'mar', 'apr', 'may', 'jun', 'jul', 'aug', 'sep', 'oct', 'nov', 'dec'];
/** `9:05`, `09:05:30.25 pm` or `09:05:30+01:00`. */
const CLOCK = /^(\d\d?):(\d\d)(?::(\d\d)(?:[.,](\d{1,9}))?)?(?:\s*([ap]m))?\s*(Z|UTC|[-+]\d\d(?::?\d\d)?)?$/i;

// Each spelling of a date may be followed by a time, which its last group captures.
/** `2021-11-23` or `2021/11/23`. */
const YEAR_FIRST = /^(\d{4})([-/.])(\d\d?)\2(\d\d?)(?:(?:T|,? +)(\S.*))?$/;
/** `23.11.2021` or `11/23/2021`. */
const YEAR_LAST = /^(\d\d?)([-/.])(\d\d?)\2(\d{4})(?:,? +(\S.*))?$/;
/** `23 Nov 2021`. */
const DAY_AND_NAME = /^(\d\d?)\.?[- ]([a-z]{3,9})\.?[- ,]+(\d{4})(?:,? +(\S.*))?$/i;
/** `November 23, 2021`. */
const NAME_AND_DAY = /^([a-z]{3,9})\.? (\d\d?),? (\d{4})(?:,? +(\S.*))?$/i;

export type DateOrder = 'DMY' | 'MDY';

function twoDigits(part: string | number): string {
  return String(part).padStart(2, '0');
}

/** From 1 for January; 0, which no date has, for an unknown name. */
function monthNumber(name: string): number {
  return MONTHS.indexOf(name.slice(0, 3).toLowerCase()) + 1;
}

/** The hour from 0 to 23, where `half` is `am`, `pm` or absent. Undefined if there is no such hour. */
function hourOfDay(hour: number, half: string | undefined): number | undefined {
  if (!half) return hour <= 23 ? hour : undefined;
  if (hour > 12) return undefined;
  return (hour % 12) + (/p/i.test(half) ? 12 : 0);
}

/** `Z` or `±HH:MM`, and nothing for no zone. */
function spellZone(zone: string | undefined): string {
  if (!zone) return '';
  if (!/^[-+]/.test(zone)) return 'Z';
  const minutes = zone.length > 3 ? zone.slice(-2) : '00';
  const offset = `${zone.slice(0, 3)}:${minutes}`;
  return offset === '+00:00' ? 'Z' : offset;
}

/** A time as `HH:MM:SS[.sss]`, with its zone if it has one. Undefined for text that is no time. */
export function readClock(text: string): string | undefined {
  const match = CLOCK.exec(text);
  if (!match) return undefined;
  const [, writtenHour, minute, second = '00', fraction = '', half, zone] = match;
  const hour = hourOfDay(Number(writtenHour), half);
  if (hour === undefined || Number(minute) > 59 || Number(second) > 59) return undefined;
  const decimals = Number(fraction) > 0 ? `.${fraction.padEnd(3, '0')}` : '';
  return `${twoDigits(hour)}:${minute}:${second}${decimals}${spellZone(zone)}`;
}

/** Undefined if the calendar has no such day, or if `time` is there and is no time. */
function spellDate(year: string, month: string | number, day: string, time: string | undefined): string | undefined {
  const date = `${year}-${twoDigits(month)}-${twoDigits(day)}`;
  if (!toUtcInstant(date)) return undefined;
  if (time === undefined) return date;
  const clock = readClock(time);
  return clock === undefined ? undefined : `${date}T${clock}`;
}

/** A date or a timestamp in a common spelling, as ISO 8601. With dots between the numbers, the day is first. */
export function readDate(text: string, order: DateOrder): string | undefined {
  const yearFirst = YEAR_FIRST.exec(text);
  if (yearFirst) {
    const [, year, , month, day, time] = yearFirst;
    return spellDate(year, month, day, time);
  }
  const yearLast = YEAR_LAST.exec(text);
  if (yearLast) {
    const [, first, separator, second, year, time] = yearLast;
    const isDayFirst = order === 'DMY' || separator === '.';
    return isDayFirst ? spellDate(year, second, first, time) : spellDate(year, first, second, time);
  }
  const dayAndName = DAY_AND_NAME.exec(text);
  if (dayAndName) {
    const [, day, name, year, time] = dayAndName;
    return spellDate(year, monthNumber(name), day, time);
  }
  const nameAndDay = NAME_AND_DAY.exec(text);
  if (nameAndDay) {
    const [, name, day, year, time] = nameAndDay;
    return spellDate(year, monthNumber(name), day, time);
  }
  return undefined;
}

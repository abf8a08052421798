import { toUtcInstant } from '../../../../shared/time.js';

const MONTHS = ['jan', 'feb', 'mar', 'apr', 'may', 'jun', 'jul', 'aug', 'sep', 'oct', 'nov', 'dec'];
const CLOCK = /^(\d\d?):(\d\d)(?::(\d\d)(?:[.,](\d{1,9}))?)?(?:\s*([ap]m))?\s*(Z|UTC|[-+]\d\d(?::?\d\d)?)?$/i;
const YEAR_FIRST = /^(\d{4})([-/.])(\d\d?)\2(\d\d?)(?:(?:T|,? +)(\S.*))?$/;
const YEAR_LAST = /^(\d\d?)([-/.])(\d\d?)\2(\d{4})(?:,? +(\S.*))?$/;
const DAY_AND_NAME = /^(\d\d?)\.?[- ]([a-z]{3,9})\.?[- ,]+(\d{4})(?:,? +(\S.*))?$/i;
const NAME_AND_DAY = /^([a-z]{3,9})\.? (\d\d?),? (\d{4})(?:,? +(\S.*))?$/i;

export type DateOrder = 'DMY' | 'MDY';

const two = (part: string | number): string => String(part).padStart(2, '0');

/** `HH:MM:SS[.sss]`, and the zone if there is one. */
export function readClock(text: string): string | undefined {
  const [, hour, minute, second = '00', fraction = '', half, zone = ''] = CLOCK.exec(text) ?? [];
  if (hour === undefined || Number(hour) > (half ? 12 : 23) || Number(minute) > 59 || Number(second) > 59)
    return undefined;
  const hours = half ? (Number(hour) % 12) + (/p/i.test(half) ? 12 : 0) : hour;
  const offset = /^[-+]/.test(zone) ? `${zone.slice(0, 3)}:${zone.length > 3 ? zone.slice(-2) : '00'}` : zone && 'Z';
  return `${two(hours)}:${minute}:${second}${Number(fraction) ? `.${fraction.padEnd(3, '0')}` : ''}${offset.replace('+00:00', 'Z')}`;
}

function spell(year: string, month: string | number, day: string, rest: string | undefined): string | undefined {
  const date = `${year}-${two(month)}-${two(day)}`;
  const clock = rest === undefined ? '' : readClock(rest);
  return clock === undefined || !toUtcInstant(date) ? undefined : date + (clock && `T${clock}`);
}

/** A date or a timestamp in a common spelling, as ISO 8601. With dots between the numbers, the day is first. */
export function readDate(text: string, order: DateOrder): string | undefined {
  let match = YEAR_FIRST.exec(text);
  if (match) return spell(match[1], match[3], match[4], match[5]);
  if ((match = YEAR_LAST.exec(text))) {
    const [day, month] = order === 'DMY' || match[2] === '.' ? [match[1], match[3]] : [match[3], match[1]];
    return spell(match[4], month, day, match[5]);
  }
  const monthOf = (name: string): number => MONTHS.indexOf(name.slice(0, 3).toLowerCase()) + 1;
  if ((match = DAY_AND_NAME.exec(text))) return spell(match[3], monthOf(match[2]), match[1], match[4]);
  match = NAME_AND_DAY.exec(text);
  return match ? spell(match[3], monthOf(match[1]), match[2], match[4]) : undefined;
}

// Brings values from their column's type to the type that the mapfile declares.
import { sourceFault } from '../../shared/errors.js';
import type { Field } from '../../shared/query/query.js';
import type { Column, FieldType, Value } from '../../shared/query/table.js';
import { isNonFiniteText, isNumberText } from '../../shared/spellings.js';
import { isFarTime, isInfiniteTime } from '../../shared/time.js';

type Convert = (value: NonNullable<Value>) => Value;
/** Gives undefined for text that is no value of its type. */
type Parse = (text: string) => Value | undefined;

const DATED =
  /^(\d{4})[-/]?(\d\d)[-/]?(\d\d)(?:[T ](\d\d:\d\d)(:\d\d(?:\.\d+)?)?\s*(Z|[-+]\d\d(?::?\d\d|:\d\d:\d\d)?)?)?$/;
const CLOCK = /(?:^|[T ])(\d\d:\d\d)(:\d\d(?:\.\d+)?)?/;
const WHOLE_DIGITS = /^-?\d{1,19}(?=\.\d*$|$)/;
/** The most that `toFixed` takes. */
const MOST_DECIMALS = 100;

/** A real keeps the decimals that its column states, as in MapServer, where that loses no digit. */
export function asText(value: NonNullable<Value>, { precision }: Pick<Column, 'precision'> = {}): string {
  if (typeof value === 'object') return value.toString('base64');
  if (typeof value === 'number' && precision) {
    const padded = value.toFixed(Math.min(precision, MOST_DECIMALS));
    if (Number(padded) === value) return padded;
  }
  return String(value);
}

function parseBoolean(text: string): number | undefined {
  if (/^(?:t|true|y|yes)$/i.test(text)) return 1;
  if (/^(?:f|false|n|no)$/i.test(text)) return 0;
  if (!isNumberText(text)) return undefined;
  return Number(text) === 0 ? 0 : 1;
}

/** `+02` and `+0200` as `+02:00`. Any other zone stays as it is. */
function withZoneColon(zone: string): string {
  if (zone === '' || zone === 'Z' || zone.includes(':')) return zone;
  const hours = zone.slice(0, 3);
  const minutes = zone === hours ? '00' : zone.slice(-2);
  return `${hours}:${minutes}`;
}

/** Only a database has such times, and its reader has spelled them already. */
function parseFarTime(text: string, defaultClock?: string): string | undefined {
  if (!isFarTime(text)) return undefined;
  const lacksClock = !isInfiniteTime(text) && !text.includes('T');
  return defaultClock && lacksClock ? `${text}T${defaultClock}:00` : text;
}

/** `defaultClock` is the time of day for text that has none. Without it, such text stays a date. */
function parseDated(text: string, defaultClock?: string): string | undefined {
  const match = DATED.exec(text);
  if (!match) return parseFarTime(text, defaultClock);
  const [, year, month, day, clock = defaultClock, seconds = ':00', zone = ''] = match;
  const date = `${year}-${month}-${day}`;
  return clock ? `${date}T${clock}${seconds}${withZoneColon(zone)}` : date;
}

function parseTime(text: string): string | undefined {
  const match = CLOCK.exec(text);
  if (!match) return undefined;
  const [, clock, seconds = ':00'] = match;
  return clock + seconds;
}

function parseReal(text: string): number | undefined {
  const real = Number(text);
  // Digits beyond the range of a double would become Infinity.
  const fits = Number.isFinite(real) ? isNumberText(text) : isNonFiniteText(text);
  return fits ? real : undefined;
}

/** Decimals are cut off. Past 2^53 a number would lose digits, so they stay text. */
function parseWhole(text: string): number | string | undefined {
  if (!isNumberText(text)) return undefined;
  const whole = Math.trunc(Number(text));
  return Number.isSafeInteger(whole) ? whole : WHOLE_DIGITS.exec(text)?.[0];
}

/** Any other type is read as a whole number. */
const PARSERS: Partial<Record<FieldType, Parse>> = {
  boolean: parseBoolean,
  // Old mapfiles say Date of timestamps, so a time of day is kept.
  date: (text) => parseDated(text),
  datetime: (text) => parseDated(text, '00:00'),
  time: parseTime,
  real: parseReal,
};

/** What brings a value from its column's type to the type that it is written as; undefined if they agree. */
export function converterFor({ column, type }: Field): Convert | undefined {
  if (type === column.type || (type === 'long' && column.type === 'integer')) return undefined;
  if (type === 'text' || type === 'json') return (value) => asText(value, column);
  const parse = PARSERS[type] ?? parseWhole;
  return (value) => {
    const text = asText(value).trim();
    if (text === '') return null;
    const parsed = parse(text);
    if (parsed !== undefined) return parsed;
    throw sourceFault(`the column ${column.name} is declared as ${type}, but holds "${text.slice(0, 40)}"`);
  };
}

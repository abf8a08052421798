// The ways to read a cell of text as a value of some type.
import type { FieldType, Value } from '../../../../shared/query/table.js';
import { type DateOrder, readClock, readDate } from './dates.js';

/** One way to read the cells of a column. `read` gives undefined for a cell that does not fit. */
export interface Reading {
  readonly type: FieldType;
  read(cell: string): Value | undefined;
}

// A leading zero or plus marks a code, such as a postcode or a telephone number, so no pattern here takes one.
export const WHOLE_NUMBER = /^(?:0|-?[1-9]\d*)$/;
/** `1234.5`, `1,234.5` or `.5e-3`. */
const NUMBER_WITH_POINT =
  /^-?(?:(?:0|[1-9]\d{0,14}|[1-9]\d{0,2}(?:[, \u00a0\u202f']\d{3}){1,4})(?:\.\d+)?|\.\d+)(?:e[-+]\d{1,3})?$/i;
/** `1234,5` or `1.234,5`. */
const NUMBER_WITH_COMMA =
  /^-?(?:0|[1-9]\d{0,14}|[1-9]\d{0,2}(?:[. \u00a0\u202f']\d{3}){1,4})(?:,\d+)?(?:e[-+]\d{1,3})?$/i;
/** The sign and the 19 digits of the smallest 64-bit integer. */
const LONGEST_LONG = 20;
const DATE_LENGTH = 'YYYY-MM-DD'.length;

/** A finite number with a decimal point or comma, and no marks between its thousands. */
function readNumber(cell: string): number | undefined {
  const value = Number(cell.replace(',', '.'));
  return Number.isFinite(value) ? value : undefined;
}

function readInteger(cell: string): number | undefined {
  if (!WHOLE_NUMBER.test(cell)) return undefined;
  const value = Number(cell);
  return Math.abs(value) < 2 ** 31 ? value : undefined;
}

/** Gives the digits as text, since a number would round them. */
function readLong(cell: string): string | undefined {
  if (!WHOLE_NUMBER.test(cell) || cell.length > LONGEST_LONG) return undefined;
  const value = BigInt(cell);
  return BigInt.asIntN(64, value) === value ? cell : undefined;
}

function realReading(pattern: RegExp, thousandsMarks: RegExp): Reading {
  return {
    type: 'real',
    read: (cell) => (pattern.test(cell) ? readNumber(cell.replace(thousandsMarks, '')) : undefined),
  };
}

function booleanReading(truth: RegExp, falsehood: RegExp): Reading {
  return {
    type: 'boolean',
    read(cell) {
      if (truth.test(cell)) return 1;
      return falsehood.test(cell) ? 0 : undefined;
    },
  };
}

function dateReading(order: DateOrder): Reading {
  return {
    type: 'date',
    read(cell) {
      const iso = readDate(cell, order);
      return iso?.length === DATE_LENGTH ? iso : undefined;
    },
  };
}

/** A date with no time is read as its midnight. */
function dateTimeReading(order: DateOrder): Reading {
  return {
    type: 'datetime',
    read(cell) {
      const iso = readDate(cell, order);
      return iso?.length === DATE_LENGTH ? `${iso}T00:00:00` : iso;
    },
  };
}

export const TEXT: Reading = { type: 'text', read: (cell) => cell };
export const INTEGER: Reading = { type: 'integer', read: readInteger };
export const LONG: Reading = { type: 'long', read: readLong };
export const REAL_WITH_POINT = realReading(NUMBER_WITH_POINT, /[, \u00a0\u202f']/g);
export const REAL_WITH_COMMA = realReading(NUMBER_WITH_COMMA, /[. \u00a0\u202f']/g);
export const BOOLEAN = booleanReading(/^true$/i, /^false$/i);
export const DAY_FIRST = { date: dateReading('DMY'), dateTime: dateTimeReading('DMY') };
export const MONTH_FIRST = { date: dateReading('MDY'), dateTime: dateTimeReading('MDY') };
export const TIME: Reading = {
  type: 'time',
  read: (cell) => (/^\d\d:\d\d:\d\d(\.\d+)?$/.test(cell) ? readClock(cell) : undefined),
};

/** The types of a `.csvt`; the first match counts. They take looser spellings, since no type is being guessed. */
const STATED_TYPES: readonly { readonly name: RegExp; readonly reading: Reading }[] = [
  { name: /^integer\s*\(boolean/i, reading: booleanReading(/^(1|t|true|yes)$/i, /^(0|f|false|no)$/i) },
  { name: /^integer64/i, reading: { type: 'long', read: (cell) => (/^[-+]?\d+$/.test(cell) ? cell : undefined) } },
  { name: /^integer(?!list)/i, reading: { type: 'integer', read: readNumber } },
  { name: /^(real(?!list)|coord|point)/i, reading: { type: 'real', read: readNumber } },
  { name: /^datetime/i, reading: DAY_FIRST.dateTime },
  { name: /^date/i, reading: DAY_FIRST.date },
  { name: /^time/i, reading: { type: 'time', read: readClock } },
  { name: /json/i, reading: { ...TEXT, type: 'json' } },
];

/** The reading for a type that a `.csvt` states. */
export function statedReading(stated: string): Reading {
  return STATED_TYPES.find(({ name }) => name.test(stated))?.reading ?? TEXT;
}

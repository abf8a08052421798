// Turns PostgreSQL's text into the values of a row, and our dates back into its text.
import type { FieldType, Value } from '../../../shared/query/table.js';
import type { Row } from '../reader.js';
import type { TextRow } from './database/batch.js';

export type Parser = (text: string) => Value;

const ERA_SUFFIX = ' BC';
const YEAR_DIGITS = 4;

/** PostgreSQL writes bytes as `\x` and hexadecimal digits. */
export function parseBytes(text: string): Buffer {
  return Buffer.from(text.slice(2), 'hex');
}

function parseLong(text: string): number | string {
  const number = Number(text);
  return Number.isSafeInteger(number) ? number : text;
}

function padded(year: number): string {
  return String(year).padStart(YEAR_DIGITS, '0');
}

/** ISO 8601 counts 1 BC as the year 0, and gives a sign to a year of more than four digits. */
function withIsoYear(text: string): string {
  const isBeforeChrist = text.endsWith(ERA_SUFFIX);
  if (!isBeforeChrist) return text.indexOf('-') > YEAR_DIGITS ? `+${text}` : text;
  const yearsBeforeZero = Number(text.slice(0, YEAR_DIGITS)) - 1;
  const sign = yearsBeforeZero > 0 ? '-' : '';
  return sign + padded(yearsBeforeZero) + text.slice(YEAR_DIGITS, -ERA_SUFFIX.length);
}

/** A date or a timestamp of ours, as PostgreSQL reads it. */
export function withPostgresYear(iso: string): string {
  const [written, year] = /^(?:-(?=\d{4})|(?=0000))(\d{4})/.exec(iso) ?? [];
  if (written === undefined) return iso.replace(/^\+/, '');
  return padded(Number(year) + 1) + iso.slice(written.length) + ERA_SUFFIX;
}

function parseTimestamp(text: string): string {
  return withIsoYear(text).replace(' ', 'T');
}

/** It was selected in UTC. */
function parseInstant(text: string): string {
  return text.endsWith('infinity') ? text : `${parseTimestamp(text)}Z`;
}

/** For any other type, PostgreSQL's text is already what `Value` promises. */
const PARSERS: Partial<Record<FieldType, Parser>> = {
  integer: Number,
  real: Number,
  long: parseLong,
  boolean: (text) => Number(text === 't'),
  date: withIsoYear,
  datetime: parseTimestamp,
  binary: parseBytes,
};

/** `typeName` is PostgreSQL's. */
export function parserFor(type: FieldType, typeName: string): Parser | undefined {
  return type === 'datetime' && typeName === 'timestamptz' ? parseInstant : PARSERS[type];
}

/** Turns each text into its value in place, by the parser at its position. */
export function parseRows(rows: TextRow[], parsers: readonly (Parser | undefined)[]): Row[] {
  const parsed: Value[][] = rows;
  for (const row of parsed) {
    for (let i = 0; i < row.length; i++) {
      const text = row[i];
      const parse = parsers[i];
      if (parse && typeof text === 'string') row[i] = parse(text);
    }
  }
  return parsed as Row[];
}

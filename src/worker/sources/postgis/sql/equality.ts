// Tests a column that is served as text for equality, so that its index serves. A cast or a COLLATE would hide the
// index, but the column's own operator may take more for equal, or refuse the text. So it is used where it can be.
import { isIP } from 'node:net';
import type { TextOrder } from '../../../../shared/query/query.js';
import { toUtcInstant } from '../../../../shared/time.js';
import type { Storage } from '../locator.js';
import type { Builder } from './builder.js';
import { byCodePoint } from './functions.js';
import { splitId } from './joined-id.js';

export const COLLATED_TYPES = ['text', 'varchar', 'bpchar', 'citext'];
const ADDRESS_TYPES = ['inet', 'cidr'];

/** A column's SQL, and how the database keeps it. */
export interface Stored extends Storage {
  readonly sql: string;
}

function isIntegerOf(bits: number): (text: string) => boolean {
  return (text) => /^-?\d{1,19}$/.test(text) && BigInt.asIntN(bits, BigInt(text)) === BigInt(text);
}

/** As PostgreSQL writes one. */
export function isUuid(text: string): boolean {
  return /^[\da-f]{8}(?:-[\da-f]{4}){3}-[\da-f]{12}$/.test(text);
}

function isAddress(text: string): boolean {
  const [, address = '', prefix = '0'] = /^([\da-f.:]+)(?:\/(0|[1-9]\d{0,2}))?$/i.exec(text) ?? [];
  const version = isIP(address);
  return version !== 0 && Number(prefix) <= (version === 4 ? 32 : 128);
}

/** For each type, whether a text may be one of its values as we serve them. The type takes every text that passes. */
const SPELLINGS: Readonly<Record<string, ((text: string) => boolean) | undefined>> = {
  uuid: isUuid,
  macaddr: (text) => /^[\da-f]{2}(?::[\da-f]{2}){5}$/.test(text),
  bytea: (text) => /^\\x[\da-f]*$/.test(text) && text.length % 2 === 0,
  inet: isAddress,
  cidr: isAddress,
  int2: isIntegerOf(16),
  int4: isIntegerOf(32),
  int8: isIntegerOf(64),
  bool: (text) => text === 'true' || text === 'false',
};

function isOrdinaryTime(text: string): boolean {
  const isSpelledSo =
    /^[1-9]\d{3}-\d\d-\d\d(?: \d\d:\d\d:\d\d(?:\.\d{1,6})?(?:[-+](?:0\d|1[0-4])(?::[0-5]\d)?)?)?$/.test(text);
  return isSpelledSo && toUtcInstant(text) !== undefined;
}

/** Those of the texts that the column may hold, if the column's own operator takes them all; else undefined. */
function takenAsStored({ typeName, labels }: Storage, texts: readonly string[]): readonly string[] | undefined {
  const isSpelled = SPELLINGS[typeName];
  if (isSpelled) return texts.filter(isSpelled);
  if (COLLATED_TYPES.includes(typeName)) return texts;
  // A label that we do not know may have been added since.
  if (labels) return texts.every((text) => labels.includes(text)) ? texts : undefined;
  if (/^(?:date|timestamp|timestamptz)$/.test(typeName)) return texts.every(isOrdinaryTime) ? texts : undefined;
  return typeName === 'numeric' && texts.every((text) => /^-?\d{1,99}(?:\.\d{1,99})?$/.test(text)) ? texts : undefined;
}

function isAnySql(builder: Builder, sql: string, texts: readonly string[], type?: string): string {
  // ANY of an empty list is false even for null.
  if (texts.length === 0) return `(${sql} IS NULL AND NULL)`;
  if (texts.length === 1) return `(${sql} = ${builder.bind(texts[0], type)})`;
  return `(${sql} = ANY (${builder.bind(texts, type && `${type}[]`)}))`;
}

/** The test by the column's own operator; undefined if that cannot take the texts. */
function ownTest(builder: Builder, column: Stored, texts: readonly string[]): string | undefined {
  const taken = takenAsStored(column, texts);
  return taken && isAnySql(builder, column.sql, taken, ADDRESS_TYPES.includes(column.typeName) ? 'inet' : undefined);
}

function exactTest(builder: Builder, { sql }: Stored, texts: readonly string[]): string {
  return isAnySql(builder, byCodePoint(`${sql}::text`), texts, 'text');
}

/** Whether a column is one of the texts. An address also equals its other spellings. */
export function equalsAnySql(builder: Builder, column: Stored, texts: readonly string[], textOrder: TextOrder): string {
  const own = ownTest(builder, column, texts);
  if (own === undefined) return exactTest(builder, column, texts);
  const { typeName, isLoose } = column;
  // `char` ignores spaces at the end, and `citext` the letter case.
  const takesMore =
    isLoose || typeName === 'citext' || (typeName === 'bpchar' && texts.some((text) => text.endsWith(' ')));
  return takesMore && textOrder === 'codepoint' ? `(${own} AND ${exactTest(builder, column, texts)})` : own;
}

/** Whether a key that is joined from these parts is one of the ids. The tests of the parts are for the index. */
export function joinedIdIsAnySql(
  builder: Builder,
  key: Stored,
  parts: readonly Stored[],
  ids: readonly string[],
): string {
  const splitIds = ids.map(splitId).filter((values) => values.length === parts.length);
  const partTests = parts.map((part, index) =>
    ownTest(builder, part, [...new Set(splitIds.map((values) => values[index]))]),
  );
  const tests = [...partTests.filter((test) => test !== undefined), exactTest(builder, key, ids)];
  return `(${tests.join(' AND ')})`;
}

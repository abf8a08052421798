// Finds out how each column is compared in the database, which decides when its indexes can serve a filter or a sort.
import { quoteName } from '../../sql/dialect.js';
import type { TextRow } from '../database/batch.js';
import type { Storage } from '../locator.js';
import { Builder } from '../sql/builder.js';
import { COLLATED_TYPES } from '../sql/equality.js';
import type { Attribute } from './attributes.js';
import type { Inquiry } from './inquiry.js';

/** The locales that sort by code point, whoever provides them. */
const CODE_POINT_LOCALE = /^(?:C|POSIX|C\.utf-?8|PG_UNICODE_FAST)$/i;
/** Pairs in code point order. C libraries before glibc 2.35 get some of them wrong in C.UTF-8. */
const ORDERED_PAIRS = [
  ['B', 'a'],
  ['z', 'é'],
  ['\u0378', '\u037a'],
  ['\ufffd', '😀'],
  ['😀', '😁'],
];

/** The columns that tell a collation's provider and locale differ between versions, so they are read as JSON. */
const COLLATIONS = `
  SELECT name, collisdeterministic, CASE
    WHEN collprovider = 'i' OR (collprovider = 'd' AND to_jsonb(d) ->> 'datlocprovider' = 'i') THEN 'icu'
    WHEN collprovider = 'b' OR (collprovider = 'd' AND to_jsonb(d) ->> 'datlocprovider' = 'b') THEN 'C'
    WHEN collprovider = 'd' THEN datcollate::text ELSE collcollate::text END
  FROM unnest($1::text[]) name JOIN pg_collation c ON c.oid = to_regcollation(name), pg_database d
  WHERE datname = current_database()`;
const LABELS = 'SELECT enumtypid, enumlabel FROM pg_enum WHERE enumtypid = ANY ($1) ORDER BY enumsortorder';

/** The values of some expressions over the relation's columns, with none of its rows read. */
async function evaluate({ session, rows }: Inquiry, expressions: readonly string[]): Promise<TextRow> {
  if (expressions.length === 0) return [];
  const builder = new Builder(rows);
  const noRow = `(SELECT) one LEFT JOIN (SELECT * ${builder.fromWhere()} LIMIT 0) relation ON true`;
  const result = await session.query(builder.finish(`SELECT ${expressions.join(', ')} FROM ${noRow}`));
  return result.rows[0];
}

/** `collation` is SQL that the database itself has written. */
async function keepsPairsInOrder({ session }: Inquiry, collation: string): Promise<boolean> {
  const text = `SELECT bool_and(low < high COLLATE ${collation}) FROM unnest($1::text[], $2::text[]) pairs (low, high)`;
  const values = [ORDERED_PAIRS.map(([low]) => low), ORDERED_PAIRS.map(([, high]) => high)];
  const { rows } = await session.query({ text, values });
  return rows[0][0] === 't';
}

type Collation = Pick<Storage, 'collation' | 'isLoose'>;

/** What `Storage` says of each collation, by its name. */
async function describeCollations(inquiry: Inquiry, names: readonly string[]): Promise<Map<string | null, Collation>> {
  const found = new Map<string | null, Collation>();
  if (names.length === 0) return found;

  const { rows } = await inquiry.session.query<[string, string, string]>({
    text: COLLATIONS,
    values: [[...new Set(names)]],
  });
  for (const [name, isDeterministic, locale] of rows) {
    const sortsBytes = locale === 'C' || locale === 'POSIX';
    const isByCodePoint = sortsBytes || (CODE_POINT_LOCALE.test(locale) && (await keepsPairsInOrder(inquiry, name)));
    found.set(name, isByCodePoint ? {} : { collation: name, isLoose: isDeterministic === 'f' || undefined });
  }
  return found;
}

async function collationsOf(
  inquiry: Inquiry,
  attributes: readonly Attribute[],
): Promise<Map<Attribute, Partial<Storage>>> {
  const texts = attributes.filter(({ typeName }) => COLLATED_TYPES.includes(typeName));
  const names = await evaluate(
    inquiry,
    texts.map(({ name }) => `pg_collation_for(${quoteName(name)})`),
  );
  const collations = await describeCollations(
    inquiry,
    names.filter((name) => name !== null),
  );
  // A column that joins texts of two collations has none, and can only be compared in one that we name.
  return new Map(
    texts.map((attribute, index) => [attribute, collations.get(names[index]) ?? { typeName: 'uncollated' }]),
  );
}

/** A domain over an enum is reported as that enum, but has none of its operators. So the column itself is asked. */
async function labelsOf(inquiry: Inquiry, attributes: readonly Attribute[]): Promise<Map<Attribute, string[]>> {
  const enums = attributes.filter(({ isEnum }) => isEnum);
  if (enums.length === 0) return new Map();
  const types = await evaluate(
    inquiry,
    enums.map(({ name }) => `pg_typeof(${quoteName(name)})::oid`),
  );
  const { rows } = await inquiry.session.query<[string, string]>({ text: LABELS, values: [types.map(String)] });
  const labelsOfType = (type: string | null): string[] => rows.filter(([id]) => id === type).map(([, label]) => label);
  return new Map(enums.map((attribute, index) => [attribute, labelsOfType(types[index])]));
}

export async function storageOf(inquiry: Inquiry, attributes: readonly Attribute[]): Promise<Map<Attribute, Storage>> {
  const collations = await collationsOf(inquiry, attributes);
  const labels = await labelsOf(inquiry, attributes);
  return new Map(
    attributes.map((attribute) => [
      attribute,
      { typeName: attribute.typeName, ...collations.get(attribute), labels: labels.get(attribute) },
    ]),
  );
}

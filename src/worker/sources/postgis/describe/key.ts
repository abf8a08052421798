// Chooses what identifies and orders the rows of a PostGIS layer.
import { sourceFault } from '../../../../shared/errors.js';
import { findNamed } from '../../../../shared/names.js';
import type { Column } from '../../../../shared/query/table.js';
import { quoteName } from '../../sql/dialect.js';
import { KEY, type Locator, type Storage } from '../locator.js';
import { Builder } from '../sql/builder.js';
import { joinedIdSql } from '../sql/joined-id.js';
import { type Attribute, columnOf } from './attributes.js';
import type { Inquiry } from './inquiry.js';
import type { Sample } from './sample.js';
import { survey } from './survey.js';
import { type TableFacts, tableFactsOf } from './table-facts.js';

/** The columns that are meant to tell the rows apart. */
export interface Candidate {
  /** Empty if there are none. */
  readonly attributes: readonly Attribute[];
  /** The SQL of their value, unless the catalog proves that it is unique. */
  readonly toCheck?: string;
  readonly table: TableFacts;
}

/** `stored` has the entries for the key and its parts. */
export interface Key extends Pick<Locator, 'stored' | 'keyParts' | 'tieBreak'> {
  readonly column: Column;
  /** What the mapfile may call it. */
  readonly name: string;
}

/** A value that the rows are ordered by, under a name that no column of the relation is known by. */
interface Part {
  readonly column: Column;
  readonly storage: Storage;
}

/** A row's `ctid`, which is its block and its place in that, as one number. */
const ROW_ADDRESS = '((ctid::text::point)[0]::bigint * 65536 + (ctid::text::point)[1]::bigint)';
const NO_KEY_WARNING = 'it has no key, so ids change when rows do; add a primary key or "using unique"';
const MADE_UP_NAME = 'fid';

function sqlOf(attributes: readonly Attribute[]): string {
  const names = attributes.map(({ name }) => quoteName(name));
  return names.length === 1 ? names[0] : joinedIdSql(names);
}

function rowHash(attributes: readonly Attribute[]): string {
  const names = attributes.map(({ name }) => quoteName(name));
  return `md5(ROW(${names.join(', ')})::text)`;
}

function isPrimaryKey(attributes: readonly Attribute[], { primaryKey }: TableFacts): boolean {
  return attributes.length === primaryKey.length && attributes.every(({ name }) => primaryKey.includes(name));
}

/** `using unique`, else the primary key. */
export async function findCandidate({ session, relation }: Inquiry, all: readonly Attribute[]): Promise<Candidate> {
  const table = await tableFactsOf(session, relation.name);
  const isByAddress = relation.unique?.toLowerCase() === 'ctid' && !findNamed(all, 'ctid');
  const names = relation.unique === undefined || isByAddress ? table.primaryKey : [relation.unique];
  const attributes = names.map((name) => {
    const attribute = findNamed(all, name);
    if (!attribute) throw sourceFault(`"using unique" names ${name}, which is not a column`);
    return attribute;
  });
  if (attributes.length === 0) return { attributes, table };
  // Mapfiles often say "using unique" of a column that is not.
  const isProven =
    !table.hasHeirs && (isPrimaryKey(attributes, table) || table.uniqueColumns.includes(attributes[0].name));
  return { attributes, table, toCheck: isProven ? undefined : sqlOf(attributes) };
}

/** Whether a value repeats or is null: in the sample, or else in as long a look at all rows as a survey may take. */
async function repeats({ session, rows }: Inquiry, sql: string, sample: Sample): Promise<boolean> {
  if (sample.keyRepeats || sample.isWhole || sample.fault) return sample.keyRepeats;
  const builder = new Builder(rows);
  const found = await survey(
    session,
    builder.finish(`SELECT count(*) > count(DISTINCT ${sql}) ${builder.fromWhere()}`),
  );
  return found.rows[0]?.[0] === 't';
}

function madeUpKey({ hasAddresses }: TableFacts, all: readonly Attribute[]): Key {
  const column: Column = hasAddresses ? { name: KEY, type: 'long' } : { name: KEY, type: 'text', mayRepeat: true };
  const storage = { typeName: '', keySql: hasAddresses ? ROW_ADDRESS : rowHash(all) };
  return { column, name: MADE_UP_NAME, stored: { [KEY]: storage } };
}

function numberPart(name: string, keySql: string): Part {
  return { column: { name: `${KEY}_${name}`, type: 'long' }, storage: { typeName: '', keySql } };
}

/** What tells apart the rows of an inheritance parent that share a key: their table, and if need be their address. */
function heirParts({ attributes, table }: Candidate): Part[] {
  if (!table.hasHeirs) return [];
  const ownTable = numberPart('table', 'tableoid');
  return table.heirsKeepKey && isPrimaryKey(attributes, table)
    ? [ownTable]
    : [ownTable, numberPart('address', ROW_ADDRESS)];
}

/** `storage` has each column that is not a geometry. */
export async function chooseKey(
  inquiry: Inquiry,
  candidate: Candidate,
  all: readonly Attribute[],
  storage: ReadonlyMap<Attribute, Storage>,
  sample: Sample | undefined,
): Promise<Key> {
  const { attributes, table, toCheck } = candidate;
  if (attributes.length === 0) {
    inquiry.warn(NO_KEY_WARNING);
    return madeUpKey(table, all);
  }
  const ownParts = attributes.map((attribute, index): Part => ({
    column: { ...columnOf(attribute), name: `${KEY}_${index}` },
    storage: { typeName: attribute.typeName, ...storage.get(attribute), keySql: quoteName(attribute.name) },
  }));
  const isJoined = attributes.length > 1;
  const whole: Part = isJoined
    ? { column: { name: KEY, type: 'text' }, storage: { typeName: '', keySql: sqlOf(attributes) } }
    : ownParts[0];
  const key = {
    column: { ...whole.column, name: KEY },
    name: isJoined ? MADE_UP_NAME : attributes[0].name,
    stored: { [KEY]: whole.storage },
  };

  if (toCheck !== undefined && sample && (await repeats(inquiry, toCheck, sample))) {
    const isInherited = table.hasHeirs && isPrimaryKey(attributes, table);
    if (!isInherited) {
      inquiry.warn(`"using unique" names ${key.name}, whose values repeat or are null`);
      return { ...key, column: { ...key.column, isUnproven: true, mayRepeat: true }, tieBreak: rowHash(all) };
    }
    inquiry.warn('its primary key repeats in the tables that inherit from it, so some features share an id');
  }

  const parts = [...ownParts, ...heirParts(candidate)];
  if (parts.length === 1 && toCheck === undefined) return key;
  if (parts.length === 1) return { ...key, column: { ...key.column, isUnproven: true }, tieBreak: rowHash(all) };
  return {
    ...key,
    column: { ...key.column, orderedBy: parts.map(({ column }) => column) },
    stored: { ...key.stored, ...Object.fromEntries(parts.map((part) => [part.column.name, part.storage])) },
    keyParts: isJoined ? ownParts.map(({ column }) => column.name) : undefined,
  };
}

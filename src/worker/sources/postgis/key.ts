// Chooses what identifies and orders the rows of a PostGIS layer.
import { sourceFault } from '../../../shared/errors.js';
import { findNamed } from '../../../shared/names.js';
import type { Column } from '../../../shared/query/table.js';
import { quoteName } from '../sql/dialect.js';
import { type Attribute, columnOf } from './attributes.js';
import { KEY, withBox } from './locator.js';
import type { Relation } from './relation.js';
import type { Session } from './session.js';
import { SAMPLE_ROWS, survey } from './survey.js';

export interface Key {
  readonly column: Column;
  readonly sql: string;
  /** The relation's own column, unless the key is made up. */
  readonly attribute?: Attribute;
  /** SQL for what orders the rows whose keys are equal. */
  readonly tieBreak?: string;
  /** For the operator. */
  readonly warning?: string;
}

/** A row's `ctid`, which is its block and its place in that, as one number. */
const ROW_ADDRESS = '((ctid::text::point)[0]::bigint * 65536 + (ctid::text::point)[1]::bigint)';
const NO_KEY_WARNING = 'it has no key, so ids change when rows do; add a primary key or "using unique"';

function rowHash(attributes: readonly Attribute[]): string {
  const names = attributes.map(({ name }) => quoteName(name));
  return `md5(ROW(${names.join(', ')})::text)`;
}

/**
 * Whether the relation's rows have addresses of their own, which those of a view or of a table with children do not,
 * and the column of its primary key if that has just one.
 */
async function lookUp(session: Session, relation: Relation): Promise<{ hasAddresses: boolean; primary?: string }> {
  const { rows } = await session.query(
    `SELECT relkind IN ('r', 'm') AND NOT relhassubclass, (SELECT attname FROM pg_index JOIN pg_attribute
       ON attrelid = indrelid AND attnum = indkey[0] WHERE indrelid = c.oid AND indisprimary AND indnatts = 1)
     FROM pg_class c WHERE oid = to_regclass($1)`,
    [relation.name ?? null],
  );
  const [hasAddresses, primary] = rows[0] ?? [];
  return { hasAddresses: hasAddresses === 't', primary: primary ?? undefined };
}

/** Whether a column repeats a value, or is null, among the first rows. */
async function repeats(session: Session, { from, srid }: Relation, name: string): Promise<boolean> {
  const sample = `SELECT ${quoteName(name)} AS key FROM ${withBox(from, srid)} LIMIT ${SAMPLE_ROWS}`;
  const [row] = await survey(session, `SELECT count(*) > count(DISTINCT key) FROM (${sample}) sample`);
  return row?.[0] === 't';
}

/** `using unique`, else the primary key, else a table's row address, else a hash of the row. */
export async function chooseKey(session: Session, relation: Relation, attributes: readonly Attribute[]): Promise<Key> {
  const { hasAddresses, primary } = await lookUp(session, relation);
  const name = relation.unique ?? primary;
  if (!name) {
    if (hasAddresses) return { column: { name: KEY, type: 'long' }, sql: ROW_ADDRESS, warning: NO_KEY_WARNING };
    return { column: { name: KEY, type: 'text', mayRepeat: true }, sql: rowHash(attributes), warning: NO_KEY_WARNING };
  }

  const attribute = findNamed(attributes, name);
  if (!attribute) throw sourceFault(`"using unique" names ${name}, which is not a column`);
  // Mapfiles often say "using unique" of a column that is not, and only a primary key is sure to be.
  const mayRepeat = attribute.name !== primary && (await repeats(session, relation, attribute.name));
  const key = { column: { ...columnOf(attribute), name: KEY, mayRepeat }, sql: quoteName(attribute.name), attribute };
  if (!mayRepeat) return key;
  const warning = `"using unique" names ${attribute.name}, whose values repeat or are null`;
  return { ...key, tieBreak: rowHash(attributes), warning };
}

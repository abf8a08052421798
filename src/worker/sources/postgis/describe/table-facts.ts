// What the catalog proves about the rows of a table: which columns tell them apart.
import type { Session } from '../database/session.js';

export interface TableFacts {
  /** Its rows have addresses of their own, which those of a view or of a table with children do not. */
  readonly hasAddresses: boolean;
  /** The columns of its primary key, without those of an INCLUDE. Empty if it has none. */
  readonly primaryKey: readonly string[];
  /** The columns that are unique by themselves, and never null. */
  readonly uniqueColumns: readonly string[];
  /** It is an inheritance parent. Its constraints then say nothing of its children's rows. */
  readonly hasHeirs: boolean;
  /** Each of the children has a primary key of the same columns as the parent's. */
  readonly heirsKeepKey: boolean;
}

const NO_TABLE: TableFacts = {
  hasAddresses: false,
  primaryKey: [],
  uniqueColumns: [],
  hasHeirs: false,
  heirsKeepKey: false,
};

function primaryKeySql(table: string): string {
  return `ARRAY(SELECT attname FROM pg_index, unnest(indkey) WITH ORDINALITY listed (number, place), pg_attribute
    WHERE indrelid = ${table} AND indisprimary AND place <= indnkeyatts AND attrelid = indrelid AND attnum = number
    ORDER BY place)`;
}

/** The partitions of a table are no heirs: its own indexes hold for all of them together. */
const FACTS = `
  WITH RECURSIVE heirs (id) AS (
    SELECT inhrelid FROM pg_inherits JOIN pg_class ON oid = inhparent WHERE oid = to_regclass($1) AND relkind <> 'p'
    UNION SELECT inhrelid FROM pg_inherits JOIN heirs ON id = inhparent)
  SELECT json_build_object(
    'hasAddresses', relkind IN ('r', 'm') AND NOT EXISTS (SELECT FROM heirs),
    'primaryKey', ${primaryKeySql('c.oid')},
    'uniqueColumns', ARRAY(SELECT attname FROM pg_index JOIN pg_attribute ON attrelid = indrelid AND attnum = indkey[0]
      WHERE indrelid = c.oid AND indisunique AND indisvalid AND indnkeyatts = 1 AND indpred IS NULL AND attnotnull),
    'hasHeirs', EXISTS (SELECT FROM heirs),
    'heirsKeepKey', NOT EXISTS (SELECT FROM heirs WHERE ${primaryKeySql('id')} <> ${primaryKeySql('c.oid')}))
  FROM pg_class c WHERE oid = to_regclass($1)`;

/** `name` is the SQL name of a table or a view; undefined for a subquery. */
export async function tableFactsOf(session: Session, name: string | undefined): Promise<TableFacts> {
  if (name === undefined) return NO_TABLE;
  const { rows } = await session.query<[string]>({ text: FACTS, values: [name] });
  return rows.length > 0 ? JSON.parse(rows[0][0]) : NO_TABLE;
}

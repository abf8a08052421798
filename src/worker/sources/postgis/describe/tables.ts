// The tables and views that a database offers, under the names by which OGR knows them.
import { connectionKeywords } from '../../../../shared/postgres/keywords.js';
import type { Session } from '../database/session.js';

/** A table with several geometry columns is listed once for each. */
export interface ListedTable {
  readonly schema: string;
  readonly table: string;
  readonly geometry?: string;
}

/**
 * Each geometry column that the user may read, and then the tables with none. Partitions, system schemas and what
 * belongs to an extension are left out. Schemas on the search path come first.
 */
const LISTING = `
  SELECT n.nspname, c.relname, a.attname FROM pg_class c JOIN pg_namespace n ON n.oid = c.relnamespace
  LEFT JOIN pg_attribute a ON a.attrelid = c.oid AND NOT a.attisdropped
    AND a.atttypid IN (SELECT oid FROM pg_type WHERE typname IN ('geometry', 'geography'))
  WHERE c.relkind IN ('r', 'v', 'm', 'p', 'f') AND NOT c.relispartition AND n.nspname !~ '^(pg_|information_schema$)'
    AND has_schema_privilege(n.oid, 'USAGE') AND has_table_privilege(c.oid, 'SELECT')
    AND NOT EXISTS (SELECT FROM pg_depend WHERE objid = c.oid AND classid = 'pg_class'::regclass AND deptype = 'e')
  ORDER BY a.attname IS NULL, array_position(current_schemas(false), n.nspname), 1, 2, a.attnum`;

/** Where the connection has `schemas=`, only the tables in those and in its `active_schema=`. */
export async function listTables(session: Session): Promise<ListedTable[]> {
  const { rows } = await session.query<[schema: string, table: string, geometry: string | null]>({ text: LISTING });
  const tables = rows.map(([schema, table, geometry]) => ({ schema, table, geometry: geometry ?? undefined }));
  const { schemas, active_schema: activeSchema } = connectionKeywords(session.login);
  if (schemas === undefined) return tables;
  const allowed = schemas.split(',').map((name) => name.trim());
  return tables.filter(({ schema }) => allowed.includes(schema) || schema === activeSchema);
}

function spellingsOf({ schema, table, geometry }: ListedTable): string[] {
  return [table, `${table}(${geometry})`, `${schema}.${table}`, `${schema}.${table}(${geometry})`];
}

/** Finds OGR's `table`, `schema.table` or `table(geometry)`; failing that, the same in another letter case. */
export function findTable(tables: readonly ListedTable[], name: string): ListedTable | undefined {
  const exact = tables.find((listed) => spellingsOf(listed).includes(name));
  const lower = name.toLowerCase();
  return exact ?? tables.find((listed) => spellingsOf(listed).some((spelling) => spelling.toLowerCase() === lower));
}

/** Those that the connection's `tables=` names, in its order; all, if it has none. */
export async function offeredTables(session: Session): Promise<ListedTable[]> {
  const tables = await listTables(session);
  const names = connectionKeywords(session.login).tables?.split(',');
  if (!names) return tables;
  return names.flatMap((name) => findTable(tables, name.trim()) ?? []);
}

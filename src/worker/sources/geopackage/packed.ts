import type Database from 'better-sqlite3';
import type { Column, GeoPackageTable } from '../../../shared/query/table.js';
import type { Row } from '../reader.js';
import { quoteName } from '../sql/dialect.js';
import { parseRows } from './json-rows.js';

// better-sqlite3 makes each value through V8's API and gives each blob its own allocation, which takes longer than
// the query does. So SQLite hands over a whole batch as two values: one blob of geometries, and JSON for the rest.

const MAX_GEOMETRY_BYTES = 64 * 1024;
/** SQLite limits a function's arguments, and an expression's depth, to 1,000. */
const MAX_COLUMNS = 450;

/** A batch of large geometries might not fit into one value. And JSON holds no blob, which any column may have. */
export function suitsPacking(
  database: Database.Database,
  table: string,
  columns: readonly Column[],
  geometry?: string,
): boolean {
  // SQLite would nest the value of a column that it computes as JSON, and not quote it.
  const isComputed = database.prepare('SELECT 1 FROM pragma_table_xinfo(?) WHERE hidden > 1').get(table);
  if (isComputed || columns.length > MAX_COLUMNS) return false;
  const obstacles = [
    geometry === undefined ? '0' : `length(${quoteName(geometry)}) > ${MAX_GEOMETRY_BYTES}`,
    ...columns.filter(({ type }) => type !== 'binary').map(({ name }) => `typeof(${quoteName(name)}) = 'blob'`),
  ];
  return !database.prepare(`SELECT 1 FROM ${quoteName(table)} WHERE ${obstacles.join(' OR ')} LIMIT 1`).get();
}

export function canPack({ isPackable = false }: GeoPackageTable, columns: readonly Column[]): boolean {
  return isPackable && columns.length <= 2 * MAX_COLUMNS && columns.every(({ type }) => type !== 'binary');
}

/** The first of `columns` is the geometry. `rows` is the rest of the query, from FROM on. */
export function packed(columns: readonly string[], rows: string): string {
  const values = columns.map((_, at) => (at === 0 ? 'octet_length(c0)' : `c${at}`));
  return (
    `SELECT CAST(group_concat(c0, '') AS BLOB), json_group_array(json_array(${values.join(', ')}))` +
    ` FROM (SELECT ${columns.map((sql, at) => `${sql} AS c${at}`).join(', ')} ${rows})`
  );
}

export function unpack(result: unknown): Row[] {
  const [geometries, json] = result as [Buffer, string];
  const rows = parseRows(json);
  let start = 0;
  for (const row of rows) row[0] = row[0] ? geometries.subarray(start, (start += row[0] as number)) : null;
  return rows as Row[];
}

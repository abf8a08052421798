// better-sqlite3 makes each value through V8's API and gives each blob its own allocation, which takes longer than
// the query does. So SQLite hands over a whole batch as two values: one blob of geometries, and JSON for the rest.
import type Database from 'better-sqlite3';
import type { Column, GeoPackageTable } from '../../../shared/query/table.js';
import type { Row } from '../reader.js';
import { quoteName } from '../sql/dialect.js';
import { parseRows } from './json-rows.js';

/** A batch of larger geometries might not fit into one value. */
const MAX_GEOMETRY_BYTES = 64 * 1024;
/** SQLite limits a function's arguments, and an expression's depth, to 1,000. */
const MAX_COLUMNS = 450;
/** A request may ask for a column twice: to show it, and to sort by it. */
const MAX_REQUESTED_COLUMNS = 2 * MAX_COLUMNS;

/** Whether a table's rows can be packed at all. It reads every row, so it is asked once, when the table is described. */
export function suitsPacking(
  database: Database.Database,
  table: string,
  columns: readonly Column[],
  geometry?: string,
): boolean {
  // SQLite would nest the value of a column that it computes as JSON, and not quote it.
  const hasComputedColumn = database.prepare('SELECT 1 FROM pragma_table_xinfo(?) WHERE hidden > 1').get(table);
  if (hasComputedColumn || columns.length > MAX_COLUMNS) return false;

  const isLarge = geometry === undefined ? '0' : `length(${quoteName(geometry)}) > ${MAX_GEOMETRY_BYTES}`;
  // JSON holds no blob, and in SQLite a column of any type may have one.
  const strayBlobs = columns
    .filter(({ type }) => type !== 'binary')
    .map(({ name }) => `typeof(${quoteName(name)}) = 'blob'`);
  const isObstacle = [isLarge, ...strayBlobs].join(' OR ');
  return !database.prepare(`SELECT 1 FROM ${quoteName(table)} WHERE ${isObstacle} LIMIT 1`).get();
}

/** Whether a request for these columns can be packed. */
export function canPack({ isPackable = false }: GeoPackageTable, columns: readonly Column[]): boolean {
  return isPackable && columns.length <= MAX_REQUESTED_COLUMNS && columns.every(({ type }) => type !== 'binary');
}

/** The query for a packed batch. The first of `columns` is the geometry. `rows` is the rest of it, from FROM on. */
export function packed(columns: readonly string[], rows: string): string {
  const numbered = columns.map((sql, i) => `${sql} AS c${i}`);
  // In the JSON, a geometry's length stands in its place.
  const values = columns.map((_, i) => (i === 0 ? 'octet_length(c0)' : `c${i}`));
  const geometries = "CAST(group_concat(c0, '') AS BLOB)";
  const json = `json_group_array(json_array(${values.join(', ')}))`;
  return `SELECT ${geometries}, ${json} FROM (SELECT ${numbered.join(', ')} ${rows})`;
}

/** The rows of a `packed` query, from its one raw row. Their geometries are views of one buffer. */
export function unpack(result: unknown): Row[] {
  const [geometries, json] = result as [Buffer, string];
  const rows = parseRows(json);
  let start = 0;
  for (const row of rows) {
    const length = row[0] as number | null;
    if (length) {
      row[0] = geometries.subarray(start, start + length);
      start += length;
    } else {
      row[0] = null;
    }
  }
  return rows as Row[];
}

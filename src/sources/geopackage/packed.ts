import type { Column, GeoPackageTable, Value } from '../../query/table.js';
import type { Row } from '../reader.js';

// better-sqlite3 makes each value through V8's API and gives each blob its own allocation, which takes longer than
// the query does. So SQLite hands over a whole batch as two values: one blob of geometries, and JSON for the rest.

const MAX_GEOMETRY_BYTES = 64 * 1024;
/** SQLite's functions take at most 1,000 arguments. */
const MAX_COLUMNS = 900;

/** Large rows gain nothing by it, and a batch of them might not fit into one value. */
export function canPack({ largestGeometry = 0 }: GeoPackageTable, columns: readonly Column[]): boolean {
  return largestGeometry <= MAX_GEOMETRY_BYTES && columns.length <= MAX_COLUMNS && columns.every(({ type }) => type !== 'binary');
}

/** The first of `columns` is the geometry. `rows` is the rest of the query, from FROM on. */
export function packed(columns: readonly string[], rows: string): string {
  // Any column may hold a blob, which JSON cannot.
  const values = columns.slice(1).map((_, at) => `, iif(c${at + 1} >= x'', json_array(hex(c${at + 1})), c${at + 1})`);
  return (
    `SELECT CAST(group_concat(c0, '') AS BLOB), json_group_array(json_array(octet_length(c0)${values.join('')}))` +
    ` FROM (SELECT ${columns.map((sql, at) => `${sql} AS c${at}`).join(', ')} ${rows})`
  );
}

export function unpack(result: unknown): Row[] {
  const [geometries, json] = result as [Buffer, string];
  const rows = JSON.parse(json) as (Value | [hex: string])[][];
  let start = 0;
  for (const row of rows) {
    row[0] = row[0] ? geometries.subarray(start, (start += row[0] as number)) : null;
    for (let at = 1; at < row.length; at++) {
      const value = row[at];
      if (Array.isArray(value)) row[at] = Buffer.from(value[0], 'hex');
    }
  }
  return rows as Row[];
}

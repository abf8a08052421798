// Look-ups in the tables in which SQLite and GeoPackage describe a file.
import type Database from 'better-sqlite3';

/** False for a view. */
export function isTable(database: Database.Database, name: string): boolean {
  const sql = "SELECT 1 FROM sqlite_master WHERE type = 'table' AND name = ? COLLATE NOCASE";
  return database.prepare(sql).get(name) !== undefined;
}

/** What one of GeoPackage's optional tables says about `table`; nothing if the file lacks it. */
export function catalogueRows<Entry>(
  database: Database.Database,
  table: string,
  { select, from, where = '1' }: { select: string; from: string; where?: string },
): Entry[] {
  if (!isTable(database, from)) return [];
  const sql = `SELECT ${select} FROM ${from} WHERE table_name = ? COLLATE NOCASE AND ${where}`;
  return database.prepare<[string], Entry>(sql).all(table);
}

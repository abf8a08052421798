// Reads a GeoPackage's catalogue: which tables it has, and the columns of one.
import Database from 'better-sqlite3';
import type { Column, FieldType, GeoPackageTable, Schema } from '../../../shared/query/table.js';
import { catalogueRows, isTable } from './catalogue.js';
import { sqliteFault } from './connection.js';
import { describeGeometry, findGeometryColumn, type TakeWkt } from './describe-geometry.js';
import { suitsPacking } from './packed.js';

export interface Described {
  readonly table: GeoPackageTable;
  readonly schema: Schema;
}

interface DeclaredColumn {
  readonly name: string;
  /** In upper case. */
  readonly type: string;
  /** Its place in the primary key, from 1; 0 if it is not part of that. */
  readonly keyPosition: number;
}

/** The first pattern that a declared type matches decides. Any other type is text. */
const TYPES: readonly { pattern: RegExp; type: FieldType }[] = [
  { pattern: /^BOOLEAN/, type: 'boolean' },
  { pattern: /^(TINY|SMALL|MEDIUM)INT/, type: 'integer' },
  { pattern: /INT/, type: 'long' },
  { pattern: /^(REAL|FLOAT|DOUBLE|NUMERIC|DECIMAL)/, type: 'real' },
  { pattern: /^(DATETIME|TIMESTAMP)/, type: 'datetime' },
  { pattern: /^DATE/, type: 'date' },
  { pattern: /^BLOB/, type: 'binary' },
];

/** Runs `read` on a connection of its own, which is closed afterwards. */
export function readGeoPackage<Result>(path: string, read: (database: Database.Database) => Result): Result {
  let database: Database.Database | undefined;
  try {
    database = new Database(path, { readonly: true, fileMustExist: true });
    return read(database);
  } catch (error) {
    throw sqliteFault(error, path);
  } finally {
    database?.close();
  }
}

/** In GDAL's order, so that a layer's index means the same. */
export function tableNames(database: Database.Database): string[] {
  const sql = `SELECT table_name FROM gpkg_contents WHERE data_type IN ('features', 'attributes', 'aspatial')
    ORDER BY data_type <> 'features', rowid`;
  return database.prepare<[], string>(sql).pluck().all();
}

/** Computed columns are among them; only the hidden columns of a virtual table are not. */
function declaredColumns(database: Database.Database, table: string): DeclaredColumn[] {
  const sql = 'SELECT name, upper(type) AS type, pk AS keyPosition FROM pragma_table_xinfo(?) WHERE hidden <> 1';
  return database.prepare<[string], DeclaredColumn>(sql).all(table);
}

function jsonColumnNames(database: Database.Database, table: string): string[] {
  const rows = catalogueRows<{ name: string }>(database, table, {
    select: 'column_name AS name',
    from: 'gpkg_data_columns',
    where: "mime_type = 'application/json'",
  });
  return rows.map(({ name }) => name);
}

function columnOf(declared: DeclaredColumn, isJson: boolean): Column {
  const declaredType = TYPES.find(({ pattern }) => pattern.test(declared.type))?.type ?? 'text';
  const [, width] = /^TEXT\((\d+)\)/.exec(declared.type) ?? [];
  return { name: declared.name, type: isJson ? 'json' : declaredType, width: Number(width) || undefined };
}

/** A table that SQLite alone can serve; undefined for a view, one with no integer key, or one in UTF-16. */
export function describeTable(
  database: Database.Database,
  name: string,
  stamp: string,
  takeWkt?: TakeWkt,
): Described | undefined {
  const declared = declaredColumns(database, name);
  const keys = declared.filter(({ keyPosition }) => keyPosition > 0);
  const hasIntegerKey = keys.length === 1 && keys[0].type === 'INTEGER';
  const isUtf8 = database.pragma('encoding', { simple: true }) === 'UTF-8';
  if (!isUtf8 || !isTable(database, name) || !hasIntegerKey) return undefined;

  const [key] = keys;
  const geometry = findGeometryColumn(database, name);
  const jsonNames = jsonColumnNames(database, name);
  const columns = declared
    .filter((column) => column !== key && column.name.toLowerCase() !== geometry?.name.toLowerCase())
    .map((column) => columnOf(column, jsonNames.includes(column.name)));
  const isPackable = suitsPacking(database, name, columns, geometry?.name);

  const table: GeoPackageTable = { kind: 'geopackage', path: database.name, stamp, name, key: key.name, isPackable };
  const schema: Schema = {
    columns,
    key: { name: key.name, type: 'long' },
    hasGeometry: false,
    geometryTypes: [],
    hasZ: false,
  };
  if (!geometry) return { table, schema };
  const spatial = describeGeometry(database, name, geometry, takeWkt);
  return { table: { ...table, ...spatial.table }, schema: { ...schema, ...spatial.schema } };
}

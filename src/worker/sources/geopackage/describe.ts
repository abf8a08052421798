import Database from 'better-sqlite3';
import { crsIdOfWkt, findCrs } from '../../geometry/crs.js';
import { CIRCULAR_STRING, LINEAR_TYPES, TYPE_CODES, WkbReader } from '../../geometry/wkb.js';
import type { Box, GeometryType } from '../../../shared/query/geometry.js';
import type { Column, FieldType, GeoPackageTable, Schema } from '../../../shared/query/table.js';
import { quoteName } from '../sql/dialect.js';
import { sqliteFault } from './connection.js';
import { suitsPacking } from './packed.js';

export interface Described {
  readonly table: GeoPackageTable;
  readonly schema: Schema;
}

const TYPES: readonly (readonly [RegExp, FieldType])[] = [
  [/^BOOLEAN/, 'boolean'],
  [/^(TINY|SMALL|MEDIUM)INT/, 'integer'],
  [/INT/, 'long'],
  [/^(REAL|FLOAT|DOUBLE|NUMERIC|DECIMAL)/, 'real'],
  [/^(DATETIME|TIMESTAMP)/, 'datetime'],
  [/^DATE/, 'date'],
  [/^BLOB/, 'binary'],
];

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
  const sql = "SELECT table_name FROM gpkg_contents WHERE data_type IN ('features', 'attributes', 'aspatial')";
  return database.prepare(`${sql} ORDER BY data_type <> 'features', rowid`).pluck().all() as string[];
}

function isTable(database: Database.Database, name: string): boolean {
  return Boolean(
    database.prepare("SELECT 1 FROM sqlite_master WHERE type = 'table' AND name = ? COLLATE NOCASE").get(name),
  );
}

/** What the geometries are, from their headers: a table's declared type is often wrong or just GEOMETRY. */
function surveyGeometries(
  database: Database.Database,
  table: string,
  column: string,
  declared: string,
): Partial<Schema> {
  const blob = quoteName(column);
  const envelope = `(ifnull(unicode(CAST(substr(${blob}, 4, 1) AS TEXT)), 0) >> 1) & 7`;
  const start = `CASE ${envelope} WHEN 0 THEN 9 WHEN 1 THEN 41 WHEN 4 THEN 73 ELSE 57 END`;
  const sql = `SELECT DISTINCT substr(${blob}, ${start}, 5) FROM ${quoteName(table)} WHERE length(${blob}) > 12`;
  const kinds = (database.prepare(sql).pluck().all() as Buffer[]).map((header) => {
    const reader = new WkbReader().open(header);
    return { code: reader.header(), hasZ: reader.hasZ, hasM: reader.hasM };
  });
  const stated = (Object.keys(TYPE_CODES) as GeometryType[]).filter(
    (type) => type.toUpperCase() === declared.toUpperCase(),
  );
  return {
    geometryTypes: kinds.length > 0 ? [...new Set(kinds.flatMap(({ code }) => LINEAR_TYPES[code] ?? []))] : stated,
    hasZ: kinds.some((kind) => kind.hasZ),
    hasM: kinds.some((kind) => kind.hasM),
    hasCurves: kinds.some(({ code }) => code >= CIRCULAR_STRING),
  };
}

/** The entries of the R-tree's root node cover every geometry. */
function indexBounds(database: Database.Database, index: string): Box | undefined {
  const node = database
    .prepare(`SELECT data FROM ${quoteName(`${index}_node`)} WHERE nodeno = 1`)
    .pluck()
    .get() as Buffer;
  const cells = Array.from({ length: node.readUInt16BE(2) }, (_, at) => 4 + at * 24 + 8);
  const side = (offset: number): number[] => cells.map((cell) => node.readFloatBE(cell + offset));
  if (cells.length === 0) return undefined;
  return [Math.min(...side(0)), Math.min(...side(8)), Math.max(...side(4)), Math.max(...side(12))];
}

function crsOf(database: Database.Database, id: number): string | undefined {
  const sql =
    'SELECT upper(organization), organization_coordsys_id, definition FROM gpkg_spatial_ref_sys WHERE srs_id = ?';
  const [authority, code, wkt] = (database.prepare(sql).raw().get(id) ?? []) as [string?, number?, string?];
  const named = `${authority}:${code}`;
  if (/^(EPSG|ESRI):\d+$/.test(named) && findCrs(named)) return named;
  return id > 0 && wkt ? crsIdOfWkt(wkt) : undefined;
}

/** The extent that the file states is exact, so it is used where it agrees with the index, which rounds. */
function extentOf(database: Database.Database, name: string, bounds: Box | undefined): Box | undefined {
  const sql = 'SELECT min_x, min_y, max_x, max_y FROM gpkg_contents WHERE table_name = ?';
  const stated = database.prepare(sql).raw().get(name) as Box;
  const agrees = stated.every(
    (value, at) => value !== null && (!bounds || Math.abs(value - bounds[at]) <= Math.abs(value) * 1e-6),
  );
  return agrees ? stated : bounds;
}

/** A table that SQLite alone can serve; undefined for a view, one with no integer key, or one in UTF-16. */
export function describeTable(database: Database.Database, name: string, stamp: string): Described | undefined {
  const declared = database
    .prepare('SELECT name, upper(type) AS type, pk FROM pragma_table_xinfo(?) WHERE hidden <> 1')
    .all(name) as {
    name: string;
    type: string;
    pk: number;
  }[];
  const [key, secondKey] = declared.filter(({ pk }) => pk > 0);
  const isUtf8 = database.pragma('encoding', { simple: true }) === 'UTF-8';
  if (!isUtf8 || !isTable(database, name) || key?.type !== 'INTEGER' || secondKey) return undefined;

  const lookup = (table: string, columns: string, condition = ''): unknown[][] => {
    if (!isTable(database, table)) return [];
    const sql = `SELECT ${columns} FROM ${table} WHERE table_name = ? COLLATE NOCASE ${condition}`;
    return database.prepare(sql).raw().all(name) as unknown[][];
  };
  const [geometry] = lookup('gpkg_geometry_columns', 'column_name, geometry_type_name, srs_id') as [
    string,
    string,
    number,
  ][];
  const json = lookup('gpkg_data_columns', 'column_name', "AND mime_type = 'application/json'").flat();
  const columns = declared
    .filter((column) => column !== key && column.name.toLowerCase() !== geometry?.[0].toLowerCase())
    .map((column): Column => {
      const type = json.includes(column.name)
        ? 'json'
        : (TYPES.find(([pattern]) => pattern.test(column.type))?.[1] ?? 'text');
      return { name: column.name, type, width: Number(/^TEXT\((\d+)\)/.exec(column.type)?.[1]) || undefined };
    });
  const isPackable = suitsPacking(database, name, columns, geometry?.[0]);
  const table: GeoPackageTable = { kind: 'geopackage', path: database.name, stamp, name, key: key.name, isPackable };
  const schema: Schema = {
    columns,
    key: { name: key.name, type: 'long' },
    hasGeometry: false,
    geometryTypes: [],
    hasZ: false,
  };
  if (!geometry) return { table, schema };

  const [geometryColumn, geometryType, crsId] = geometry;
  const rtree = `rtree_${name}_${geometryColumn}`;
  const spatialIndex = isTable(database, rtree) ? rtree : undefined;
  const bounds = spatialIndex === undefined ? undefined : indexBounds(database, spatialIndex);
  return {
    table: { ...table, geometryColumn, spatialIndex, bounds },
    schema: {
      ...schema,
      hasGeometry: true,
      geometryName: geometryColumn,
      ...surveyGeometries(database, name, geometryColumn, geometryType),
      crs: crsOf(database, crsId),
      extent: extentOf(database, name, bounds),
    },
  };
}

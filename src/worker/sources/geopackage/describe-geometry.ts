// Describes a GeoPackage table's geometries: their types, CRS, extent and spatial index.
import type Database from 'better-sqlite3';
import type { Box, GeometryType } from '../../../shared/query/geometry.js';
import type { GeoPackageTable, Schema } from '../../../shared/query/table.js';
import { crsIdOfWkt, findCrs } from '../../geometry/crs.js';
import { type GeometryKind, summarizeKinds } from '../../geometry/kinds.js';
import { envelopeOf } from '../../geometry/shape.js';
import { TYPE_CODES, WkbReader } from '../../geometry/wkb.js';
import { quoteName } from '../sql/dialect.js';
import { catalogueRows, isTable } from './catalogue.js';

export interface GeometryColumn {
  readonly name: string;
  readonly declaredType: string;
  readonly srsId: number;
}

/** Gives what PROJ may read in place of the WKT that a file states, if anything. */
export type TakeWkt = (wkt: string) => string | undefined;

// An R-tree node has its depth and its number of cells, in two bytes each. A cell has an id, then minX, maxX, minY
// and maxY as floats. All of it is big-endian.
const NODE_HEADER_SIZE = 4;
const CELL_SIZE = 24;
const CELL_ID_SIZE = 8;

export function findGeometryColumn(database: Database.Database, table: string): GeometryColumn | undefined {
  const select = 'column_name AS name, geometry_type_name AS declaredType, srs_id AS srsId';
  return catalogueRows<GeometryColumn>(database, table, { select, from: 'gpkg_geometry_columns' }).at(0);
}

/** What the geometries are, from their headers: a table's declared type is often wrong or just GEOMETRY. */
function surveyKinds(database: Database.Database, table: string, column: string): GeometryKind[] {
  const blob = quoteName(column);
  // This is `wkbStart` in SQL, where positions count from 1.
  const envelopeCode = `(ifnull(unicode(CAST(substr(${blob}, 4, 1) AS TEXT)), 0) >> 1) & 7`;
  const start = `CASE ${envelopeCode} WHEN 0 THEN 9 WHEN 1 THEN 41 WHEN 4 THEN 73 ELSE 57 END`;
  const sql = `SELECT DISTINCT substr(${blob}, ${start}, 5) FROM ${quoteName(table)} WHERE length(${blob}) > 12`;
  const headers = database.prepare<[], Buffer>(sql).pluck().all();

  const reader = new WkbReader();
  return headers.map((header) => {
    const code = reader.open(header).header();
    return { code, hasZ: reader.hasZ, hasM: reader.hasM };
  });
}

/** Empty for GEOMETRY, and for a curve. */
function declaredTypes({ declaredType }: GeometryColumn): GeometryType[] {
  const types = Object.keys(TYPE_CODES) as GeometryType[];
  return types.filter((type) => type.toUpperCase() === declaredType.toUpperCase());
}

/** The cells of the R-tree's root node cover every geometry. */
function indexBounds(database: Database.Database, index: string): Box | undefined {
  const sql = `SELECT data FROM ${quoteName(`${index}_node`)} WHERE nodeno = 1`;
  const root = database.prepare(sql).pluck().get() as Buffer;
  const cellCount = root.readUInt16BE(2);
  const corners = [];
  for (let cell = 0; cell < cellCount; cell++) {
    const start = NODE_HEADER_SIZE + cell * CELL_SIZE + CELL_ID_SIZE;
    const minX = root.readFloatBE(start);
    const maxX = root.readFloatBE(start + 4);
    const minY = root.readFloatBE(start + 8);
    const maxY = root.readFloatBE(start + 12);
    corners.push([minX, minY], [maxX, maxY]);
  }
  return envelopeOf(corners);
}

function crsOf(database: Database.Database, srsId: number, takeWkt: TakeWkt): string | undefined {
  const sql = `SELECT upper(organization) AS authority, organization_coordsys_id AS code, definition AS wkt
    FROM gpkg_spatial_ref_sys WHERE srs_id = ?`;
  const entry = database.prepare<[number], { authority: string; code: number; wkt: string | null }>(sql).get(srsId);
  if (!entry) return undefined;
  const id = `${entry.authority}:${entry.code}`;
  if (/^(EPSG|ESRI):\d+$/.test(id) && findCrs(id)) return id;
  // The standard keeps 0 and -1 for undefined systems.
  const wkt = srsId > 0 && typeof entry.wkt === 'string' ? takeWkt(entry.wkt) : undefined;
  return wkt ? crsIdOfWkt(wkt) : undefined;
}

/** The extent that the file states is exact, so it is used where it agrees with the index, which rounds. */
function extentOf(database: Database.Database, table: string, bounds: Box | undefined): Box | undefined {
  const sql = 'SELECT min_x, min_y, max_x, max_y FROM gpkg_contents WHERE table_name = ?';
  const stated = database.prepare(sql).raw().get(table) as Box;
  const isComplete = stated.every((value) => value !== null);
  if (!isComplete) return bounds;
  if (!bounds) return stated;
  const agrees = stated.every((value, i) => Math.abs(value - bounds[i]) <= Math.abs(value) * 1e-6);
  return agrees ? stated : bounds;
}

/** What a geometry column adds to the description of its table. */
export function describeGeometry(
  database: Database.Database,
  table: string,
  column: GeometryColumn,
  takeWkt: TakeWkt = (wkt) => wkt,
): { table: Partial<GeoPackageTable>; schema: Partial<Schema> } {
  const rtree = `rtree_${table}_${column.name}`;
  const spatialIndex = isTable(database, rtree) ? rtree : undefined;
  const bounds = spatialIndex === undefined ? undefined : indexBounds(database, spatialIndex);
  const kinds = surveyKinds(database, table, column.name);
  const summary = summarizeKinds(kinds);
  return {
    table: { geometryColumn: column.name, spatialIndex, bounds },
    schema: {
      hasGeometry: true,
      geometryName: column.name,
      ...summary,
      geometryTypes: kinds.length > 0 ? summary.geometryTypes : declaredTypes(column),
      crs: crsOf(database, column.srsId, takeWkt),
      extent: extentOf(database, table, bounds),
    },
  };
}

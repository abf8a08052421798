// A source once it is prepared: its columns, its values and where a worker finds its rows.
import type { Box, GeometryType, Position } from './geometry.js';

export type FieldType =
  'integer' | 'long' | 'real' | 'decimal' | 'text' | 'boolean' | 'date' | 'time' | 'datetime' | 'json' | 'binary';

/**
 * A value as every source delivers it:
 * - integer and real: a number; boolean: 0 or 1; binary: a Buffer;
 * - long: a number, or its digits as text past 2^53; decimal: its digits as text;
 * - date `YYYY-MM-DD`, time `HH:MM:SS[.sss]`, datetime ISO 8601 with `T` and the zone if it has one;
 *   a year outside 0001 to 9999 has a sign, and a date or a datetime may be `infinity` or `-infinity`;
 * - json, arrays too: JSON text.
 */
export type Value = null | number | string | Buffer;

export interface Column {
  /** The name in the table, and the one that a mapfile uses. */
  readonly name: string;
  readonly type: FieldType;
  readonly width?: number;
  readonly precision?: number;
  /** Set on a json column that holds an array of one type. */
  readonly itemType?: 'integer' | 'long' | 'real' | 'text' | 'boolean';
  /** The original format cannot tell null from empty text, so a blank passes both tests. */
  readonly blankIsNull?: boolean;
  /** As text it is spelled as its source spells it, and not as a `Value`. */
  readonly hasOwnSpelling?: boolean;
  /** The geometry was read from it. */
  readonly isWkt?: boolean;
  /** Set on a key that identical rows share, so that a cursor must count rows instead. */
  readonly mayRepeat?: boolean;
  /** Set on a key that no constraint keeps unique and filled. */
  readonly isUnproven?: boolean;
  /** Set on a key whose rows are ordered and paged by these columns instead. Together they are unique. */
  readonly orderedBy?: readonly Column[];
}

export function isNumeric(type: string): boolean {
  return type === 'integer' || type === 'long' || type === 'real' || type === 'decimal';
}

export interface Schema {
  /** The attributes: neither the geometry nor a GeoPackage's own feature id. */
  readonly columns: readonly Column[];
  /** The source's own feature id, by which rows are ordered and paged. It may be among `columns` too. */
  readonly key: Column;
  /** What the original calls that id, where `key` has another name. */
  readonly keyName?: string;
  /** What the original calls its geometry column. */
  readonly geometryName?: string;
  /** For a raster with a tile index: the index's own columns, which TIME selects tiles by. */
  readonly indexColumns?: readonly Column[];
  readonly hasGeometry: boolean;
  /** The types that occur (a curve counts as its linear twin), else the declared one; empty if unknown. */
  readonly geometryTypes: readonly GeometryType[];
  readonly hasZ: boolean;
  readonly hasM?: boolean;
  readonly hasCurves?: boolean;
  /** `AUTHORITY:CODE` where the source has one, else WKT. */
  readonly crs?: string;
  /** In the source's coordinates. It may be an estimate, so it never decides which rows are served. */
  readonly extent?: Box;
}

export interface GeoPackageTable {
  readonly kind: 'geopackage';
  readonly path: string;
  /** Changes when the file does, so that a worker drops its open connection. */
  readonly stamp: string;
  readonly name: string;
  readonly key: string;
  readonly geometryColumn?: string;
  readonly spatialIndex?: string;
  /** Holds every geometry of the table. */
  readonly bounds?: Box;
  /** Its rows can be read many at a time, as `geopackage/packed.ts` does. */
  readonly isPackable?: boolean;
  /** A condition from the mapfile, in SQLite's SQL. */
  readonly nativeFilter?: string;
  /** The file goes with its request, so no worker keeps it open. */
  readonly isTemporary?: boolean;
}

/** A table of another kind. `locator` is plain JSON whose shape only that kind's reader knows. */
export interface OtherTable {
  readonly kind: 'postgis' | 'live' | 'raster';
  readonly locator: unknown;
  /** What its source is opened by. The pool takes the tables that share it for one source. */
  readonly connection?: string;
  /** Any column can be read as `text`, and the source then spells its values. */
  readonly spellsText?: boolean;
  /** For a raster: the place to read, x,y, and a bound filter on its tile index. */
  readonly probe?: { readonly position: Position; readonly crs: string; readonly tiles?: unknown };
}

/** Where a worker finds a layer's rows. */
export type Table = GeoPackageTable | OtherTable;

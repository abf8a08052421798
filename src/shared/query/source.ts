// A source as the mapfile states it, and what preparing it gives.
import type { Box, Shape } from './geometry.js';
import type { Schema, Table } from './table.js';

/** What the layer's keywords say about reading, whatever the source. */
export interface ReadSettings {
  /** The layer's PROCESSING keys, in upper case: `NATIVE_FILTER` and others. */
  readonly processing: Readonly<Record<string, string>>;
  /** CONNECTIONOPTIONS. */
  readonly openOptions: Readonly<Record<string, string>>;
  /** ENCODING. */
  readonly encoding?: string;
  /** The CRS of the layer's PROJECTION. */
  readonly crs?: string;
}

/** A file, folder, zip, VRT or `/vsi…` path that GDAL reads. */
export interface FileSpec extends ReadSettings {
  readonly kind: 'file';
  /** Absolute. A Shapefile's may lack its extension, as DATA allows. */
  readonly path: string;
  /** A layer's name or index, or a SELECT; the first layer if absent. */
  readonly data?: string;
  /** Set for a file from a stranger: only these drivers may open it, and `data` is never a SELECT. */
  readonly allowedDrivers?: readonly string[];
}

export interface TileIndexSpec extends ReadSettings {
  readonly kind: 'tiles';
  readonly index: FileSpec;
  readonly item: string;
  readonly srsItem?: string;
  /** Where a tile's relative path is looked for, in order. */
  readonly folders: readonly string[];
  /** The layer to read in each tile. */
  readonly data?: string;
}

export interface InlineSpec extends ReadSettings {
  readonly kind: 'inline';
  readonly items: readonly string[];
  /** A geometry is a shape or WKT. */
  readonly features: readonly { readonly geometry?: Shape | string; readonly values: readonly string[] }[];
}

/** The value of a `$1` in the mapfile's SQL. */
export interface Binding {
  readonly value: string;
  /** The request's parameters that gave the value, if any did. */
  readonly givenBy?: string;
}

export interface PostgisSpec extends ReadSettings {
  readonly kind: 'postgis';
  /** A libpq string, a `postgresql://` URL, or OGR's `PG:` string. */
  readonly connection: string;
  readonly data?: string;
  /** BINDVALS, by number. */
  readonly bindings?: Readonly<Record<string, Binding>>;
  /** The layer's own EXTENT. */
  readonly extent?: Box;
  /** The map's EXTENT, and the CRS of its PROJECTION. */
  readonly mapExtent?: { readonly box: Box; readonly crs?: string };
  /** Values with no stated type are spelled by the database, as with MapServer's own PostGIS driver. */
  readonly spellsText?: boolean;
}

/** Any other OGR connection (`MySQL:…`, `OCI:…`), or a file that the mapfile marks as live. */
export interface LiveSpec extends ReadSettings {
  readonly kind: 'live';
  readonly connection: string;
  readonly data?: string;
}

export interface RasterSpec extends ReadSettings {
  readonly kind: 'raster';
  readonly from: FileSpec | TileIndexSpec;
}

/** A layer's source as the mapfile states it. Nothing has been opened yet. */
export type SourceSpec = FileSpec | TileIndexSpec | InlineSpec | PostgisSpec | LiveSpec | RasterSpec;

/** A layer that a file, a folder or a database holds. */
export interface FoundLayer {
  readonly name: string;
  /** CONNECTION and DATA. */
  readonly connection: string;
  readonly data?: string;
}

/** A source that is ready to be queried. */
export interface PreparedSource {
  readonly table: Table;
  readonly schema: Schema;
  /** The source is prepared again once `stampFiles(files)` is no longer `stamp`. Absent if it cannot be watched. */
  readonly watch?: { readonly files: readonly string[]; readonly stamp: string };
  /** For the operator. */
  readonly warnings: readonly string[];
  /** For an upload: the bytes of each of its largest geometries, the largest first. */
  readonly largestGeometries?: readonly number[];
}

export function isPostgres(location: string): boolean {
  return /^(?:PG:|postgres(?:ql)?:\/\/)/i.test(location);
}

/** Whether DATA is a query, and not the name of a layer. */
export function isSql(data: string | undefined): boolean {
  return /^\s*(?:select|with)\s/i.test(data ?? '');
}

/** As `isSql`, for a file. An upload chooses the names of its layers, and one that reads like a query is still a name. */
export function selectsWithSql({ data, allowedDrivers }: Pick<FileSpec, 'data' | 'allowedDrivers'>): boolean {
  return allowedDrivers === undefined && isSql(data);
}

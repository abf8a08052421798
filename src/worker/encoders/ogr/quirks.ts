// What each OGR driver can hold and what it needs, beyond what its metadata says. A driver with no entry is taken to
// write one table to one file.
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { gdal, GDAL_VERSION } from '../../gdal.js';
import type { Capacity } from '../encoder.js';

type Options = Readonly<Record<string, string>>;

export interface Quirks {
  // Its files
  /** It writes one plain file from start to end, without going back. */
  readonly streams?: boolean;
  /** The extension of its files, where that is not the first that it states. */
  readonly extension?: string;
  /** Its files are named after their layers. */
  readonly namesByLayer?: boolean;
  /** A dataset is a folder. */
  readonly isFolder?: boolean;

  // Its tables
  readonly holdsManyLayers?: boolean;
  /** Several layers go into one table, even where a zip could hold a file for each. */
  readonly alwaysMerges?: boolean;
  /** Features are written as GeoJSON, with ids of their own and with nulls. */
  readonly isGeoJson?: boolean;
  /** A table holds one kind of geometry. */
  readonly splitsGeometry?: boolean;
  /** Tables must be written in this order of their geometry types. */
  readonly tableOrder?: readonly string[];
  /** Its spatial index puts the features in another order. */
  readonly indexReorders?: boolean;
  /** Any, if absent. */
  readonly crs?: Capacity['crs'];
  /** It claims to hold curves, but would lose them. */
  readonly losesCurves?: boolean;
  /** The names of its own id and geometry columns, which creation options can change. */
  readonly ownColumns?: { readonly FID: string; readonly GEOMETRY_NAME: string };
  /** Layer names that it refuses. */
  readonly reservedNames?: RegExp;

  // Its limits
  /** Text is cut at this many bytes, so longer text goes on in further columns. */
  readonly textLimit?: number;
  /** The name of a column is cut at this many bytes. */
  readonly nameLimit?: number;
  /** The driver writes more features than this, but no reader takes them. */
  readonly rowLimit?: number;
  /** The driver gives up at this size of a file, with a message like that of a full disk. */
  readonly fileLimit?: number;
  /** Every value takes its column's whole width. */
  readonly padsValues?: boolean;
  /** Types that it claims, but would cut. */
  readonly lossyTypes?: readonly string[];
  /** The numbers without digits that its Real holds. Any other makes its column text. */
  readonly nonFinite?: readonly number[];
  /** It spells such numbers as XML Schema does. */
  readonly hasXmlDoubles?: boolean;
  /** Its dates start on this day. An earlier one makes its column text. */
  readonly firstDay?: string;

  // What it is given. The options of an OUTPUTFORMAT override these.
  readonly datasetOptions?: Options;
  /** Further dataset options for FORM=simple, which sends the primary file alone. */
  readonly loneFileOptions?: Options;
  readonly layerOptions?: Options;
  /** GDAL's configuration options. */
  readonly config?: Options;
  /** Arguments of ogr2ogr. */
  readonly translateArguments?: readonly string[];
}

/** The bundled GDAL has the DXF driver's templates, but not where it looks for them. */
function bundledDxfTemplates(): Options {
  const entry = fileURLToPath(import.meta.resolve('gdal-async'));
  const folder = join(entry, '../../deps/libgdal/gdal/ogr/ogrsf_frmts/dxf/data');
  return { HEADER: join(folder, 'header.dxf'), TRAILER: join(folder, 'trailer.dxf') };
}

const INFINITIES = [Infinity, -Infinity];

export const QUIRKS: Readonly<Record<string, Quirks | undefined>> = {
  CSV: { streams: true },
  DXF: {
    alwaysMerges: true,
    datasetOptions: gdal.bundled ? bundledDxfTemplates() : {},
    translateArguments: ['-explodecollections'],
  },
  'ESRI Shapefile': {
    namesByLayer: true,
    splitsGeometry: true,
    textLimit: 254,
    nameLimit: 10,
    fileLimit: 2 ** 31,
    padsValues: true,
    lossyTypes: ['DateTime'],
    layerOptions: { ENCODING: 'UTF-8' },
  },
  FlatGeobuf: { indexReorders: true, lossyTypes: ['Time'], nonFinite: [NaN, ...INFINITIES] },
  GeoJSON: {
    streams: true,
    extension: 'geojson',
    alwaysMerges: true,
    isGeoJson: true,
    crs: 'coded',
    // Text that looks like JSON stays text.
    layerOptions: GDAL_VERSION >= 308 ? { AUTODETECT_JSON_STRINGS: 'NO' } : {},
  },
  GeoJSONSeq: {
    streams: true,
    alwaysMerges: true,
    isGeoJson: true,
    crs: 'wgs84',
    layerOptions: { COORDINATE_PRECISION: '15' },
  },
  GeoRSS: { streams: true },
  GML: { streams: true, hasXmlDoubles: true, holdsManyLayers: true, loneFileOptions: { XSISCHEMA: 'OFF' } },
  GPKG: {
    nonFinite: INFINITIES,
    holdsManyLayers: true,
    ownColumns: { FID: 'fid', GEOMETRY_NAME: 'geom' },
    // The prefixes of its own tables, and punctuation other than `_`.
    reservedNames: /^(?:gpkg|sqlite_|rtree_|[!-/:-@[-^`{-~])/i,
  },
  GPX: {
    streams: true,
    holdsManyLayers: true,
    splitsGeometry: true,
    // Waypoints, routes, tracks.
    tableOrder: ['POINT', 'LINESTRING', 'MULTILINESTRING'],
    crs: 'wgs84',
    lossyTypes: ['Integer64', 'Date', 'Time'],
    datasetOptions: { GPX_USE_EXTENSIONS: 'YES' },
  },
  KML: { streams: true, holdsManyLayers: true, crs: 'wgs84' },
  LIBKML: { holdsManyLayers: true, crs: 'wgs84', lossyTypes: ['Integer64'] },
  'MapInfo File': { namesByLayer: true, textLimit: 254, nameLimit: 31, padsValues: true, lossyTypes: ['Integer64'] },
  ODS: { holdsManyLayers: true, lossyTypes: ['Integer64'] },
  OpenFileGDB: {
    isFolder: true,
    holdsManyLayers: true,
    splitsGeometry: true,
    losesCurves: true,
    firstDay: '0100-01-01',
    ownColumns: { FID: 'OBJECTID', GEOMETRY_NAME: 'SHAPE' },
    lossyTypes: ['Integer64', 'Time'],
  },
  PDF: { holdsManyLayers: true },
  PGDUMP: { streams: true, holdsManyLayers: true },
  SQLite: {
    nonFinite: INFINITIES,
    holdsManyLayers: true,
    ownColumns: { FID: 'ogc_fid', GEOMETRY_NAME: 'GEOMETRY' },
    layerOptions: { LAUNDER: 'NO' },
    config: { SPATIALITE_LOAD: 'YES' },
  },
  XLSX: {
    // Excel counts a 29 February 1900, and has no earlier year.
    firstDay: '1900-03-01',
    holdsManyLayers: true,
    textLimit: 32_767,
    rowLimit: 1_048_575,
    lossyTypes: ['Integer64'],
  },
};

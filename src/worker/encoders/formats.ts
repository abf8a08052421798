// The table of formats that need no OUTPUTFORMAT. The server learns of them from a worker when it starts, so a new
// format is a row here and, unless an OGR driver writes it, a file for its encoder.
import { findNamed } from '../../shared/names.js';
import type { Driver, OutputFormat } from '../../shared/query/format.js';
import { csvEncoder } from './csv.js';
import type { Capacity, TunedEncoder } from './encoder.js';
import { geoJsonFormatEncoder } from './geojson.js';

type Naming = Pick<OutputFormat, 'name' | 'mimeType' | 'filename'>;
type Settings = Partial<Pick<OutputFormat, 'storage' | 'datasetOptions' | 'layerOptions' | 'choices'>>;

interface OwnEncoder {
  /** It may decline a format that has an option which only the row's driver knows. */
  readonly encoder: (format: OutputFormat) => TunedEncoder | undefined;
  readonly holds: Capacity;
}

/**
 * A row has an encoder of ours, an OGR driver, or both. With both, the encoder stands in for the driver in every
 * OUTPUTFORMAT with STORAGE=stream. What a driver can hold is in `ogr/quirks.ts`, since a mapfile may name any driver.
 */
export type FormatRow = Naming &
  Settings &
  ((OwnEncoder & { readonly driver?: string }) | { readonly driver: string; readonly encoder?: undefined });

export const FORMATS: readonly FormatRow[] = [
  {
    name: 'geojson',
    mimeType: 'application/geo+json',
    filename: 'result.geojson',
    encoder: geoJsonFormatEncoder,
    holds: { crs: 'coded', tables: 'one' },
    driver: 'GeoJSON',
  },
  {
    name: 'geojsonseq',
    mimeType: 'application/x-ndjson',
    filename: 'result.geojsonl',
    driver: 'GeoJSONSeq',
    storage: 'stream',
  },
  { name: 'gml', mimeType: 'application/gml+xml', filename: 'result.gml', driver: 'GML' },
  {
    name: 'csv',
    mimeType: 'text/csv',
    filename: 'result.csv',
    encoder: csvEncoder,
    holds: { crs: 'any', tables: 'one' },
    driver: 'CSV',
    layerOptions: { GEOMETRY: 'AS_WKT' },
    choices: { 'LCO:SEPARATOR': ['COMMA', 'SEMICOLON', 'TAB'], 'LCO:WRITE_BOM': ['NO', 'YES'] },
  },
  {
    name: 'shapezip',
    mimeType: 'application/zip',
    filename: 'result.zip',
    driver: 'ESRI Shapefile',
    storage: 'memory',
  },
  { name: 'gpkg', mimeType: 'application/geopackage+sqlite3', filename: 'result.gpkg', driver: 'GPKG' },
  { name: 'flatgeobuf', mimeType: 'application/flatgeobuf', filename: 'result.fgb', driver: 'FlatGeobuf' },
  { name: 'kml', mimeType: 'application/vnd.google-earth.kml+xml', filename: 'result.kml', driver: 'KML' },
  { name: 'gpx', mimeType: 'application/gpx+xml', filename: 'result.gpx', driver: 'GPX' },
  { name: 'dxf', mimeType: 'image/vnd.dxf', filename: 'result.dxf', driver: 'DXF' },
  {
    name: 'mapinfo',
    mimeType: 'application/zip',
    filename: 'result.zip',
    driver: 'MapInfo File',
    // TAB rounds coordinates to a grid.
    datasetOptions: { FORMAT: 'MIF' },
  },
  { name: 'filegdb', mimeType: 'application/zip', filename: 'result.zip', driver: 'OpenFileGDB' },
  {
    name: 'xlsx',
    mimeType: 'application/vnd.openxmlformats-officedocument.spreadsheetml.sheet',
    filename: 'result.xlsx',
    driver: 'XLSX',
  },
  { name: 'ods', mimeType: 'application/vnd.oasis.opendocument.spreadsheet', filename: 'result.ods', driver: 'ODS' },
];

function toOutputFormat(row: FormatRow): OutputFormat {
  return {
    name: row.name,
    driver: row.driver,
    mimeType: row.mimeType,
    filename: row.filename,
    storage: row.storage ?? (row.encoder ? 'stream' : 'filesystem'),
    form: row.filename.endsWith('.zip') ? 'zip' : 'simple',
    datasetOptions: row.datasetOptions ?? {},
    layerOptions: row.layerOptions ?? {},
    choices: row.choices ?? {},
    exportDefaults: {},
    useFeatureId: false,
    guardFormulas: true,
  };
}

/** The formats that can be written with these drivers. */
export function builtInFormats(drivers: readonly Driver[], rows = FORMATS): OutputFormat[] {
  const writable = rows.filter(({ driver }) => driver === undefined || findNamed(drivers, driver));
  return writable.map(toOutputFormat);
}

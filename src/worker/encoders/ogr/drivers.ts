import { createRequire } from 'node:module';
import { join } from 'node:path';
import { gdal } from '../../gdal.js';
import { Lru } from '../../../shared/lru.js';
import type { Driver } from '../../../shared/query/format.js';

/** What sets a driver apart, beyond what its metadata says. */
interface Quirks {
  readonly streams?: boolean;
  /** Its files are named after their layers. */
  readonly namesByLayer?: boolean;
  /** A dataset is a folder. */
  readonly isFolder?: boolean;
  /** A table holds one kind of geometry. */
  readonly splitsGeometry?: boolean;
  readonly isWgs84?: boolean;
  /** Text is cut at this many bytes, so longer text goes on in further columns. */
  readonly textLimit?: number;
  readonly nameLimit?: number;
  /** The driver writes more features than this, but no reader takes them. */
  readonly rowLimit?: number;
  /** The driver gives up at this size of a file, with a message like that of a full disk. */
  readonly fileLimit?: number;
  /** Every value takes its column's whole width. */
  readonly padsValues?: boolean;
  /** Types that it claims, but would cut. */
  readonly lossyTypes?: readonly string[];
  /** The names of its own id and geometry columns, which creation options can change. */
  readonly ownColumns?: { readonly FID: string; readonly GEOMETRY_NAME: string };
  /** Layer names that it refuses. */
  readonly reservedNames?: RegExp;
  readonly datasetOptions?: Readonly<Record<string, string>>;
  readonly layerOptions?: Readonly<Record<string, string>>;
}

/** The bundled GDAL has the DXF driver's templates, but not where it looks for them. */
function bundledDxfTemplates(): Record<string, string> {
  const entry = createRequire(import.meta.url).resolve('gdal-async');
  const folder = join(entry, '../../deps/libgdal/gdal/ogr/ogrsf_frmts/dxf/data');
  return { HEADER: join(folder, 'header.dxf'), TRAILER: join(folder, 'trailer.dxf') };
}

const QUIRKS: Readonly<Record<string, Quirks>> = {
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
  'MapInfo File': { namesByLayer: true, textLimit: 254, nameLimit: 31, padsValues: true, lossyTypes: ['Integer64'] },
  OpenFileGDB: {
    isFolder: true,
    splitsGeometry: true,
    lossyTypes: ['Integer64', 'Time'],
    ownColumns: { FID: 'OBJECTID', GEOMETRY_NAME: 'SHAPE' },
  },
  GPKG: {
    reservedNames: /^(?:gpkg|sqlite_|rtree_|[!-/:-@[-^`{-~])/i,
    ownColumns: { FID: 'fid', GEOMETRY_NAME: 'geom' },
  },
  SQLite: { ownColumns: { FID: 'ogc_fid', GEOMETRY_NAME: 'GEOMETRY' }, layerOptions: { LAUNDER: 'NO' } },
  GPX: {
    streams: true,
    splitsGeometry: true,
    isWgs84: true,
    datasetOptions: { GPX_USE_EXTENSIONS: 'YES' },
    lossyTypes: ['Integer64', 'Date', 'Time'],
  },
  KML: { streams: true, isWgs84: true },
  LIBKML: { isWgs84: true, lossyTypes: ['Integer64'] },
  GeoJSONSeq: { streams: true, isWgs84: true, layerOptions: { COORDINATE_PRECISION: '15' } },
  FlatGeobuf: { lossyTypes: ['Time'] },
  DXF: gdal.bundled ? { datasetOptions: bundledDxfTemplates() } : {},
  XLSX: { lossyTypes: ['Integer64'], rowLimit: 1_048_575, textLimit: 32_767 },
  ODS: { lossyTypes: ['Integer64'] },
  ...Object.fromEntries(['GeoJSON', 'CSV', 'GML', 'GeoRSS', 'PGDUMP'].map((name) => [name, { streams: true }])),
};
const MANY_LAYERS = ['GPKG', 'SQLite', 'GML', 'KML', 'LIBKML', 'GPX', 'OpenFileGDB', 'XLSX', 'ODS', 'PGDUMP', 'PDF'];

export interface DriverTraits extends Quirks {
  readonly extension?: string;
  readonly holdsManyLayers: boolean;
  readonly holdsCurves: boolean;
  /** OGR's names of the field types that it keeps. */
  readonly types: readonly string[];
}

function metadataOf(name: string): Record<string, string | undefined> {
  return gdal.drivers.get(name).getMetadata();
}

function readTraits(name: string): DriverTraits {
  const metadata = metadataOf(name);
  const quirks = QUIRKS[name] ?? {};
  const types = (metadata.DMD_CREATIONFIELDDATATYPES ?? 'Integer Real String').split(' ');
  return {
    ...quirks,
    extension: name === 'GeoJSON' ? 'geojson' : metadata.DMD_EXTENSION || metadata.DMD_EXTENSIONS?.split(' ')[0],
    holdsManyLayers: MANY_LAYERS.includes(name),
    holdsCurves: metadata.DCAP_CURVE_GEOMETRIES === 'YES' && name !== 'OpenFileGDB',
    types: types.filter((type) => !quirks.lossyTypes?.includes(type)),
  };
}

const knownTraits = new Lru<string, DriverTraits>(64);

export function traitsOf(name: string): DriverTraits {
  return knownTraits.obtain(name, () => readTraits(name));
}

/** The drivers that can create a vector file. Those that write to a database or a service are left out. */
export function listDrivers(): Driver[] {
  return gdal.drivers.getNames().flatMap((name) => {
    const metadata = metadataOf(name);
    const { extension, streams = false, namesByLayer, isFolder } = traitsOf(name);
    if (metadata.DCAP_VECTOR !== 'YES' || metadata.DCAP_CREATE !== 'YES' || !extension) return [];
    return [
      {
        name,
        extension,
        streams,
        writesToMemory: metadata.DCAP_VIRTUALIO === 'YES',
        needsSidecars: Boolean(namesByLayer ?? isFolder),
      },
    ];
  });
}

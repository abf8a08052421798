import { existsSync, readdirSync, statSync } from 'node:fs';
import { basename, extname, join } from 'node:path';
import { sourceFault } from '../../../shared/errors.js';
import { using } from '../../gdal.js';
import { uniqueNamer, withoutExtension } from '../../../shared/names.js';
import { inTemporaryFolder } from '../../../shared/scratch.js';
import type { FoundLayer } from '../../../shared/query/source.js';
import { readGeoPackage, tableNames } from '../geopackage/describe.js';
import { openDataset } from './ogr-open.js';
import { headOf } from '../../file-bytes.js';
import { sidecar, stage } from './sidecars.js';
import { isLitter, unzip } from './unzip.js';

const KINDS = {
  geopackage: /\.gpkg$/i,
  shapefile: /\.(shp|dbf)$/i,
  text: /\.(csv|tsv|psv|txt)$/i,
  sheet: /\.(xlsx|xlsm|xls|ods)$/i,
  zip: /\.(zip|shz|kmz)$/i,
  single: /\.(geojson|geojsonl|geojsons|ndjson|jsonl|fgb|mif|dxf|parquet)$/i,
  other: /\.(gml|kml|gpx|json|topojson|tab|vrt|ovf|sqlite|gdb)$/i,
} as const;
const MAX_DEPTH = 8;
/** Beside these, GPX has a layer that repeats each of their vertices. */
const GPX_LAYERS = ['waypoints', 'routes', 'tracks'];

export function kindOf(path: string): keyof typeof KINDS | undefined {
  return (Object.keys(KINDS) as (keyof typeof KINDS)[]).find((kind) => KINDS[kind].test(path));
}

export function isDatasetFolder(path: string): boolean {
  return /\.gdb\/?$/i.test(path);
}

function ogrLayerNames(path: string, allowedDrivers?: readonly string[]): Promise<string[]> {
  return inTemporaryFolder((folder) => {
    // The GML driver writes beside the file that it reads.
    const copy = { folder, target: '', watch() {}, warn() {} };
    const opened = /^(?!\/vsi).*\.(gml|xml)$/i.test(path) ? stage(path, [], copy) : path;
    return using(openDataset(opened, allowedDrivers, path), (dataset) => {
      const layers = dataset.layers.map((layer) => layer);
      if (dataset.driver.description !== 'GPX') return layers.map(({ name }) => name);
      const filled = layers.filter((layer) => GPX_LAYERS.includes(layer.name) && layer.features.count() > 0);
      return filled.length > 0 ? filled.map(({ name }) => name) : [GPX_LAYERS[0]];
    });
  });
}

/** A file with one layer gives it its own name. */
async function layersOfFile(path: string, allowedDrivers?: readonly string[]): Promise<FoundLayer[]> {
  const kind = kindOf(path);
  const name = withoutExtension(basename(path).replace(/(\.shp|\.gdb)\.zip$/i, '.zip'));
  if (kind === 'shapefile' || kind === 'text' || kind === 'single') return [{ name, connection: path }];
  if (kind === 'zip') {
    const members = await inTemporaryFolder((folder) =>
      unzip(path, folder).then(() => discoverFolder(folder, allowedDrivers)),
    );
    return members.map((member) => ({ name: member.name, connection: path, data: member.name }));
  }
  const names = kind === 'geopackage' ? readGeoPackage(path, tableNames) : await ogrLayerNames(path, allowedDrivers);
  const keepsNames = names.length > 1 || kind === 'geopackage' || isDatasetFolder(path);
  return names.map((data) => ({ name: keepsNames ? data : name, connection: path, data }));
}

/** Every file below a folder, in a fixed order. A File Geodatabase counts as one file. */
export function filesBelow(folder: string, depth = 0): string[] {
  const paths = readdirSync(folder)
    .filter((name) => !isLitter(name))
    .sort()
    .map((name) => join(folder, name));
  return paths.flatMap((path) => {
    const stats = statSync(path, { throwIfNoEntry: false });
    if (!stats?.isDirectory() || isDatasetFolder(path)) return stats ? [path] : [];
    return depth < MAX_DEPTH ? filesBelow(path, depth + 1) : [];
  });
}

/** Among other files, notes and settings are not taken for data. */
function isData(path: string): boolean {
  const extension = extname(path).toLowerCase();
  if (extension === '.dbf') return !sidecar(path, '.shp') && !sidecar(path, '.shx');
  if (extension === '.json')
    return /"(Feature|FeatureCollection|Topology|features)"/.test(headOf(path, 1 << 16).toString());
  return extension !== '.txt' && kindOf(path) !== undefined;
}

export async function discoverFolder(folder: string, allowedDrivers?: readonly string[]): Promise<FoundLayer[]> {
  const files = filesBelow(folder);
  const data = files.filter(isData);
  const unique = uniqueNamer();
  const layers: FoundLayer[] = [];
  for (const path of data.length === 0 && files.length === 1 ? files : data) {
    // A file that cannot be listed stays a layer, so that its fault is reported when it is opened.
    const unlisted = [{ name: withoutExtension(basename(path)), connection: path }];
    const found = await layersOfFile(path, allowedDrivers).catch(() => unlisted);
    layers.push(...found.map((layer) => ({ ...layer, name: unique(layer.name) })));
  }
  return layers;
}

export function discoverLayers(path: string): Promise<FoundLayer[]> {
  if (path.startsWith('/vsi')) return layersOfFile(path);
  if (!existsSync(path)) throw sourceFault(`there is no file ${path}`);
  return statSync(path).isDirectory() && !isDatasetFolder(path) ? discoverFolder(path) : layersOfFile(path);
}

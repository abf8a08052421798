// Lists the layers that a file, a zip or a folder holds.
import { existsSync, readdirSync, statSync } from 'node:fs';
import { basename, extname, join } from 'node:path';
import { sourceFault } from '../../../shared/errors.js';
import { uniqueNamer, withoutExtension } from '../../../shared/names.js';
import type { FoundLayer } from '../../../shared/query/source.js';
import { inTemporaryFolder } from '../../../shared/scratch.js';
import { headOf } from '../../file-bytes.js';
import { type gdal, using } from '../../gdal.js';
import { readGeoPackage, tableNames } from '../geopackage/describe.js';
import { isDatasetFolder, isGmlOnDisk, isLitter, isVirtual, kindOf } from './file-kind.js';
import { openDataset } from './ogr-open.js';
import { sidecar, stage } from './sidecars.js';
import { unzip } from './unzip.js';

const MAX_DEPTH = 8;
/** GDAL gives a GPX file further layers, which only repeat the vertices of these. */
const GPX_LAYERS = ['waypoints', 'routes', 'tracks'];
/** A `.json` file is taken for data if it has one of these words near its start. */
const JSON_DATA_WORDS = /"(Feature|FeatureCollection|Topology|features)"/;
const JSON_HEAD_BYTES = 65_536;

function layerNamesOf(dataset: gdal.Dataset): string[] {
  const layers = dataset.layers.map((layer) => layer);
  if (dataset.driver.description !== 'GPX') return layers.map(({ name }) => name);
  const filled = layers.filter((layer) => GPX_LAYERS.includes(layer.name) && layer.features.count() > 0);
  return filled.length > 0 ? filled.map(({ name }) => name) : ['waypoints'];
}

function ogrLayerNames(path: string, allowedDrivers?: readonly string[]): Promise<string[]> {
  return inTemporaryFolder((folder) => {
    // The GML driver writes beside the file that it reads.
    const pathToOpen = isGmlOnDisk(path) ? stage(path, [], folder) : path;
    return using(openDataset(pathToOpen, allowedDrivers, path), layerNamesOf);
  });
}

async function layersOfZip(path: string): Promise<FoundLayer[]> {
  const members = await inTemporaryFolder(async (folder) => {
    await unzip(path, folder);
    return discoverFolder(folder);
  });
  return members.map(({ name }) => ({ name, connection: path, data: name }));
}

/** The only layer of a file is named after the file, unless the file is a database of named tables. */
export async function layersOfFile(path: string, allowedDrivers?: readonly string[]): Promise<FoundLayer[]> {
  const kind = kindOf(path);
  if (kind === 'zip') return layersOfZip(path);

  const fileName = withoutExtension(basename(path));
  const mayHoldSeveral = kind === undefined || kind === 'geopackage' || kind === 'sheet' || kind === 'other';
  if (!mayHoldSeveral) return [{ name: fileName, connection: path }];

  const names = kind === 'geopackage' ? readGeoPackage(path, tableNames) : await ogrLayerNames(path, allowedDrivers);
  const keepsNames = names.length > 1 || kind === 'geopackage' || isDatasetFolder(path);
  return names.map((name) => ({ name: keepsNames ? name : fileName, connection: path, data: name }));
}

/** Every file below a folder, in a fixed order. A File Geodatabase counts as one file. */
export function filesBelow(folder: string, depth = 0): string[] {
  const names = readdirSync(folder).filter((name) => !isLitter(name));
  return names.sort().flatMap((name) => {
    const path = join(folder, name);
    const stats = statSync(path, { throwIfNoEntry: false });
    if (!stats) return [];
    if (!stats.isDirectory() || isDatasetFolder(path)) return [path];
    return depth < MAX_DEPTH ? filesBelow(path, depth + 1) : [];
  });
}

/** Whether a file that lies among others is a dataset, and not a note, some settings or a part of a Shapefile. */
function isData(path: string): boolean {
  switch (extname(path).toLowerCase()) {
    case '.dbf':
      return !sidecar(path, '.shp') && !sidecar(path, '.shx');
    case '.json':
      return JSON_DATA_WORDS.test(headOf(path, JSON_HEAD_BYTES).toString());
    case '.txt':
      return false;
    default:
      return kindOf(path) !== undefined;
  }
}

/** The files that are datasets. One that is alone is tried, whatever its name. */
export function datasetsAmong(files: readonly string[]): readonly string[] {
  return files.length === 1 ? files : files.filter(isData);
}

/** The layers of all the data below a folder, under names that differ. */
export async function discoverFolder(folder: string): Promise<FoundLayer[]> {
  const uniqueName = uniqueNamer();
  const layers: FoundLayer[] = [];
  for (const path of datasetsAmong(filesBelow(folder))) {
    // A file that cannot be listed stays a layer, so that its fault is reported when it is opened.
    const unlisted = [{ name: withoutExtension(basename(path)), connection: path }];
    const found = await layersOfFile(path).catch(() => unlisted);
    for (const layer of found) layers.push({ ...layer, name: uniqueName(layer.name) });
  }
  return layers;
}

export function discoverLayers(path: string): Promise<FoundLayer[]> {
  if (isVirtual(path)) return layersOfFile(path);
  if (!existsSync(path)) throw sourceFault(`there is no file ${path}`);
  const isFolderOfFiles = statSync(path).isDirectory() && !isDatasetFolder(path);
  return isFolderOfFiles ? discoverFolder(path) : layersOfFile(path);
}

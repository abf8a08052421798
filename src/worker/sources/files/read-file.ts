// Chooses the way to read a file, by its kind.
import { existsSync, mkdtempSync, statSync } from 'node:fs';
import { extname, join } from 'node:path';
import { sourceFault } from '../../../shared/errors.js';
import { type FileSpec, selectsWithSql } from '../../../shared/query/source.js';
import type { Described } from '../geopackage/describe.js';
import { type CopyContext, describeCopy, type Original } from './copy.js';
import { discoverFolder } from './discover.js';
import { isDatasetFolder, isVirtual, kindOf } from './file-kind.js';
import { copyWithOgr } from './ogr-copy.js';
import { pickLayer } from './ogr-open.js';
import { readGeoPackageFile } from './read-geopackage.js';
import { mainFile, stageShapefile } from './shapefile.js';
import { copySheet } from './tabular/sheet.js';
import { copyText } from './tabular/text-file.js';
import { unzip } from './unzip.js';

/** Captures the archive on disk in a path such as `/vsizip//data/roads.zip/roads.shp`. */
const LOCAL_ARCHIVE = /^\/vsi(?:zip|tar|gzip)\/\{?(\/(?!vsi).*?\.(?:zip|kmz|tar|tgz|gz))\b/i;

function readVirtualFile(spec: FileSpec, copy: CopyContext): Described {
  const archive = LOCAL_ARCHIVE.exec(spec.path)?.[1];
  if (archive) copy.watch(archive);
  return copyWithOgr(spec, copy);
}

/** Reads the layer of a folder that DATA names: one of its files, or a layer in one of those. */
async function readMember(spec: FileSpec, folder: string, copy: CopyContext): Promise<Described> {
  const layers = await discoverFolder(folder);
  const { connection, data } = pickLayer(layers, spec.data, spec.path);
  return readFile({ ...spec, path: connection, data }, copy);
}

async function readZip(spec: FileSpec, copy: CopyContext): Promise<Described> {
  const folder = mkdtempSync(join(copy.folder, 'zip'));
  await unzip(spec.path, folder);
  return readMember(spec, folder, copy);
}

/** The copy of a text file or a sheet holds every row. A NATIVE_FILTER then runs on its typed columns. */
function describeTabular(original: Original, spec: FileSpec, copy: CopyContext): Described {
  const { table, schema } = describeCopy(copy.target, original);
  return { table: { ...table, nativeFilter: spec.processing.NATIVE_FILTER }, schema };
}

/** The table that serves a file's layer: the file's own, or a copy that is written to the copy's target. */
export async function readFile(given: FileSpec, copy: CopyContext): Promise<Described> {
  const path = mainFile(given.path);
  const spec = { ...given, path };
  if (isVirtual(path)) return readVirtualFile(spec, copy);

  copy.watch(path);
  if (!existsSync(path)) throw sourceFault(`there is no file ${path}${extname(path) ? '' : ' or .shp'}`);
  const isFolder = statSync(path).isDirectory();
  const kind = isFolder ? undefined : kindOf(path);
  if (kind === 'geopackage') return readGeoPackageFile(spec, copy);
  if (kind === 'shapefile') return copyWithOgr(spec, copy, stageShapefile(spec, copy));

  // Only GDAL can run a SELECT, so it also reads the kinds that we would otherwise read ourselves.
  if (selectsWithSql(spec)) return copyWithOgr({ ...spec, path: kind === 'zip' ? `/vsizip/${path}` : path }, copy);

  if (isFolder && !isDatasetFolder(path)) return readMember(spec, path, copy);
  if (kind === 'zip') return readZip(spec, copy);
  if (kind === 'text') return describeTabular(await copyText(spec, copy), spec, copy);
  if (kind === 'sheet') return describeTabular(await copySheet(spec, copy), spec, copy);
  return copyWithOgr(spec, copy);
}

import { existsSync, mkdtempSync, statSync } from 'node:fs';
import { extname, join } from 'node:path';
import { sourceFault } from '../../../shared/errors.js';
import { type FileSpec, isSql } from '../../../shared/query/source.js';
import { type Described, describeTable, readGeoPackage, tableNames } from '../geopackage/describe.js';
import { quoteName } from '../sql/dialect.js';
import { copySheet } from './tabular/sheet.js';
import { copyText } from './tabular/text-file.js';
import { type CopyContext, describeCopy } from './copy.js';
import { discoverFolder, isDatasetFolder, kindOf } from './discover.js';
import { copyWithOgr } from './ogr-copy.js';
import { pickLayer } from './ogr-open.js';
import { sidecar } from './sidecars.js';
import { stageShapefile } from './shapefile.js';
import { unzip } from './unzip.js';

/** DATA may leave out a Shapefile's extension. */
export function mainFile(path: string): string {
  if (path.startsWith('/vsi') || statSync(path, { throwIfNoEntry: false })?.isFile()) return path;
  return sidecar(`${path}.shp`, '.shp') ?? path;
}

/** Undefined where GDAL must copy the table: it is a view, it has no spatial index, or its filter needs GDAL. */
function readDirectly({ path, data, processing, allowedDrivers }: FileSpec): Described | undefined {
  return readGeoPackage(path, (database) => {
    const { name } = pickLayer(
      tableNames(database).map((name) => ({ name })),
      data,
      path,
    );
    const described = describeTable(database, name, '');
    if (allowedDrivers) {
      if (database.pragma('quick_check(1)', { simple: true }) !== 'ok')
        throw sourceFault(`${path} is damaged or cut short`);
      // GDAL could be made to read other files through a stranger's view or virtual table.
      if (!described) throw sourceFault(`${path}: ${name} is not a plain table with an integer key`);
      return described;
    }
    if (!described || (described.schema.hasGeometry && !described.table.spatialIndex)) return undefined;
    const nativeFilter = processing.NATIVE_FILTER;
    try {
      if (nativeFilter) database.prepare(`SELECT 1 FROM ${quoteName(name)} WHERE (${nativeFilter}\n)`);
    } catch {
      return undefined;
    }
    return { ...described, table: { ...described.table, nativeFilter } };
  });
}

async function readGeoPackageFile(spec: FileSpec, copy: CopyContext): Promise<Described> {
  copy.watch(`${spec.path}-wal`);
  try {
    const direct = isSql(spec.data) ? undefined : readDirectly(spec);
    if (direct) return direct;
  } catch (error) {
    // SQLite cannot read a file in WAL mode from a read-only folder, but GDAL can.
    if (spec.allowedDrivers || !/unable to open|readonly/.test((error as { detail?: string }).detail ?? ''))
      throw error;
  }
  return describeCopy(copy.target, copyWithOgr(spec, copy));
}

/** A layer of a folder: one of its files, or a layer in one of those. */
async function readMember(spec: FileSpec, folder: string, copy: CopyContext): Promise<Described> {
  const found = pickLayer(await discoverFolder(folder, spec.allowedDrivers), spec.data, spec.path);
  return readFile({ ...spec, path: found.connection, data: found.data }, copy);
}

/** A typed table for a text file or a sheet; a NATIVE_FILTER then runs on that. */
async function readTabular(spec: FileSpec, copy: CopyContext, copyTable: typeof copyText): Promise<Described> {
  const { table, schema } = describeCopy(copy.target, await copyTable(spec, copy));
  return { table: { ...table, nativeFilter: spec.processing.NATIVE_FILTER }, schema };
}

/** The table that serves a file's layer: the file's own, or a copy that is written to the copy's target. */
export async function readFile(given: FileSpec, copy: CopyContext): Promise<Described> {
  const spec = { ...given, path: mainFile(given.path) };
  const { path } = spec;
  if (path.startsWith('/vsi')) {
    const archive = /^\/vsi(?:zip|tar|gzip)\/\{?(\/(?!vsi).*?\.(?:zip|kmz|tar|tgz|gz))\b/i.exec(path)?.[1];
    if (archive) copy.watch(archive);
    return describeCopy(copy.target, copyWithOgr(spec, copy));
  }
  copy.watch(path);
  if (!existsSync(path)) throw sourceFault(`there is no file ${path}${extname(path) ? '' : ' or .shp'}`);
  const isFolder = statSync(path).isDirectory();
  const kind = isFolder ? undefined : kindOf(path);
  if (kind === 'geopackage') return readGeoPackageFile(spec, copy);
  if (kind === 'shapefile') return describeCopy(copy.target, copyWithOgr(spec, copy, stageShapefile(spec, copy)));
  if (!isSql(spec.data)) {
    if (isFolder && !isDatasetFolder(path)) return readMember(spec, path, copy);
    if (kind === 'text') return readTabular(spec, copy, copyText);
    if (kind === 'sheet') return readTabular(spec, copy, copySheet);
    if (kind === 'zip') {
      const folder = mkdtempSync(join(copy.folder, 'zip'));
      await unzip(path, folder);
      return readMember(spec, folder, copy);
    }
  }
  return describeCopy(copy.target, copyWithOgr(kind === 'zip' ? { ...spec, path: `/vsizip/${path}` } : spec, copy));
}

// Copies any file that GDAL reads, and catches the ways in which GDAL reads one wrongly without saying so.
import { existsSync, readdirSync, statSync } from 'node:fs';
import { basename, join } from 'node:path';
import { sourceFault } from '../../../shared/errors.js';
import { type FileSpec, selectsWithSql } from '../../../shared/query/source.js';
import { headOf } from '../../file-bytes.js';
import { UNJOURNALED, withConfig } from '../../gdal.js';
import type { Described } from '../geopackage/describe.js';
import { type CopyContext, describeCopy, type Original } from './copy.js';
import { isGmlOnDisk, isVirtual } from './file-kind.js';
import { checkFeatureSpelling } from './json-dialect.js';
import { mendCopy } from './ogr-mend.js';
import { type OpenLayer, withLayer } from './ogr-open.js';
import { sqlOf, withJoinedFiles } from './ogr-sql.js';
import { originalOf, translateLayer } from './ogr-translate.js';
import { stage, type Staged, watchedSidecar } from './sidecars.js';
import { checkXmlIsWhole } from './xml-check.js';

const XML_DRIVERS = ['GML', 'GPX', 'KML', 'GeoRSS'];
/** How the GeoPackage driver starts its messages. */
const WRITING_FAILURE = /^(?:sqlite3_|failed to (?:execute|prepare))/;
const CONFIG = {
  ...UNJOURNALED,
  // A copy that fails is then not rolled back, and so still shows whether it has filled the disk.
  OGR_SQLITE_JOURNAL: 'OFF',
  OGR_GEOJSON_MAX_OBJ_SIZE: '0',
  GML_DOWNLOAD_WFS_SCHEMA: 'NO',
  GML_DOWNLOAD_SCHEMA: 'NO',
};

/** The GML driver writes a `.gfs` beside the file that it reads. */
function stageGml({ path }: FileSpec, copy: CopyContext): Staged {
  const schemas = ['.xsd', '.gfs'].flatMap((extension) => watchedSidecar(path, extension, copy) ?? []);
  return { path: stage(path, schemas, copy.folder), config: {} };
}

/** Watches a file or a folder, and the files that belong to it. */
function watchDataset(path: string, copy: CopyContext): void {
  if (isVirtual(path)) return;
  copy.watch(path);
  if (statSync(path, { throwIfNoEntry: false })?.isDirectory()) {
    for (const name of readdirSync(path)) copy.watch(join(path, name));
  } else if (/\.shp$/i.test(path)) {
    for (const extension of ['.dbf', '.prj', '.cpg']) watchedSidecar(path, extension, copy);
  } else if (/\.(sqlite|db|gpkg)$/i.test(path)) {
    copy.watch(`${path}-wal`);
  }
}

function copyLayer(opened: OpenLayer, spec: FileSpec, copy: CopyContext): Original {
  const { path, processing } = spec;
  const original = originalOf(opened);
  const args = processing.NATIVE_FILTER ? ['-where', processing.NATIVE_FILTER] : [];
  const { keptIds, failure } = translateLayer(opened, copy.target, args, copy.progress);
  if (failure) {
    // GeoJSON is read whole when it is opened, so what fails later is one odd geometry, which becomes null.
    const isOneGeometry = opened.driver === 'GeoJSON' && !WRITING_FAILURE.test(failure);
    if (!isOneGeometry) throw sourceFault(`${path} cannot be read whole: ${failure}`);
    copy.warn(`${basename(path)}: ${failure}`);
  }
  if (opened.driver === 'KML' && headOf(path, 65_536).includes('<ExtendedData')) {
    copy.warn(`${basename(path)}: its ExtendedData is left out, because this GDAL has no LIBKML driver`);
  }
  mendCopy(opened, spec, copy, keptIds);
  return original;
}

/** Copies a file's layer or SELECT to the copy's target. With `standIn`, GDAL opens that in place of the file. */
export function copyWithOgr(spec: FileSpec, copy: CopyContext, standIn?: Staged): Described {
  const staged = standIn ?? (isGmlOnDisk(spec.path) ? stageGml(spec, copy) : undefined);
  const sql = selectsWithSql(spec) ? sqlOf(spec.data) : undefined;
  const joined = sql === undefined ? undefined : withJoinedFiles(sql, spec.path);
  const source = { ...spec, path: staged?.path ?? spec.path, data: joined?.sql ?? spec.data, label: spec.path };

  const checkAndCopy = (opened: OpenLayer): Original => {
    const joinedFiles = joined?.files ?? [];
    for (const path of [spec.path, ...opened.files, ...joinedFiles]) watchDataset(path, copy);
    // An upload's XML was written by us.
    const mayBeCutShort = XML_DRIVERS.includes(opened.driver) && !spec.allowedDrivers;
    if (mayBeCutShort && !isVirtual(source.path)) checkXmlIsWhole(spec.path);
    if (opened.driver === 'GeoJSON' && existsSync(source.path)) checkFeatureSpelling(spec.path);
    return copyLayer(opened, spec, copy);
  };
  const original = withConfig({ ...CONFIG, ...staged?.config }, () => withLayer(source, checkAndCopy));
  return describeCopy(copy.target, original);
}

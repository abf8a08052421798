import { isUtf8 } from 'node:buffer';
import { existsSync, readdirSync, readFileSync, rmSync, statSync } from 'node:fs';
import { basename, join } from 'node:path';
import Database from 'better-sqlite3';
import iconv from 'iconv-lite';
import { sourceFault } from '../../../shared/errors.js';
import { gdal, translate, UNJOURNALED, withConfig } from '../../gdal.js';
import { crsIdOf } from '../../geometry/crs.js';
import { type FileSpec, isSql } from '../../../shared/query/source.js';
import type { Column } from '../../../shared/query/table.js';
import { GEOMETRY_COLUMN, KEY, OWN_LAYOUT } from '../geopackage/writer.js';
import { quoteName } from '../sql/dialect.js';
import { type CopyContext, type Original, TABLE } from './copy.js';
import { checkXmlIsWhole } from './xml-check.js';
import { checkFeatureSpelling } from './json-dialect.js';
import { type OpenLayer, withJoinedFiles, withLayer } from './ogr-open.js';
import { codePage } from './code-page.js';
import { headOf } from '../../file-bytes.js';
import { stage, type Staged, watchedSidecar } from './sidecars.js';

const BLANK_IS_NULL = ['ESRI Shapefile', 'CSV', 'MapInfo File'];
const XML_DRIVERS = ['GML', 'GPX', 'KML', 'GeoRSS'];
const ALWAYS_UTF8 = ['ESRI Shapefile', 'GPKG', 'FlatGeobuf'];
const ITEM_TYPES: Readonly<Record<string, Column['itemType']>> = {
  'integer[]': 'integer',
  'integer64[]': 'long',
  'real[]': 'real',
  'string[]': 'text',
};
const CONFIG = {
  ...UNJOURNALED,
  OGR_GEOJSON_MAX_OBJ_SIZE: '0',
  GML_DOWNLOAD_WFS_SCHEMA: 'NO',
  GML_DOWNLOAD_SCHEMA: 'NO',
};

export function originalOf({ layer, driver }: OpenLayer): Original {
  const columns = layer.fields.map(({ type, width, precision }): Partial<Column> => {
    if (ITEM_TYPES[type]) return { type: 'json', itemType: ITEM_TYPES[type] };
    if (type === 'time') return { type };
    const blankIsNull = (type === 'string' && BLANK_IS_NULL.includes(driver)) || undefined;
    return { width: width || undefined, precision: precision || undefined, blankIsNull };
  });
  const crs = layer.geomType === gdal.wkbNone ? undefined : crsIdOf(layer.srs);
  return { columns, crs, keyName: layer.fidColumn || 'fid', geometryName: layer.geomColumn || undefined };
}

/** ogr2ogr into a GeoPackage of our layout. Gives whether feature ids were kept, and a failure that GDAL went on from. */
export function translateLayer(
  { dataset, layer }: OpenLayer,
  target: string,
  args: readonly string[],
  progress?: (share: number) => void,
): { keptIds: boolean; failure?: string } {
  const run = (ids: string): string | undefined =>
    translate(target, dataset, [...OWN_LAYOUT, '-nln', TABLE, '-a_srs', 'NONE', ids, ...args, layer.name], progress);
  try {
    return { keptIds: true, failure: run('-preserve_fid') };
  } catch {
    // Ids may repeat, as in GeoJSON or a join.
    rmSync(target, { force: true });
    return { keptIds: false, failure: run('-unsetFid') };
  }
}

/** Mends what the copy got wrong: older GDALs spell lists as `(2:a,b)`, and some drivers pass on any bytes as text. */
function mend(opened: OpenLayer, spec: FileSpec, copy: CopyContext, keptIds: boolean): void {
  const fields = opened.layer.fields.map(({ type }) => type);
  const database = new Database(copy.target);
  try {
    const triggers = database
      .prepare("SELECT name FROM sqlite_master WHERE type = 'trigger'")
      .pluck()
      .all() as string[];
    database.exec(`BEGIN; ${triggers.map((name) => `DROP TRIGGER ${quoteName(name)};`).join('')}`);
    const sql = `SELECT name FROM pragma_table_info('${TABLE}') WHERE name NOT IN ('${KEY}', '${GEOMETRY_COLUMN}')`;
    const names = (database.prepare(sql).pluck().all() as string[]).map(quoteName);
    if (opened.driver === 'FlatGeobuf' && !spec.processing.NATIVE_FILTER && !isSql(spec.data)) {
      const copied = database.prepare(`SELECT count(*) FROM ${TABLE}`).pluck().get() as number;
      if (copied < opened.layer.features.count()) throw sourceFault(`${spec.path} is cut short`);
    }

    const encoding = spec.encoding ? codePage(spec.encoding, 'ENCODING') : 'CP1252';
    database.function('is_utf8', (bytes: Buffer | null) => Number(!bytes || isUtf8(bytes)));
    database.function('decode', (bytes: Buffer) => iconv.decode(bytes, encoding));
    for (const name of ALWAYS_UTF8.includes(opened.driver) ? [] : names.filter((_, at) => fields[at] === 'string')) {
      const bytes = `CAST(${name} AS BLOB)`;
      const { changes } = database
        .prepare(`UPDATE ${TABLE} SET ${name} = decode(${bytes}) WHERE NOT is_utf8(${bytes})`)
        .run();
      if (changes > 0 && !spec.encoding) {
        copy.warn(`${basename(spec.path)} is not UTF-8, so it is read as Windows-1252; set ENCODING if that is wrong`);
      }
    }

    for (const [at, name] of names.entries()) {
      if (!ITEM_TYPES[fields[at]]) continue;
      const old = `${name} LIKE '(%'`;
      if (fields[at] !== 'string[]') {
        const json = `'[' || rtrim(substr(${name}, instr(${name}, ':') + 1), ')') || ']'`;
        database.exec(`UPDATE ${TABLE} SET ${name} = ${json} WHERE ${old} AND ${name} NOT LIKE '%...)'`);
      }
      if (!database.prepare(`SELECT 1 FROM ${TABLE} WHERE ${old}`).get()) continue;
      const update = database.prepare(`UPDATE ${TABLE} SET ${name} = ? WHERE ${KEY} = ? AND ${old}`);
      let number = 0;
      for (const feature of opened.layer.features) {
        update.run(JSON.stringify(feature.fields.get(at)), keptIds ? feature.fid : ++number);
        feature.destroy();
      }
    }
    database.exec('COMMIT');
  } finally {
    database.close();
  }
}

/** The GML driver writes a `.gfs` beside the file that it reads. A stranger's schema must not include other files. */
function stageGml({ path, allowedDrivers }: FileSpec, copy: CopyContext): Staged {
  const sidecars = (allowedDrivers ? ['.xsd'] : ['.xsd', '.gfs'])
    .flatMap((extension) => watchedSidecar(path, extension, copy) ?? [])
    .filter((file) => !allowedDrivers || !/<[\w:]*include/i.test(readFileSync(file, 'latin1')));
  return { path: stage(path, sidecars, copy), config: {} };
}

function watchAll(files: readonly string[], copy: CopyContext): void {
  for (const file of files.filter((name) => !name.startsWith('/vsi'))) {
    copy.watch(file);
    if (statSync(file, { throwIfNoEntry: false })?.isDirectory())
      readdirSync(file).forEach((name) => copy.watch(join(file, name)));
    else if (/\.shp$/i.test(file))
      ['.dbf', '.prj', '.cpg'].forEach((extension) => watchedSidecar(file, extension, copy));
    else if (/\.(sqlite|db|gpkg)$/i.test(file)) copy.watch(`${file}-wal`);
  }
}

/** Copies anything that GDAL reads. */
export function copyWithOgr(spec: FileSpec, copy: CopyContext, given?: Staged): Original {
  const staged = given ?? (/^(?!\/vsi).*\.(gml|xml)$/i.test(spec.path) ? stageGml(spec, copy) : undefined);
  const joined = isSql(spec.data) ? withJoinedFiles(spec.data!, spec.path) : undefined;
  const source = { ...spec, path: staged?.path ?? spec.path, data: joined?.sql ?? spec.data, label: spec.path };
  const where = spec.processing.NATIVE_FILTER;
  return withConfig({ ...CONFIG, ...staged?.config }, () =>
    withLayer(source, (opened) => {
      watchAll([spec.path, ...opened.files, ...(joined?.files ?? [])], copy);
      if (XML_DRIVERS.includes(opened.driver) && !source.path.startsWith('/vsi')) checkXmlIsWhole(spec.path);
      if (opened.driver === 'GeoJSON' && existsSync(source.path)) checkFeatureSpelling(spec.path);
      const original = originalOf(opened);
      const { keptIds, failure } = translateLayer(opened, copy.target, where ? ['-where', where] : [], copy.progress);
      // GeoJSON is read whole when it is opened, so what fails later is one odd geometry, which becomes null.
      if (failure && opened.driver !== 'GeoJSON') throw sourceFault(`${spec.path} cannot be read whole: ${failure}`);
      if (failure) copy.warn(`${basename(spec.path)}: ${failure}`);
      if (opened.driver === 'KML' && headOf(spec.path, 1 << 16).includes('<ExtendedData')) {
        copy.warn(`${basename(spec.path)}: its ExtendedData is left out, because this GDAL has no LIBKML driver`);
      }
      mend(opened, spec, copy, keptIds);
      return original;
    }),
  );
}

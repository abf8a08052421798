// Serves a GeoPackage's table in place where SQLite alone can, and has GDAL copy it otherwise.
import type Database from 'better-sqlite3';
import { ServiceError, sourceFault } from '../../../shared/errors.js';
import { type FileSpec, selectsWithSql } from '../../../shared/query/source.js';
import { type Described, describeTable, readGeoPackage, tableNames } from '../geopackage/describe.js';
import { quoteName } from '../sql/dialect.js';
import type { CopyContext } from './copy.js';
import { copyWithOgr } from './ogr-copy.js';
import { pickLayer } from './ogr-open.js';
import { Findings } from './upload/findings.js';

function sqliteUnderstands(database: Database.Database, table: string, condition: string): boolean {
  try {
    // The line break ends a comment that the condition may close with.
    database.prepare(`SELECT 1 FROM ${quoteName(table)} WHERE (${condition}\n)`);
    return true;
  } catch {
    return false;
  }
}

/** A stranger's WKT as PROJ may be given it. Where the client states a CRS, the file's own is not needed. */
function strangersWkt(wkt: string, { path, crs }: FileSpec): string | undefined {
  if (crs) return undefined;
  const findings = new Findings(path);
  const safe = findings.wkt(wkt);
  if (findings.crsFault) throw sourceFault(`${findings.crsFault}; give s_srs`);
  return safe;
}

/** Undefined where GDAL must copy the table: it is a view, it has no spatial index, or its filter needs GDAL. */
function describeInPlace(database: Database.Database, spec: FileSpec): Described | undefined {
  const { path } = spec;
  const tables = tableNames(database).map((name) => ({ name }));
  const { name } = pickLayer(tables, spec.data, path);
  const takeWkt = spec.allowedDrivers && ((wkt: string) => strangersWkt(wkt, spec));
  const described = describeTable(database, name, '', takeWkt);

  if (spec.allowedDrivers) {
    const isSound = database.pragma('quick_check(1)', { simple: true }) === 'ok';
    if (!isSound) throw sourceFault(`${path} is damaged or cut short`);
    // GDAL could be made to read other files through a stranger's view or virtual table.
    if (!described) throw sourceFault(`${path}: ${name} is not a plain table with an integer key`);
    return described;
  }

  if (!described) return undefined;
  const { table, schema } = described;
  if (schema.hasGeometry && !table.spatialIndex) return undefined;
  const nativeFilter = spec.processing.NATIVE_FILTER;
  if (nativeFilter && !sqliteUnderstands(database, name, nativeFilter)) return undefined;
  return { table: { ...table, nativeFilter }, schema };
}

/** SQLite cannot read a file in WAL mode from a read-only folder, but GDAL can. */
function isReadOnlyFolderFault(error: unknown): boolean {
  return error instanceof ServiceError && /unable to open|readonly/.test(error.detail ?? '');
}

export function readGeoPackageFile(spec: FileSpec, copy: CopyContext): Described {
  copy.watch(`${spec.path}-wal`);
  if (selectsWithSql(spec)) return copyWithOgr(spec, copy);
  try {
    const inPlace = readGeoPackage(spec.path, (database) => describeInPlace(database, spec));
    if (inPlace) return inPlace;
  } catch (error) {
    if (spec.allowedDrivers || !isReadOnlyFolderFault(error)) throw error;
  }
  return copyWithOgr(spec, copy);
}

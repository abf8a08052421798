// Mends what GDAL gets wrong in a copy: text that is not UTF-8, and lists that are not JSON.
import { isUtf8 } from 'node:buffer';
import Database from 'better-sqlite3';
import iconv from 'iconv-lite';
import { sourceFault } from '../../../shared/errors.js';
import { type FileSpec, selectsWithSql } from '../../../shared/query/source.js';
import type { gdal } from '../../gdal.js';
import { GEOMETRY_COLUMN, KEY } from '../geopackage/writer.js';
import { quoteName } from '../sql/dialect.js';
import { codePage, guessedEncodingWarning } from './code-page.js';
import { type CopyContext, TABLE } from './copy.js';
import type { OpenLayer } from './ogr-open.js';
import { LIST_TYPES } from './ogr-translate.js';

/** Any other driver may pass on a file's bytes as text, whatever their encoding. */
const ALWAYS_UTF8 = ['ESRI Shapefile', 'GPKG', 'FlatGeobuf'];

/** A field of the source, and the column that it became. */
interface CopiedField {
  /** Its place among the source's fields. */
  readonly index: number;
  /** OGR's name for its type. */
  readonly type: string;
  /** The column's name, quoted for SQL. */
  readonly column: string;
}

/** GDAL's triggers call functions that plain SQLite lacks, so they would fail every update. */
function dropTriggers(database: Database.Database): void {
  const names = database.prepare("SELECT name FROM sqlite_master WHERE type = 'trigger'").pluck().all() as string[];
  for (const name of names) database.exec(`DROP TRIGGER ${quoteName(name)}`);
}

function copiedFields(database: Database.Database, layer: gdal.Layer): CopiedField[] {
  const types = layer.fields.map(({ type }) => type);
  const sql = `SELECT name FROM pragma_table_info('${TABLE}') WHERE name NOT IN ('${KEY}', '${GEOMETRY_COLUMN}')`;
  const names = database.prepare(sql).pluck().all() as string[];
  return names.map((name, index) => ({ index, type: types[index], column: quoteName(name) }));
}

/** A FlatGeobuf that is cut short gives fewer features than its header promises, and no error. */
function checkFlatGeobufIsWhole(database: Database.Database, layer: gdal.Layer, spec: FileSpec): void {
  const isFiltered = Boolean(spec.processing.NATIVE_FILTER) || selectsWithSql(spec);
  if (isFiltered) return;
  const copied = database.prepare(`SELECT count(*) FROM ${TABLE}`).pluck().get() as number;
  if (copied < layer.features.count()) throw sourceFault(`${spec.path} is cut short`);
}

/** As `recodeText`, for the names of the columns. SQL cannot spell such a name, so the table's definition is edited. */
function recodeNames(database: Database.Database, encoding: string): boolean {
  const ofTable = `WHERE type = 'table' AND name = '${TABLE}'`;
  const definition = database.prepare(`SELECT CAST(sql AS BLOB) FROM sqlite_master ${ofTable}`).pluck().get() as Buffer;
  if (isUtf8(definition)) return false;
  const recoded = definition.toString('latin1').replace(/[^"]+/g, (piece) => {
    const bytes = Buffer.from(piece, 'latin1');
    // An encoding such as UTF-16 could make a quote of other bytes.
    return isUtf8(bytes) ? bytes.toString() : iconv.decode(bytes, encoding).replaceAll('"', '');
  });
  database.unsafeMode().pragma('writable_schema = ON');
  database.prepare(`UPDATE sqlite_master SET sql = ? ${ofTable}`).run(recoded);
  database.pragma('writable_schema = RESET');
  return true;
}

/** Decodes every text that is not UTF-8 from `encoding`. Gives whether there was any. */
function recodeText(database: Database.Database, fields: readonly CopiedField[], encoding: string): boolean {
  database.function('is_utf8', (bytes: Buffer | null) => Number(!bytes || isUtf8(bytes)));
  database.function('decode', (bytes: Buffer) => iconv.decode(bytes, encoding));
  let changes = 0;
  for (const { type, column } of fields) {
    if (type !== 'string') continue;
    const bytes = `CAST(${column} AS BLOB)`;
    const update = database.prepare(`UPDATE ${TABLE} SET ${column} = decode(${bytes}) WHERE NOT is_utf8(${bytes})`);
    changes += update.run().changes;
  }
  return changes > 0;
}

/** Older GDALs spell a list as `(2:a,b)`, and end a long one early with `...)`. This writes them as JSON. */
function respellLists(database: Database.Database, field: CopiedField, layer: gdal.Layer, keptIds: boolean): void {
  const { index, type, column } = field;
  const hasOldSpelling = `${column} LIKE '(%'`;
  if (type !== 'string[]') {
    // A whole list of numbers needs only other brackets.
    const json = `'[' || rtrim(substr(${column}, instr(${column}, ':') + 1), ')') || ']'`;
    database.exec(`UPDATE ${TABLE} SET ${column} = ${json} WHERE ${hasOldSpelling} AND ${column} NOT LIKE '%...)'`);
  }
  if (!database.prepare(`SELECT 1 FROM ${TABLE} WHERE ${hasOldSpelling}`).get()) return;

  // The others have lost items, or may hold commas in their text, so they are read from the source again.
  const update = database.prepare(`UPDATE ${TABLE} SET ${column} = ? WHERE ${KEY} = ? AND ${hasOldSpelling}`);
  let rowNumber = 0;
  for (const feature of layer.features) {
    rowNumber++;
    update.run(JSON.stringify(feature.fields.get(index)), keptIds ? feature.fid : rowNumber);
    feature.destroy();
  }
}

/** Checks and mends the copy of a layer that is still open. `keptIds` is what `translateLayer` gave. */
export function mendCopy({ layer, driver }: OpenLayer, spec: FileSpec, copy: CopyContext, keptIds: boolean): void {
  const database = new Database(copy.target);
  try {
    database.exec('BEGIN');
    dropTriggers(database);
    if (driver === 'FlatGeobuf') checkFlatGeobufIsWhole(database, layer, spec);

    const encoding = spec.encoding ? codePage(spec.encoding, 'ENCODING') : 'CP1252';
    const hadOtherNames = recodeNames(database, encoding);
    const fields = copiedFields(database, layer);
    const hadOtherText = !ALWAYS_UTF8.includes(driver) && recodeText(database, fields, encoding);
    if ((hadOtherNames || hadOtherText) && !spec.encoding) copy.warn(guessedEncodingWarning(spec.path));
    for (const field of fields) {
      if (LIST_TYPES[field.type]) respellLists(database, field, layer, keptIds);
    }
    database.exec('COMMIT');
  } finally {
    database.close();
  }
}

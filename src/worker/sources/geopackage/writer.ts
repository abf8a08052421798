import Database from 'better-sqlite3';
import { boundsOf, wkbStart } from '../../geometry/wkb.js';
import type { Column, FieldType } from '../../../shared/query/table.js';
import type { Row } from '../reader.js';
import { quoteName } from '../sql/dialect.js';
import { Inserter } from './inserter.js';

/** Names in the files that we write, chosen not to meet a column of the user's. */
export const KEY = 'ogrserve_fid';
export const GEOMETRY_COLUMN = 'ogrserve_geom';
/** The arguments that have ogr2ogr write a GeoPackage with those names. */
export const OWN_LAYOUT = ['-f', 'GPKG', '-lco', `FID=${KEY}`, '-lco', `GEOMETRY_NAME=${GEOMETRY_COLUMN}`];

const SQL_TYPES: Readonly<Record<FieldType, string>> = {
  integer: 'MEDIUMINT',
  long: 'INTEGER',
  real: 'REAL',
  boolean: 'BOOLEAN',
  binary: 'BLOB',
  date: 'DATE',
  datetime: 'DATETIME',
  text: 'TEXT',
  time: 'TEXT',
  json: 'TEXT',
  decimal: 'TEXT',
};
/** Version 1, little-endian, no envelope, no CRS. */
const BLOB_HEADER = Buffer.from([0x47, 0x50, 0, 1, 255, 255, 255, 255]);

const SKELETON = `
  PRAGMA application_id = 1196444487; PRAGMA user_version = 10200;
  PRAGMA journal_mode = OFF; PRAGMA synchronous = OFF; PRAGMA cache_size = -4096;
  BEGIN;
  CREATE TABLE gpkg_spatial_ref_sys (srs_name TEXT, srs_id INTEGER PRIMARY KEY, organization TEXT,
    organization_coordsys_id INTEGER, definition TEXT, description TEXT);
  INSERT INTO gpkg_spatial_ref_sys VALUES ('Undefined Cartesian SRS', -1, 'NONE', -1, 'undefined', NULL);
  CREATE TABLE gpkg_contents (table_name TEXT PRIMARY KEY, data_type TEXT, identifier TEXT, description TEXT,
    last_change DATETIME, min_x DOUBLE, min_y DOUBLE, max_x DOUBLE, max_y DOUBLE, srs_id INTEGER);
  CREATE TABLE gpkg_geometry_columns (table_name TEXT, column_name TEXT, geometry_type_name TEXT, srs_id INTEGER,
    z TINYINT, m TINYINT);`;

export interface NewTable {
  readonly name: string;
  readonly columns: readonly Pick<Column, 'name' | 'type'>[];
  readonly hasGeometry: boolean;
  readonly indexed?: boolean;
}

/** Writes a plain GeoPackage for our own readers and for GDAL. It names no CRS: whoever reads it knows that. */
export class GeoPackageWriter {
  private readonly database: Database.Database;
  private readonly inserters: Inserter[] = [];

  /** With no path, it is built in memory. */
  constructor(path = ':memory:', pageSize = 4096) {
    this.database = new Database(path);
    this.database.unsafeMode().exec(`PRAGMA page_size = ${pageSize}; ${SKELETON}`);
  }

  /** Gives the function that adds a row. Rows are numbered from 1. */
  addTable({ name, columns, hasGeometry, indexed }: NewTable): (row: Row) => void {
    const { database } = this;
    const declared = columns.map((column) => `${quoteName(column.name)} ${SQL_TYPES[column.type]}`);
    if (hasGeometry) declared.unshift(`${GEOMETRY_COLUMN} GEOMETRY`);
    database.exec(`CREATE TABLE ${quoteName(name)} (${[`${KEY} INTEGER PRIMARY KEY`, ...declared].join(', ')})`);
    database
      .prepare('INSERT INTO gpkg_contents (table_name, data_type, srs_id) VALUES (?, ?, -1)')
      .run(name, hasGeometry ? 'features' : 'attributes');
    const inserter = new Inserter(database, quoteName(name), declared.length);
    this.inserters.push(inserter);
    if (!hasGeometry) return (row) => inserter.add(row, 1);

    database
      .prepare("INSERT INTO gpkg_geometry_columns VALUES (?, ?, 'GEOMETRY', -1, 2, 2)")
      .run(name, GEOMETRY_COLUMN);
    const rtree = quoteName(`rtree_${name}_${GEOMETRY_COLUMN}`);
    if (indexed) database.exec(`CREATE VIRTUAL TABLE ${rtree} USING rtree(id, minx, maxx, miny, maxy)`);
    const index = indexed && database.prepare(`INSERT INTO ${rtree} VALUES (?, ?, ?, ?, ?)`);
    let key = 0;
    return (row) => {
      const blob = row[0];
      if (blob && wkbStart(blob) === 0) row[0] = Buffer.concat([BLOB_HEADER, blob]);
      inserter.add(row, 0);
      key++;
      const box = index && boundsOf([blob]);
      if (index && box) index.run(key, box[0], box[2], box[1], box[3]);
    };
  }

  /** Adds a column for each piece that `split` makes of a text column's values, and gives their names. */
  splitColumn(table: string, column: string, split: (text: string) => string[]): string[] {
    const { database } = this;
    this.flush();
    database.function('piece', (text: string | null, at: number) => split(text ?? '')[at] ?? null);
    database.function('pieces', (text: string | null) => split(text ?? '').length);
    const count = database.prepare(`SELECT max(pieces(${column})) FROM ${table}`).pluck().get() as number;
    const names = Array.from({ length: count }, (_, at) => `${column}_${at}`);
    for (const name of names) database.exec(`ALTER TABLE ${table} ADD ${name} TEXT`);
    database.exec(`UPDATE ${table} SET ${names.map((name, at) => `${name} = piece(${column}, ${at})`).join(', ')}`);
    return names;
  }

  /** Gives rows with no geometry the table's smallest, or else `fallback`. Gives their positions, from 0. */
  fillMissingGeometries(table: string, fallback: Buffer): number[] {
    this.flush();
    const missing = `${GEOMETRY_COLUMN} IS NULL`;
    const positions = this.database
      .prepare(`SELECT ${KEY} - 1 FROM ${table} WHERE ${missing}`)
      .pluck()
      .all() as number[];
    const smallest = `SELECT ${GEOMETRY_COLUMN} FROM ${table} WHERE NOT ${missing} ORDER BY length(${GEOMETRY_COLUMN}) LIMIT 1`;
    const standIn =
      positions.length > 0 && (this.database.prepare(smallest).pluck().get() ?? Buffer.concat([BLOB_HEADER, fallback]));
    if (standIn) this.database.prepare(`UPDATE ${table} SET ${GEOMETRY_COLUMN} = ? WHERE ${missing}`).run(standIn);
    return positions;
  }

  /** Completes a file on disk. */
  commit(): void {
    this.flush();
    this.database.exec('COMMIT');
  }

  /** Completes a file in memory, and gives its bytes. */
  serialize(): Buffer {
    this.commit();
    return this.database.serialize();
  }

  close(): void {
    this.database.close();
  }

  private flush(): void {
    for (const inserter of this.inserters) inserter.flush();
  }
}

/** Makes a file with one indexed table, which `fill` adds the rows to. */
export async function writeTable(
  path: string,
  table: NewTable,
  fill: (add: (row: Row) => void) => Promise<void> | void,
): Promise<void> {
  const writer = new GeoPackageWriter(path);
  try {
    await fill(writer.addTable({ indexed: true, ...table }));
    writer.commit();
  } finally {
    writer.close();
  }
}

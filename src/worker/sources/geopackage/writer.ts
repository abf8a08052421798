import Database from 'better-sqlite3';
import type { Column, FieldType } from '../../../shared/query/table.js';
import { boundsOf, wkbStart } from '../../geometry/wkb.js';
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
/** What makes WKB a GeoPackage blob: `GP`, version 1, little-endian with no envelope, and no CRS. */
const BLOB_HEADER = Buffer.from([0x47, 0x50, 0, 1, 255, 255, 255, 255]);

/** The least that GDAL takes for a GeoPackage. It leaves a transaction open, which `commit` ends. */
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
  /** Whether it gets a spatial index. */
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
    const definitions = [`${KEY} INTEGER PRIMARY KEY`, ...declared];
    database.exec(`CREATE TABLE ${quoteName(name)} (${definitions.join(', ')})`);
    database
      .prepare('INSERT INTO gpkg_contents (table_name, data_type, srs_id) VALUES (?, ?, -1)')
      .run(name, hasGeometry ? 'features' : 'attributes');
    const inserter = new Inserter(database, quoteName(name), declared.length);
    this.inserters.push(inserter);
    if (!hasGeometry) return (row) => inserter.add(row, 1);

    // The 2s say that heights and measures are optional.
    database
      .prepare("INSERT INTO gpkg_geometry_columns VALUES (?, ?, 'GEOMETRY', -1, 2, 2)")
      .run(name, GEOMETRY_COLUMN);
    const addToIndex = indexed ? this.addIndex(name) : undefined;
    let key = 0;
    return (row) => {
      const blob = row[0];
      if (blob && wkbStart(blob) === 0) row[0] = Buffer.concat([BLOB_HEADER, blob]);
      inserter.add(row, 0);
      key++;
      addToIndex?.(key, blob);
    };
  }

  /**
   * Adds a column for each piece that `split` makes of a text column's values, and gives their names. The names of the
   * table and the column must need no quoting.
   */
  splitColumn(table: string, column: string, split: (text: string) => string[]): string[] {
    const { database } = this;
    this.flush();
    database.function('piece', (text: string | null, index: number) => split(text ?? '')[index] ?? null);
    database.function('pieces', (text: string | null) => split(text ?? '').length);
    const count = database.prepare(`SELECT max(pieces(${column})) FROM ${table}`).pluck().get() as number;
    const names = Array.from({ length: count }, (_, i) => `${column}_${i}`);
    for (const name of names) database.exec(`ALTER TABLE ${table} ADD ${name} TEXT`);
    const assignments = names.map((name, i) => `${name} = piece(${column}, ${i})`);
    database.exec(`UPDATE ${table} SET ${assignments.join(', ')}`);
    return names;
  }

  /**
   * Fills each row that has no geometry with the table's shortest one, or with the WKB `fallback` if it has none. Gives
   * the positions of those rows, from 0.
   */
  fillMissingGeometries(table: string, fallback: Buffer): number[] {
    const { database } = this;
    this.flush();
    const isMissing = `${GEOMETRY_COLUMN} IS NULL`;
    const positions = database.prepare<[], number>(`SELECT ${KEY} - 1 FROM ${table} WHERE ${isMissing}`).pluck().all();
    if (positions.length === 0) return positions;

    const findShortest = `SELECT ${GEOMETRY_COLUMN} FROM ${table} WHERE NOT ${isMissing}
      ORDER BY length(${GEOMETRY_COLUMN}) LIMIT 1`;
    const shortest = database.prepare<[], Buffer>(findShortest).pluck().get();
    const standIn = shortest ?? Buffer.concat([BLOB_HEADER, fallback]);
    database.prepare(`UPDATE ${table} SET ${GEOMETRY_COLUMN} = ? WHERE ${isMissing}`).run(standIn);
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

  /** Gives the function that enters a row's geometry into the table's new spatial index. */
  private addIndex(table: string): (key: number, blob: Buffer | null) => void {
    const rtree = quoteName(`rtree_${table}_${GEOMETRY_COLUMN}`);
    this.database.exec(`CREATE VIRTUAL TABLE ${rtree} USING rtree(id, minx, maxx, miny, maxy)`);
    const insert = this.database.prepare(`INSERT INTO ${rtree} VALUES (?, ?, ?, ?, ?)`);
    return (key, blob) => {
      const bounds = boundsOf([blob]);
      if (!bounds) return;
      const [minX, minY, maxX, maxY] = bounds;
      insert.run(key, minX, maxX, minY, maxY);
    };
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

// Merges the vector tiles of a TILEINDEX into one table.
import { mkdtempSync } from 'node:fs';
import { join } from 'node:path';
import { findNamed } from '../../../shared/names.js';
import type { TileIndexSpec } from '../../../shared/query/source.js';
import type { Column, FieldType } from '../../../shared/query/table.js';
import { removeFolder } from '../../../shared/scratch.js';
import { reprojectRows } from '../../geometry/reproject.js';
import type { Described } from '../geopackage/describe.js';
import { writeTable } from '../geopackage/writer.js';
import type { Row } from '../reader.js';
import { type CopyContext, describeCopy, TABLE } from './copy.js';
import { readFile } from './read-file.js';
import { batchesOf, listTiles } from './tile-index.js';

/** From the narrowest to the widest. */
const NUMBER_TYPES: readonly FieldType[] = ['integer', 'long', 'real'];

/** A tile that has been read, and waits to be merged. */
interface ReadTile {
  readonly described: Described;
  /** Holds the tile's copy, if it needed one. */
  readonly folder: string;
  /** The CRS that the index gives the tile. */
  readonly crs?: string;
}

/** The context for reading one file, with a folder and a target of its own. */
function contextForPart(copy: CopyContext): CopyContext {
  const folder = mkdtempSync(join(copy.folder, 'tile'));
  return { ...copy, folder, target: join(folder, 'tile.gpkg'), progress: undefined };
}

function commonType(first: FieldType, second: FieldType): FieldType {
  if (first === second) return first;
  if (!NUMBER_TYPES.includes(first) || !NUMBER_TYPES.includes(second)) return 'text';
  return NUMBER_TYPES.indexOf(first) > NUMBER_TYPES.indexOf(second) ? first : second;
}

/** The larger of two widths or precisions, where none means that there is no limit. */
function largerLimit(first: number | undefined, second: number | undefined): number | undefined {
  return first && second ? Math.max(first, second) : undefined;
}

/** A column that holds the values of both, under the name of the first. */
function widened(known: Column, next: Column): Column {
  return {
    ...known,
    type: commonType(known.type, next.type),
    width: largerLimit(known.width, next.width),
    precision: largerLimit(known.precision, next.precision),
  };
}

/** The columns of all tiles. Names that differ only in letter case are one column. */
function mergedColumns(tiles: readonly ReadTile[]): Column[] {
  const byName = new Map<string, Column>();
  for (const column of tiles.flatMap(({ described }) => described.schema.columns)) {
    const name = column.name.toLowerCase();
    const known = byName.get(name);
    byName.set(name, known ? widened(known, column) : column);
  }
  return [...byName.values()];
}

/** Gives the function that turns a row with a tile's columns into one with the merged columns. */
function rowConverter(tileColumns: readonly Column[], columns: readonly Column[]): (row: Row) => Row {
  // A row starts with its geometry, so its first value is at 1.
  const places = columns.map(({ name }) => {
    const column = findNamed(tileColumns, name);
    return column && tileColumns.indexOf(column) + 1;
  });
  return (row) => {
    const converted: Row = [row[0]];
    for (let i = 0; i < columns.length; i++) {
      const place = places[i];
      const value = place === undefined ? null : row[place];
      converted.push(typeof value === 'number' && columns[i].type === 'text' ? String(value) : value);
    }
    return converted;
  };
}

/** Merges every tile into one table, in the layer's CRS. A column that only some tiles have is null in the others. */
export async function copyTiles(spec: TileIndexSpec, copy: CopyContext): Promise<Described> {
  const index = await readFile(spec.index, contextForPart(copy));
  const tiles: ReadTile[] = [];
  for (const { path, data, crs } of await listTiles(spec, index)) {
    const part = contextForPart(copy);
    const described = await readFile({ ...spec, kind: 'file', path, data }, part);
    tiles.push({ described, folder: part.folder, crs });
  }

  const columns = mergedColumns(tiles);
  const firstTile = tiles.at(0);
  const crs = spec.crs ?? index.schema.crs ?? firstTile?.crs ?? firstTile?.described.schema.crs;
  await writeTable(copy.target, { name: TABLE, columns, hasGeometry: true }, async (add) => {
    for (const tile of tiles) {
      const tileColumns = tile.described.schema.columns;
      const convert = rowConverter(tileColumns, columns);
      for await (const rows of batchesOf(tile.described, tileColumns)) {
        if (tile.crs && crs && tile.crs !== crs) reprojectRows(rows, tile.crs, crs);
        for (const row of rows) add(convert(row));
      }
      removeFolder(tile.folder);
    }
  });
  return describeCopy(copy.target, { columns, crs });
}

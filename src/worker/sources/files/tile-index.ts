// Reads a TILEINDEX, for vector tiles and rasters alike.
import { existsSync } from 'node:fs';
import { resolve } from 'node:path';
import { sourceFault } from '../../../shared/errors.js';
import { findNamed } from '../../../shared/names.js';
import { parseCrsName } from '../../../shared/query/crs-name.js';
import type { Expression } from '../../../shared/query/filter.js';
import type { TileIndexSpec } from '../../../shared/query/source.js';
import type { Column, Value } from '../../../shared/query/table.js';
import { crsIdOfWkt } from '../../geometry/crs.js';
import type { Described } from '../geopackage/describe.js';
import { openGeoPackage } from '../geopackage/reader.js';
import type { Row } from '../reader.js';
import { isVirtual } from './file-kind.js';
import { mainFile } from './shapefile.js';

/** ogrtindex puts the layer's index after the file's name, as in `roads.gpkg,2`. */
const LAYER_SUFFIX = /,(\d+)$/;

export interface Tile {
  readonly path: string;
  /** The name or the index of the layer to read in it. */
  readonly data?: string;
  /** The CRS that the index's TILESRS column gives it. */
  readonly crs?: string;
}

/** The rows of a table in batches, in the order of their keys. */
export async function* batchesOf(
  { table, schema }: Described,
  columns: readonly Column[],
  filter?: Expression,
): AsyncIterable<Row[]> {
  const reader = openGeoPackage(table, { filter }, { temporary: true });
  try {
    yield* reader.read({ columns, withGeometry: true, sort: [{ column: schema.key, descending: false }], offset: 0 });
  } finally {
    await reader.close();
  }
}

function indexColumn(index: Described, name: string): Column {
  const column = findNamed(index.schema.columns, name);
  if (!column) throw sourceFault(`the tile index has no column ${name}`);
  return column;
}

/** The tile in the first of the folders that has it. If none has, the first folder's path serves for the error. */
function locateTile(name: string, folders: readonly string[]): string {
  if (isVirtual(name)) return name;
  const candidates = folders.map((folder) => mainFile(resolve(folder, name)));
  return candidates.find((path) => existsSync(path)) ?? candidates[0];
}

/** A TILESRS value is the name of a CRS, or WKT, or else is passed on as it is. */
function crsOfTile(srs: Value | undefined): string | undefined {
  const text = String(srs ?? '').trim();
  if (text === '') return undefined;
  return parseCrsName(text, false)?.id ?? crsIdOfWkt(text) ?? text;
}

function tileOf(spec: TileIndexSpec, location: string, srs: Value | undefined): Tile {
  return {
    path: locateTile(location.replace(LAYER_SUFFIX, ''), spec.folders),
    data: LAYER_SUFFIX.exec(location)?.[1] ?? spec.data,
    crs: crsOfTile(srs),
  };
}

/** The tiles that an index names, of those whose row passes `filter`. */
export async function listTiles(spec: TileIndexSpec, index: Described, filter?: Expression): Promise<Tile[]> {
  const columns = [indexColumn(index, spec.item)];
  if (spec.srsItem !== undefined) columns.push(indexColumn(index, spec.srsItem));
  const tiles: Tile[] = [];
  for await (const rows of batchesOf(index, columns, filter)) {
    for (const [, location, srs] of rows) {
      if (location) tiles.push(tileOf(spec, String(location).trim(), srs));
    }
  }
  return tiles;
}

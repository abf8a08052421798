import { existsSync, mkdtempSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { sourceFault } from '../../../shared/errors.js';
import { findNamed } from '../../../shared/names.js';
import { removeFolder } from '../../../shared/scratch.js';
import { crsIdOfWkt } from '../../geometry/crs.js';
import { reprojectRows } from '../../geometry/reproject.js';
import { parseCrsName } from '../../../shared/query/crs-name.js';
import type { Expression } from '../../../shared/query/filter.js';
import type { TileIndexSpec } from '../../../shared/query/source.js';
import type { Column } from '../../../shared/query/table.js';
import type { Described } from '../geopackage/describe.js';
import { openGeoPackage } from '../geopackage/reader.js';
import { writeTable } from '../geopackage/writer.js';
import type { Row } from '../reader.js';
import { type CopyContext, describeCopy, TABLE } from './copy.js';
import { mainFile, readFile } from './read-file.js';

export interface Tile {
  readonly path: string;
  readonly data?: string;
  readonly crs?: string;
}

async function* rowsOf(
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

/** The tiles that an index names, of those whose row passes `filter`. */
export async function listTiles(spec: TileIndexSpec, index: Described, filter?: Expression): Promise<Tile[]> {
  const columns = [spec.item, spec.srsItem ?? []].flat().map((name) => {
    const column = findNamed(index.schema.columns, name);
    if (!column) throw sourceFault(`the tile index has no column ${name}`);
    return column;
  });
  const tiles: Tile[] = [];
  for await (const rows of rowsOf(index, columns, filter)) {
    for (const [, location, srs] of rows) {
      if (!location) continue;
      // ogrtindex puts the layer's index after the file's name.
      const [, name, data = spec.data] = /^(.*?)(?:,(\d+))?$/s.exec(String(location).trim())!;
      const candidates = name.startsWith('/vsi')
        ? [name]
        : spec.folders.map((folder) => mainFile(resolve(folder, name)));
      const text = String(srs ?? '').trim();
      const crs = text ? (parseCrsName(text, false)?.id ?? crsIdOfWkt(text) ?? text) : undefined;
      tiles.push({ path: candidates.find((path) => existsSync(path)) ?? candidates[0], data, crs });
    }
  }
  return tiles;
}

function widest(known: Column | undefined, next: Column): Column {
  if (!known) return next;
  const order = ['integer', 'long', 'real'];
  const ranks = [known, next].map(({ type }) => order.indexOf(type));
  const type =
    known.type === next.type ? known.type : ranks.includes(-1) ? 'text' : (order[Math.max(...ranks)] as Column['type']);
  const most = (key: 'width' | 'precision'): number | undefined =>
    known[key] && next[key] ? Math.max(known[key], next[key]) : undefined;
  return { ...known, type, width: most('width'), precision: most('precision') };
}

/** Merges every tile into one table, in the layer's CRS. A column that only some tiles have is null in the others. */
export async function copyTiles(spec: TileIndexSpec, copy: CopyContext): Promise<Described> {
  const partJob = (): CopyContext => {
    const folder = mkdtempSync(join(copy.folder, 'tile'));
    return { ...copy, folder, target: join(folder, 'tile.gpkg'), progress: undefined };
  };
  const index = await readFile(spec.index, partJob());
  const parts: { described: Described; folder: string; crs?: string }[] = [];
  const merged = new Map<string, Column>();
  for (const tile of await listTiles(spec, index)) {
    const own = partJob();
    const described = await readFile({ ...spec, kind: 'file', path: tile.path, data: tile.data }, own);
    for (const column of described.schema.columns)
      merged.set(column.name.toLowerCase(), widest(merged.get(column.name.toLowerCase()), column));
    parts.push({ described, folder: own.folder, crs: tile.crs });
  }
  const columns = [...merged.values()];
  const crs = spec.crs ?? index.schema.crs ?? parts[0]?.crs ?? parts[0]?.described.schema.crs;
  await writeTable(copy.target, { name: TABLE, columns, hasGeometry: true }, async (add) => {
    for (const { described, folder, crs: tileCrs } of parts) {
      const own = described.schema.columns;
      const places = columns.map(({ name }) => own.indexOf(findNamed(own, name)!) + 1);
      for await (const rows of rowsOf(described, own)) {
        if (tileCrs && crs && tileCrs !== crs) reprojectRows(rows, tileCrs, crs);
        for (const row of rows) {
          const values = places.map((place) => (place === 0 ? null : row[place]));
          add([
            row[0],
            ...values.map((value, at) =>
              typeof value === 'number' && columns[at].type === 'text' ? String(value) : value,
            ),
          ]);
        }
      }
      removeFolder(folder);
    }
  });
  return describeCopy(copy.target, { columns, crs });
}

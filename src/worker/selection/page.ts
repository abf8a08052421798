// Finds out how many rows a page holds and whether more follow, with as few reads and counts as will tell.
import type { LayerQuery } from '../../shared/query/query.js';
import { movePositions } from '../geometry/box-transform.js';
import { distanceBetween, toGeos } from '../geometry/relate.js';
import { shapeToWkb } from '../geometry/shape.js';
import type { ReadRequest, Row, TableReader } from '../sources/reader.js';
import { GEOMETRY_INDEX } from './selection.js';

/** A page of up to this many rows is read at once and held. A larger one is read as it is written. */
const MOST_HELD_ROWS = 1000;

export interface Page {
  /** Undefined if rows follow the page and were not to be counted. */
  readonly matched: number | undefined;
  readonly returned: number;
  /** Rows follow this page. */
  readonly more: boolean;
  /** Absent where they are too many to hold. */
  readonly rows?: Row[];
  /** The row after the page, if it was read. */
  readonly nextRow?: Row;
}

async function readAll(reader: TableReader, request: ReadRequest): Promise<Row[]> {
  let rows: Row[] = [];
  for await (const batch of reader.read(request)) {
    // There is mostly one batch, which then needs no copy.
    rows = rows.length === 0 ? batch : rows.concat(batch);
  }
  return rows;
}

/** The row that stands `index` rows into the page, without its geometry; undefined past the last match. */
export async function rowAt(reader: TableReader, request: ReadRequest, index: number): Promise<Row | undefined> {
  const [row] = await readAll(reader, { ...request, withGeometry: false, offset: request.offset + index, limit: 1 });
  return row;
}

function heldPart(rows: readonly Row[], wanted: number): Pick<Page, 'rows' | 'nextRow'> {
  return { rows: rows.slice(0, wanted), nextRow: rows[wanted] };
}

/** `wanted` is the most rows that the page may hold, and may be 0 or Infinity. */
export async function readPage(
  reader: TableReader,
  request: ReadRequest,
  wanted: number,
  skipsCount = false,
): Promise<Page> {
  const { offset, after } = request;
  if (wanted === 0 && !skipsCount) {
    const matched = await reader.count();
    return { rows: [], matched, returned: 0, more: matched > offset };
  }

  // One row more than can be held tells whether the matches end here.
  const limit = Math.min(wanted, MOST_HELD_ROWS) + 1;
  const rows = await readAll(reader, { ...request, limit });
  const sawEnd = rows.length < limit;
  if (skipsCount && !sawEnd) {
    const uncounted = await uncountedPage(reader, request, wanted, rows);
    if (uncounted) return uncounted;
  }
  // A cursor skips an unknown number of rows, and so may an offset that leaves none.
  const isSkippedKnown = !after && (rows.length > 0 || offset === 0);
  const matched = sawEnd && isSkippedKnown ? offset + rows.length : await reader.count();

  if (sawEnd) return { rows, matched, returned: rows.length, more: false };
  if (wanted <= MOST_HELD_ROWS) return { ...heldPart(rows, wanted), matched, returned: wanted, more: true };
  return measureLargePage(reader, request, wanted, matched);
}

/** The page, if rows follow it. Otherwise counting reads no row beyond it. `rows` are its first, and one more. */
async function uncountedPage(
  reader: TableReader,
  request: ReadRequest,
  wanted: number,
  rows: Row[],
): Promise<Page | undefined> {
  const page = { matched: undefined, returned: wanted, more: true };
  if (wanted <= MOST_HELD_ROWS) return { ...page, ...heldPart(rows, wanted) };
  const nextRow = wanted < Infinity && (await rowAt(reader, request, wanted));
  return nextRow ? { ...page, nextRow } : undefined;
}

async function measureLargePage(
  reader: TableReader,
  request: ReadRequest,
  wanted: number,
  matched: number,
): Promise<Page> {
  const { offset, after } = request;
  // With a cursor, looking for the row past the page costs the same at any depth, which counting the rest does not.
  if (after && wanted < Infinity) {
    const nextRow = await rowAt(reader, request, wanted);
    if (nextRow) return { matched, returned: wanted, more: true, nextRow };
  }
  const fromStart = after ? await reader.count(request) : matched;
  const left = Math.max(0, fromStart - offset);
  return { matched, returned: Math.min(wanted, left), more: left > wanted };
}

/** A page of the one match that lies nearest to a point, measured in the table's CRS. The first of equals wins. */
export async function readNearest(
  reader: TableReader,
  request: ReadRequest,
  { position, crs }: NonNullable<LayerQuery['nearest']>,
  tableCrs = crs.id,
): Promise<Page> {
  const [coordinates] = movePositions([position], crs.id, tableCrs) ?? [position];
  const point = toGeos(shapeToWkb({ type: 'Point', coordinates }));

  let nearest: Row | undefined;
  let leastDistance = Infinity;
  for await (const batch of reader.read({ ...request, withGeometry: true })) {
    for (const row of batch) {
      const [geometry] = row;
      const distance = geometry ? distanceBetween(toGeos(geometry), point) : Infinity;
      if (distance < leastDistance) {
        nearest = row;
        leastDistance = distance;
      }
    }
  }
  if (!nearest) return { rows: [], matched: 0, returned: 0, more: false };
  if (!request.withGeometry) nearest[GEOMETRY_INDEX] = null;
  return { rows: [nearest], matched: 1, returned: 1, more: false };
}

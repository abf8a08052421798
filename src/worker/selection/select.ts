import { setImmediate as nextTurn } from 'node:timers/promises';
import { invalidParameter } from '../../shared/errors.js';
import { movePositions } from '../geometry/box-transform.js';
import { swapsAxes } from '../geometry/crs.js';
import { distanceBetween, toGeos } from '../geometry/relate.js';
import { reprojectRows, roundRows } from '../geometry/reproject.js';
import { linearized, shapeToWkb } from '../geometry/shape.js';
import { boundsOf } from '../geometry/wkb.js';
import type { LayerQuery, Query } from '../../shared/query/query.js';
import type { Value } from '../../shared/query/table.js';
import { openTable } from '../sources/index.js';
import { reprojectFilter } from '../geometry/reproject-filter.js';
import type { ReadContext, ReadRequest, Row, TableReader } from '../sources/reader.js';
import { decodeCursor, encodeCursor, type PageStart } from './cursor.js';
import { FIRST_FIELD_INDEX, type SelectedLayer, type Selection } from './selection.js';
import { converterFor } from './values.js';

/** What a query may use while it runs. */
export interface RunContext extends Omit<ReadContext, 'filter'> {
  claimLongWork(): Promise<void>;
  /** Has something run when the request ends, however it ends. */
  defer(cleanUp: () => Promise<void> | void): void;
  /** Told of each batch of a long read. */
  advance?(rows: number, total: number): void;
}

/** Up to this many rows are read at once, and so need no separate count. */
const SMALL = 1000;
const LONG = 10_000;
const TURN_MS = 50;

interface Page {
  readonly matched: number;
  readonly returned: number;
  readonly more: boolean;
  /** Absent where they are too many to hold. */
  readonly rows?: Row[];
}

async function readAll(reader: TableReader, request: ReadRequest): Promise<Row[]> {
  let rows: Row[] = [];
  for await (const batch of reader.read(request)) rows = rows.length === 0 ? batch : rows.concat(batch);
  return rows;
}

async function readPage(reader: TableReader, request: ReadRequest, wanted: number): Promise<Page> {
  const { offset, after } = request;
  const probe = Math.min(wanted, SMALL) + 1;
  const rows = wanted === 0 ? [] : await readAll(reader, { ...request, limit: probe });
  const sawEnd = wanted > 0 && rows.length < probe;
  if (sawEnd && !after && (rows.length > 0 || offset === 0)) {
    return { rows, matched: offset + rows.length, returned: rows.length, more: false };
  }
  const matched = await reader.count();
  if (sawEnd || wanted <= SMALL) {
    const more = wanted === 0 ? matched > offset : !sawEnd;
    return { rows: rows.slice(0, wanted), matched, returned: Math.min(rows.length, wanted), more };
  }
  // With a cursor, looking for the row past the page costs the same at any depth, which counting the rest does not.
  const beyond = { ...request, withGeometry: false, offset: offset + wanted, limit: 1 };
  if (after && wanted < Infinity && (await readAll(reader, beyond)).length > 0)
    return { matched, returned: wanted, more: true };
  const left = Math.max(0, (after ? await reader.count(request) : matched) - offset);
  return { matched, returned: Math.min(wanted, left), more: left > wanted };
}

async function readNearest(
  reader: TableReader,
  request: ReadRequest,
  { nearest, crs, geometry }: LayerQuery,
): Promise<Page> {
  const { position, crs: given } = nearest!;
  const [coordinates] = movePositions([position], given.id, crs ?? given.id) ?? [position];
  const point = toGeos(shapeToWkb({ type: 'Point', coordinates }));
  let [best, least] = [[] as Row[], Infinity];
  for await (const batch of reader.read({ ...request, withGeometry: true })) {
    for (const row of batch) {
      const distance = row[0] ? distanceBetween(toGeos(row[0]), point) : Infinity;
      if (distance < least) [best, least] = [[row], distance];
    }
  }
  if (!geometry) for (const row of best) row[0] = null;
  return { rows: best, matched: best.length, returned: best.length, more: false };
}

/** Brings rows to their written types and the output CRS, in place. */
function finisher(layer: LayerQuery, decimals: number | undefined): (rows: Row[]) => Row[] {
  const [from, to] = [layer.crs, layer.outputCrs?.id];
  if (layer.geometry && to !== undefined && from === undefined) {
    throw invalidParameter(
      'srsName',
      `The CRS of ${layer.name} is unknown, so it cannot be given in ${to}. It needs a PROJECTION in the mapfile, or s_srs in a conversion.`,
    );
  }
  const converters = layer.fields.flatMap((field, at) => {
    const convert = converterFor(field);
    return convert ? [{ at: at + FIRST_FIELD_INDEX, convert }] : [];
  });
  return (rows) => {
    for (const { at, convert } of converters) for (const row of rows) if (row[at] !== null) row[at] = convert(row[at]);
    if (layer.geometry && from !== undefined && to !== undefined && from !== to) reprojectRows(rows, from, to);
    if (decimals !== undefined) roundRows(rows, decimals);
    return rows;
  };
}

function withoutCurves(rows: Row[]): Row[] {
  for (const row of rows) if (row[0]) row[0] = linearized(row[0]);
  return rows;
}

// A generator that is declared inside a function gets a new hidden class with each call, which keeps all that it can
// see alive until the next full collection.
async function* streamed(
  batches: ReturnType<TableReader['read']>,
  finish: (rows: Row[]) => Row[],
  total: number,
  context: RunContext,
): AsyncIterable<Row[]> {
  let turnedAt = performance.now();
  for await (const batch of batches) {
    yield finish(batch);
    context.advance?.(batch.length, total);
    if (performance.now() - turnedAt < TURN_MS) continue;
    // A cancellation can only arrive between turns of the event loop.
    await nextTurn();
    context.signal.throwIfAborted();
    turnedAt = performance.now();
  }
}

interface Share {
  readonly offset: number;
  readonly wanted: number;
  readonly wantsCursor: boolean;
  readonly decimals?: number;
}

async function selectLayer(
  layer: LayerQuery,
  share: Share,
  context: RunContext,
): Promise<SelectedLayer & { more: boolean; cursor?: string }> {
  const { table, key } = layer;
  const finish = finisher(layer, share.decimals);
  const filter =
    layer.filter &&
    reprojectFilter(layer.filter, { crs: layer.crs, bounds: table.kind === 'geopackage' ? table.bounds : undefined });
  const reader = await openTable(table, { filter, signal: context.signal, scratchFolder: context.scratchFolder });
  context.defer(() => reader.close());

  const sort = [...(layer.sort ?? []), { column: key, descending: false }];
  const start: PageStart = layer.after === undefined ? { offset: share.offset } : decodeCursor(layer.after, sort);
  const columns = [layer.id, ...layer.fields.map((field) => field.column)];
  const sortColumns = share.wantsCursor ? sort.map(({ column }) => column) : [];
  const request: ReadRequest = {
    offset: start.offset,
    after: start.after,
    limit: undefined,
    columns: [...columns, ...sortColumns],
    withGeometry: layer.geometry !== undefined,
    sort,
  };
  const { rows, matched, returned, more } = await (layer.nearest
    ? readNearest(reader, request, layer)
    : readPage(reader, request, share.wanted));
  if (returned > LONG) await context.claimLongWork();

  let cursor: string | undefined;
  if (share.wantsCursor && more && returned > 0) {
    const last =
      rows?.at(-1) ??
      (await readAll(reader, { ...request, withGeometry: false, offset: start.offset + returned - 1, limit: 1 }))[0];
    cursor = encodeCursor(sort, start, returned, last.slice(1 + columns.length) as Value[]);
  }
  if (rows) finish(rows);

  const batches: SelectedLayer['batches'] = ({ keepCurves = false } = {}) => {
    if (rows) return [keepCurves ? rows : withoutCurves(rows)];
    const read = reader.read({ ...request, columns, limit: returned });
    return streamed(read, (batch) => finish(keepCurves ? batch : withoutCurves(batch)), returned, context);
  };
  return {
    query: layer,
    matched,
    returned,
    more,
    cursor,
    batches,
    crs: layer.outputCrs?.id ?? layer.crs,
    swapAxes: layer.outputCrs !== undefined && swapsAxes(layer.outputCrs),
    bounds: () => rows && boundsOf(rows.map((row) => row[0])),
  };
}

/** Opens and counts a query's rows. Its offset and limit run through the layers in order. */
export async function select(query: Query, context: RunContext): Promise<Selection> {
  const { output } = query;
  const wantsCursor =
    query.layers.length === 1 &&
    (output.kind === 'records' || (output.kind === 'geojson' && output.next !== undefined));
  let { offset = 0, limit = Infinity } = query;
  const layers = [];
  for (const layer of query.layers) {
    const wanted = Math.min(limit, layer.limit ?? Infinity);
    const selected = await selectLayer(
      layer,
      { offset, wanted, wantsCursor, decimals: query.options?.precision },
      context,
    );
    layers.push(selected);
    offset = Math.max(0, offset - selected.matched);
    // Past a layer that its own cap cut short, the next page would not start where this one ends.
    limit = selected.more && output.kind === 'gml' && output.next ? 0 : limit - selected.returned;
  }
  const counts = layers.map(({ matched, returned }) => ({ matched, returned }));
  const total = (key: 'matched' | 'returned'): number => counts.reduce((sum, count) => sum + count[key], 0);
  const more = layers.some((layer) => layer.more);
  return {
    layers,
    summary: {
      matched: total('matched'),
      returned: total('returned'),
      layers: counts,
      more,
      cursor: layers[0]?.cursor,
    },
  };
}

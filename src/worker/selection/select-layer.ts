// Opens one layer of a query, and selects its share of the page.
import { isDeepStrictEqual } from 'node:util';
import type { Field, LayerQuery, SortKey } from '../../shared/query/query.js';
import type { Column, Value } from '../../shared/query/table.js';
import { swapsAxes } from '../geometry/crs.js';
import { reprojectFilter } from '../geometry/reproject-filter.js';
import { boundsOf } from '../geometry/wkb.js';
import { openTable } from '../sources/index.js';
import type { ReadRequest, Row, TableReader } from '../sources/reader.js';
import { decodeCursor, encodeCursor, type PageStart } from './cursor.js';
import { type Page, readNearest, readPage, rowAt } from './page.js';
import { convertedBatches, rowConverter, withoutCurves } from './rows.js';
import type { RunContext } from './run-context.js';
import { GEOMETRY_INDEX, type SelectedLayer } from './selection.js';

/** Writing more rows than this is long work, which must leave a worker free for small requests. */
const LONG_WORK_ROWS = 10_000;

/** What is asked of one layer, once the layers before it have had their rows. */
export interface Share {
  readonly offset: number;
  /** The most rows to return. It may be 0 or Infinity. */
  readonly wanted: number;
  readonly wantsCursor: boolean;
  readonly skipsCount?: boolean;
  /** Coordinates are rounded to this many. */
  readonly decimals?: number;
}

export interface PagedLayer extends SelectedLayer {
  /** Rows of this layer follow the page. */
  readonly more: boolean;
  readonly cursor?: string;
}

/** A field as it is read. One that is written as text is read as text, where the source has its own spelling. */
function fieldAsRead(field: Field, { table }: LayerQuery): Field {
  const isSpelledBySource = field.type === 'text' && table.kind !== 'geopackage' && table.spellsText;
  return isSpelledBySource ? { ...field, column: { name: field.column.name, type: 'text' } } : field;
}

/** The layer with a key that is known to repeat, so that its rows are paged by counting, in an order with no ties. */
function withRepeatingKey(layer: LayerQuery): LayerQuery {
  return { ...layer, key: { ...layer.key, mayRepeat: true } };
}

function isTakenOnTrust({ isUnproven, mayRepeat }: Column): boolean {
  return isUnproven === true && !mayRepeat;
}

export async function selectLayer(layer: LayerQuery, share: Share, context: RunContext): Promise<PagedLayer> {
  return selectPage(layer, await openLayer(layer, context), share, context);
}

async function selectPage(
  layer: LayerQuery,
  reader: TableReader,
  share: Share,
  context: RunContext,
): Promise<PagedLayer> {
  const fields = layer.fields.map((field) => fieldAsRead(field, layer));
  const convertRows = rowConverter({ ...layer, fields }, share.decimals);
  const selectWithTies = (): Promise<PagedLayer> => selectPage(withRepeatingKey(layer), reader, share, context);

  const byKey = (layer.key.orderedBy ?? [layer.key]).map((column) => ({ column, descending: false }));
  const sort: SortKey[] = [...(layer.sort ?? []), ...byKey];
  const start: PageStart = layer.after === undefined ? { offset: share.offset } : decodeCursor(layer.after, sort);
  const followsTie = isTakenOnTrust(layer.key) && layer.after !== undefined && start.offset > 0;
  if (followsTie) return selectWithTies();
  const columns = [layer.id, ...fields.map((field) => field.column)];
  // A cursor is made of the last row's sort values, so they are read too, at the end of each row.
  const sortColumns = share.wantsCursor ? sort.map(({ column }) => column) : [];
  const request: ReadRequest = {
    offset: start.offset,
    after: start.after,
    limit: undefined,
    columns: [...columns, ...sortColumns],
    withGeometry: layer.geometry !== undefined,
    sort,
  };

  const page = layer.nearest
    ? await readNearest(reader, request, layer.nearest, layer.crs)
    : await readPage(reader, request, share.wanted, share.skipsCount);
  const { rows, matched, returned, more } = page;
  if (returned > LONG_WORK_ROWS) await context.claimLongWork();
  // The cursor needs the values as the source has them, so it comes before they are converted.
  const last = share.wantsCursor && more && returned > 0 ? await lastSortValues(page, reader, request) : undefined;
  if (last && isTakenOnTrust(layer.key) && (await endsInTie(page, reader, request, last))) return selectWithTies();
  const cursor = last && encodeCursor(sort, request, returned, last);
  if (rows) convertRows(rows);

  const batches: SelectedLayer['batches'] = ({ keepCurves = false } = {}) => {
    if (rows) return [keepCurves ? rows : withoutCurves(rows)];
    const read = reader.read({ ...request, columns, limit: returned });
    return convertedBatches(read, (batch) => convertRows(keepCurves ? batch : withoutCurves(batch)), returned, context);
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
    bounds: () => rows && boundsOf(rows.map((row) => row[GEOMETRY_INDEX])),
  };
}

async function openLayer(layer: LayerQuery, context: RunContext): Promise<TableReader> {
  const { table, crs } = layer;
  const bounds = table.kind === 'geopackage' ? table.bounds : undefined;
  const filter = layer.filter && reprojectFilter(layer.filter, { crs, bounds });
  const { signal, caller, textOrder, scratchFolder } = context;
  const reader = await openTable(table, { filter, signal, caller, textOrder, scratchFolder });
  context.defer(() => reader.close());
  return reader;
}

function sortValuesOf(row: Row, { sort }: ReadRequest): Value[] {
  return row.slice(-sort.length);
}

async function lastSortValues({ rows, returned }: Page, reader: TableReader, request: ReadRequest): Promise<Value[]> {
  const lastRow = rows?.at(-1) ?? (await rowAt(reader, request, returned - 1));
  if (!lastRow) throw new Error('the source counted more rows than it gave');
  return sortValuesOf(lastRow, request);
}

/** Whether the row after the page sorts as its last one does. A cursor of values would skip it. */
async function endsInTie(page: Page, reader: TableReader, request: ReadRequest, last: Value[]): Promise<boolean> {
  const nextRow = page.nextRow ?? (await rowAt(reader, request, page.returned));
  return nextRow !== undefined && isDeepStrictEqual(sortValuesOf(nextRow, request), last);
}

// Counts and reads the rows of a GeoPackage table, by the cheapest way that suits the request.
import type { Expression } from '../../../shared/query/filter.js';
import type { TextOrder } from '../../../shared/query/query.js';
import type { Column, GeoPackageTable } from '../../../shared/query/table.js';
import type { ReadContext, ReadRequest, Row, TableReader } from '../reader.js';
import { compileFilter } from '../sql/compile.js';
import { quoteName } from '../sql/dialect.js';
import { compileOrder, rowsAfter } from '../sql/order.js';
import { conditionsOf } from './conditions.js';
import { Connection, forgetConnection, keptConnection, sqliteFault } from './connection.js';
import { SqliteDialect } from './dialect.js';
import { canPack, packed, unpack } from './packed.js';
import { spatialTest } from './spatial-test.js';

const PACKED_BATCH = 256;
/** Rows that cannot be packed may be large, so they come in smaller batches. */
const UNPACKED_BATCH = 32;
/** The keys of an indexed filter's matches are held in memory if there are fewer than this. */
const MAX_HELD_KEYS = 250_000;
/** A page of up to this many rows is fetched in one call. */
const ONE_CALL_LIMIT = 1024;

type Start = Pick<ReadRequest, 'sort' | 'after'>;

/** A column in the form that `Value` promises. */
function selected({ name, type }: Column): string {
  const column = quoteName(name);
  if (type === 'decimal') return `CAST(${column} AS TEXT)`;
  if (type === 'datetime') {
    // GeoPackage pads whole seconds with `.000`.
    return `iif(substr(${column} || 'Z', 20, 5) GLOB '.000[Z+-]', replace(${column}, '.000', ''), ${column})`;
  }
  if (type === 'long') {
    const safe = Number.MAX_SAFE_INTEGER;
    return `CASE WHEN ${column} BETWEEN -${safe} AND ${safe} THEN ${column} ELSE CAST(${column} AS TEXT) END`;
  }
  return column;
}

/** The last batch may be empty. */
function* inBatches<Item>(items: Iterable<Item>, size: number): Iterable<Item[]> {
  let batch: Item[] = [];
  for (const item of items) {
    batch.push(item);
    if (batch.length < size) continue;
    yield batch;
    batch = [];
  }
  yield batch;
}

/** Whether the request goes by the key alone, and has no cursor. */
function isInKeyOrder({ sort, after }: Start): boolean {
  return sort.length === 1 && !after;
}

class GeoPackageReader implements TableReader {
  /** What `matchingKeys` found; undefined until it is first asked. */
  private heldKeys?: Float64Array | null;

  constructor(
    private readonly table: GeoPackageTable,
    private readonly filter: Expression | undefined,
    private readonly textOrder: TextOrder | undefined,
    private readonly connection: Connection,
  ) {
    connection.begin();
  }

  count(from?: Start): number {
    try {
      if (!from?.after) {
        if (this.isWholeTable()) return this.connection.tally(this.table).count;
        const keys = this.matchingKeys();
        if (keys) return keys.length;
      }
      const dialect = new SqliteDialect(this.table, this.textOrder);
      const statement = this.connection.statement(`SELECT count(*) ${this.fromWhere(dialect, from)}`, dialect);
      return statement.pluck().get(dialect.values) as number;
    } catch (error) {
      throw sqliteFault(error, this.table.path);
    }
  }

  *read(given: ReadRequest): Iterable<Row[]> {
    const request = this.withoutOffset(given);
    const dialect = new SqliteDialect(this.table, this.textOrder);
    const geometry = request.withGeometry ? dialect.geometry() : 'NULL';
    const columns = [geometry, ...request.columns.map(selected)];
    try {
      if (canPack(this.table, request.columns)) yield* this.readPacked(request, columns, dialect);
      else yield* this.readUnpacked(request, columns, dialect);
    } catch (error) {
      throw sqliteFault(error, this.table.path);
    }
  }

  close(): void {
    this.connection.end();
  }

  private readUnpacked(request: ReadRequest, columns: readonly string[], dialect: SqliteDialect): Iterable<Row[]> {
    const sql = `SELECT ${columns.join(', ')} ${this.page(dialect, request)}`;
    const rows = this.connection.statement(sql, dialect).raw().iterate(dialect.values) as Iterable<Row>;
    return inBatches(rows, UNPACKED_BATCH);
  }

  private *readPacked(request: ReadRequest, columns: readonly string[], dialect: SqliteDialect): Iterable<Row[]> {
    const fewMatches = this.fewMatches(request, columns);
    if (fewMatches) {
      yield fewMatches;
      return;
    }

    const { offset, limit = Infinity } = request;
    const matchingKeys = isInKeyOrder(request) ? this.matchingKeys() : null;
    if (!matchingKeys && limit <= ONE_CALL_LIMIT) {
      const statement = this.connection.statement(packed(columns, this.page(dialect, request)), dialect);
      yield unpack(statement.raw().get(dialect.values));
      return;
    }

    const fetchRows = this.rowFetcher(columns, dialect);
    const keys = matchingKeys?.subarray(offset, offset + limit) ?? this.keysOfPage(request, dialect);
    for (const batch of inBatches(keys, PACKED_BATCH)) yield fetchRows(batch);
  }

  private keysOfPage(request: ReadRequest, dialect: SqliteDialect): Iterable<unknown> {
    const key = selected({ name: this.table.key, type: 'long' });
    const statement = this.connection.statement(`SELECT ${key} ${this.page(dialect, request)}`, dialect);
    return statement.pluck().iterate(dialect.values);
  }

  /** Gives the function that fetches the rows with some keys, in their order, as one packed batch. */
  private rowFetcher(columns: readonly string[], dialect: SqliteDialect): (keys: unknown[] | Float64Array) => Row[] {
    const { name, key } = this.table;
    const keyList = '(SELECT value AS ogrserve_key FROM json_each(?))';
    // CROSS JOIN keeps SQLite from putting the table in the outer loop.
    const rows = `FROM ${keyList} CROSS JOIN ${quoteName(name)} ON ${quoteName(key)} = ogrserve_key`;
    const statement = this.connection.statement(packed(columns, rows), dialect).raw();
    return (keys) => unpack(statement.get(`[${keys.join(',')}]`));
  }

  private isWholeTable(): boolean {
    return !this.filter && !this.table.nativeFilter;
  }

  /** Where keys have no gap, as after an import, an offset is a key to seek and not rows to step over. */
  private withoutOffset(request: ReadRequest): ReadRequest {
    const isFar = request.offset > ONE_CALL_LIMIT;
    if (!isFar || !isInKeyOrder(request) || !this.isWholeTable()) return request;
    const { denseFrom } = this.connection.tally(this.table);
    if (denseFrom === undefined) return request;
    return { ...request, offset: 0, after: [denseFrom + request.offset - 1] };
  }

  /** Where the page could hold all that the index finds, testing the fetched rows spares SQLite a call for each. */
  private fewMatches(request: ReadRequest, columns: readonly string[]): Row[] | undefined {
    const { offset, limit = Infinity, withGeometry } = request;
    const { filter } = this;
    const isSmallFirstPage = offset === 0 && isInKeyOrder(request) && limit <= ONE_CALL_LIMIT;
    if (!isSmallFirstPage || !withGeometry || filter?.kind !== 'spatial') return undefined;

    const dialect = new SqliteDialect(this.table, this.textOrder);
    const keys = this.sortedKeys(dialect.candidateKeys(filter), dialect, limit + 1);
    if (!keys) return undefined;
    const passes = spatialTest(filter);
    const fetchRows = this.rowFetcher(columns, dialect);
    return fetchRows(keys).filter((row) => row[0] !== null && passes(row[0]));
  }

  /**
   * The keys of all the rows that pass the filter, in order; null where the index alone cannot give them. For a lone
   * spatial test, one pass over the index then serves the count and every page.
   */
  private matchingKeys(): Float64Array | null {
    if (this.heldKeys === undefined) {
      const dialect = new SqliteDialect(this.table, this.textOrder);
      this.heldKeys = this.sortedKeys(dialect.matchingKeys(this.filter), dialect, MAX_HELD_KEYS);
    }
    return this.heldKeys;
  }

  /** The keys that a query of the index gives; null if there is no query, or there are `tooMany`. */
  private sortedKeys(query: string | undefined, dialect: SqliteDialect, tooMany: number): Float64Array | null {
    if (query === undefined || this.table.nativeFilter) return null;
    const sql = `SELECT json_group_array(id) FROM (${query} LIMIT ${dialect.bindRowCount(tooMany)})`;
    const json = this.connection.statement(sql, dialect).pluck().get(dialect.values) as string;
    const keys = JSON.parse(json) as number[];
    if (keys.length >= tooMany || !keys.every(Number.isSafeInteger)) return null;
    return new Float64Array(keys).sort();
  }

  /** The FROM and WHERE clauses for the rows that pass the filter, and that follow the cursor if there is one. */
  private fromWhere(dialect: SqliteDialect, from?: Start): string {
    const { name, nativeFilter } = this.table;
    const afterCursor = from?.after && rowsAfter(from.sort, from.after);
    const conditions = this.filter ? conditionsOf(this.filter, dialect) : [];
    if (afterCursor) conditions.push(compileFilter(afterCursor, dialect));
    // The line break ends any comment in the mapfile's SQL.
    if (nativeFilter) conditions.push(`(${nativeFilter}\n)`);
    const where = conditions.length > 0 ? ` WHERE ${conditions.join(' AND ')}` : '';
    return `FROM ${quoteName(name)}${where}`;
  }

  /** The query for the requested rows, from FROM on. */
  private page(dialect: SqliteDialect, request: ReadRequest): string {
    const rows = this.fromWhere(dialect, request);
    const order = compileOrder(request.sort, dialect);
    // To SQLite, a negative limit is none.
    const limit = dialect.bindRowCount(request.limit ?? -1);
    const offset = dialect.bindRowCount(request.offset);
    return `${rows} ORDER BY ${order} LIMIT ${limit} OFFSET ${offset}`;
  }
}

/** A `temporary` file is closed with the reader; any other stays open for the next request. */
export function openGeoPackage(
  table: GeoPackageTable,
  { filter, textOrder }: Partial<ReadContext>,
  { temporary = false } = {},
): TableReader {
  try {
    const connection = temporary ? new Connection(table.path) : keptConnection(table);
    const reader = new GeoPackageReader(table, filter, textOrder, connection);
    if (temporary) connection.retire();
    return reader;
  } catch (error) {
    forgetConnection(table.path);
    throw sqliteFault(error, table.path);
  }
}

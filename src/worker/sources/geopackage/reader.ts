import type { Statement } from 'better-sqlite3';
import { Lru } from '../../../shared/lru.js';
import { allOf, type Expression } from '../../../shared/query/filter.js';
import type { Column, GeoPackageTable } from '../../../shared/query/table.js';
import type { ReadContext, ReadRequest, Row, TableReader } from '../reader.js';
import { compileFilter } from '../sql/compile.js';
import { quoteName } from '../sql/dialect.js';
import { compileOrder, rowsAfter } from '../sql/order.js';
import { Connection, sqliteFault } from './connection.js';
import { SqliteDialect } from './dialect.js';
import { canPack, packed, unpack } from './packed.js';
import { spatialTest } from './spatial-test.js';

const PACKED_BATCH = 256;
const LARGE_ROWS_BATCH = 32;
const MAX_HELD_KEYS = 250_000;
const KEY_LIST = '(SELECT value AS ogrserve_key FROM json_each(?))';
/** A page of up to this many rows is fetched in one call. */
const ONE_CALL_LIMIT = 1024;

const kept = new Lru<string, { stamp: string; connection: Connection }>(32, (entry) => entry.connection.retire());

function keptConnection({ path, stamp }: GeoPackageTable): Connection {
  const connect = () => ({ stamp, connection: new Connection(path) });
  if (kept.obtain(path, connect).stamp !== stamp) kept.delete(path);
  return kept.obtain(path, connect).connection;
}

/** A column in the form that `Value` promises. */
function selected({ name, type }: Column): string {
  const column = quoteName(name);
  if (type === 'decimal') return `CAST(${column} AS TEXT)`;
  // GeoPackage pads whole seconds with `.000`.
  if (type === 'datetime')
    return `iif(substr(${column} || 'Z', 20, 5) GLOB '.000[Z+-]', replace(${column}, '.000', ''), ${column})`;
  if (type !== 'long') return column;
  const safe = Number.MAX_SAFE_INTEGER;
  return `CASE WHEN ${column} BETWEEN -${safe} AND ${safe} THEN ${column} ELSE CAST(${column} AS TEXT) END`;
}

function* inBatches<Item>(items: Iterable<unknown>, size: number): Iterable<Item[]> {
  let batch: Item[] = [];
  for (const item of items) {
    if (batch.push(item as Item) < size) continue;
    yield batch;
    batch = [];
  }
  yield batch;
}

class GeoPackageReader implements TableReader {
  /** Null where the index alone cannot give them, and undefined until they are asked for. */
  private keys?: Float64Array | null;

  constructor(
    private readonly table: GeoPackageTable,
    private readonly filter: Expression | undefined,
    private readonly connection: Connection,
  ) {
    connection.begin();
  }

  count(from?: Pick<ReadRequest, 'sort' | 'after'>): number {
    const dialect = new SqliteDialect(this.table);
    try {
      if (this.isWholeTable() && !from?.after) return this.connection.tally(this.table).count;
      const keys = from?.after ? null : this.indexedKeys();
      if (keys) return keys.length;
      const statement = this.connection.statement(`SELECT count(*) ${this.rows(dialect, from)}`, dialect);
      return statement.pluck().get(dialect.values) as number;
    } catch (error) {
      throw sqliteFault(error, this.table.path);
    }
  }

  *read(given: ReadRequest): Iterable<Row[]> {
    const request = this.withoutOffset(given);
    const { table } = this;
    const dialect = new SqliteDialect(table);
    const columns = [request.withGeometry ? dialect.geometry() : 'NULL', ...request.columns.map(selected)];
    const { offset, limit = Infinity, sort, after } = request;
    const prepare = (sql: string): Statement => this.connection.statement(sql, dialect);
    const rows = (): string =>
      `${this.rows(dialect, request)} ORDER BY ${compileOrder(sort, dialect)}` +
      // A bare `?` here would make SQLite plan the statement again for each new value.
      ` LIMIT +${dialect.bind(BigInt(request.limit ?? -1))} OFFSET +${dialect.bind(BigInt(offset))}`;
    try {
      if (!canPack(table, request.columns)) {
        return yield* inBatches<Row>(
          prepare(`SELECT ${columns.join(', ')} ${rows()}`)
            .raw()
            .iterate(dialect.values),
          LARGE_ROWS_BATCH,
        );
      }
      const few = this.fewMatches(request, columns);
      if (few) return yield few;
      const known = sort.length === 1 && !after ? this.indexedKeys()?.subarray(offset, offset + limit) : undefined;
      if (!known && limit <= ONE_CALL_LIMIT)
        return yield unpack(prepare(packed(columns, rows())).raw().get(dialect.values));
      const byKeys = prepare(this.byKeys(columns)).raw();
      const keys =
        known ??
        prepare(`SELECT ${selected({ name: table.key, type: 'long' })} ${rows()}`)
          .pluck()
          .iterate(dialect.values);
      for (const batch of inBatches(keys, PACKED_BATCH)) yield unpack(byKeys.get(`[${batch}]`));
    } catch (error) {
      throw sqliteFault(error, table.path);
    }
  }

  close(): void {
    this.connection.end();
  }

  private isWholeTable(): boolean {
    return !this.filter && !this.table.nativeFilter;
  }

  /** Where keys have no gap, as after an import, an offset is a key to seek and not rows to step over. */
  private withoutOffset(request: ReadRequest): ReadRequest {
    const { offset, sort, after } = request;
    const first =
      offset > ONE_CALL_LIMIT && sort.length === 1 && !after && this.isWholeTable()
        ? this.connection.tally(this.table).denseFrom
        : undefined;
    return first === undefined ? request : { ...request, offset: 0, after: [first + offset - 1] };
  }

  private byKeys(columns: readonly string[]): string {
    const { name, key } = this.table;
    return packed(columns, `FROM ${KEY_LIST} CROSS JOIN ${quoteName(name)} ON ${quoteName(key)} = ogrserve_key`);
  }

  /** Where the page could hold all that the index finds, testing the fetched rows spares SQLite a call for each. */
  private fewMatches(request: ReadRequest, columns: readonly string[]): Row[] | undefined {
    const { offset, limit = Infinity, sort, after, withGeometry } = request;
    const { filter } = this;
    const isFirstPage = offset === 0 && !after && sort.length === 1 && limit <= ONE_CALL_LIMIT;
    if (!isFirstPage || !withGeometry || filter?.kind !== 'spatial') return undefined;
    const dialect = new SqliteDialect(this.table);
    const keys = this.sortedKeys(dialect.candidateKeys(filter), dialect, limit + 1);
    if (!keys) return undefined;
    const passes = spatialTest(filter);
    const rows = unpack(this.connection.statement(this.byKeys(columns), dialect).raw().get(`[${keys}]`));
    return rows.filter((row) => row[0] !== null && passes(row[0]));
  }

  /** For a lone spatial test, one pass over the index gives the count and every page. */
  private indexedKeys(): Float64Array | null {
    if (this.keys !== undefined) return this.keys;
    const dialect = new SqliteDialect(this.table);
    return (this.keys = this.sortedKeys(dialect.keysByIndex(this.filter), dialect, MAX_HELD_KEYS));
  }

  /** The keys that a query of the index gives; null if there are `tooMany`. */
  private sortedKeys(sql: string | undefined, dialect: SqliteDialect, tooMany: number): Float64Array | null {
    if (sql === undefined || this.table.nativeFilter) return null;
    const limited = `SELECT json_group_array(id) FROM (${sql} LIMIT +${dialect.bind(BigInt(tooMany))})`;
    const found = JSON.parse(
      this.connection.statement(limited, dialect).pluck().get(dialect.values) as string,
    ) as number[];
    return found.length < tooMany && found.every(Number.isSafeInteger) ? new Float64Array(found).sort() : null;
  }

  private rows(dialect: SqliteDialect, from?: Pick<ReadRequest, 'sort' | 'after'>): string {
    const filter = allOf(this.filter, from?.after && rowsAfter(from.sort, from.after));
    const conditions = filter ? [compileFilter(filter, dialect)] : [];
    if (this.table.nativeFilter) conditions.push(`(${this.table.nativeFilter}\n)`);
    return `FROM ${quoteName(this.table.name)}${conditions.length > 0 ? ` WHERE ${conditions.join(' AND ')}` : ''}`;
  }
}

/** A `temporary` file is closed with the reader; any other stays open for the next request. */
export function openGeoPackage(
  table: GeoPackageTable,
  { filter }: Pick<ReadContext, 'filter'>,
  { temporary = false } = {},
): TableReader {
  try {
    const connection = temporary ? new Connection(table.path) : keptConnection(table);
    const reader = new GeoPackageReader(table, filter, connection);
    if (temporary) connection.retire();
    return reader;
  } catch (error) {
    kept.delete(table.path);
    throw sqliteFault(error, table.path);
  }
}

import { Lru } from '../../common/lru.js';
import { allOf, type Expression } from '../../query/filter.js';
import type { Column, GeoPackageTable } from '../../query/table.js';
import type { ReadContext, ReadRequest, Row, TableReader } from '../reader.js';
import { compileFilter } from '../sql/compile.js';
import { quoteName } from '../sql/dialect.js';
import { compileOrder, rowsAfter } from '../sql/order.js';
import { Connection, sqliteFault } from './connection.js';
import { SqliteDialect } from './dialect.js';

const BATCH_SIZE = 256;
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

class GeoPackageReader implements TableReader {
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
      const statement = this.connection.statement(`SELECT count(*) ${this.rows(dialect, from)}`, dialect);
      return statement.pluck().get(dialect.values) as number;
    } catch (error) {
      throw sqliteFault(error, this.table.path);
    }
  }

  *read(request: ReadRequest): Iterable<Row[]> {
    const dialect = new SqliteDialect(this.table);
    const columns = [request.withGeometry ? dialect.geometry() : 'NULL', ...request.columns.map(selected)];
    const sql =
      `SELECT ${columns.join(', ')} ${this.rows(dialect, request)} ORDER BY ${compileOrder(request.sort, dialect)}` +
      // A bare `?` here would make SQLite plan the statement again for each new value.
      ` LIMIT +${dialect.bind(BigInt(request.limit ?? -1))} OFFSET +${dialect.bind(BigInt(request.offset))}`;
    try {
      const statement = this.connection.statement(sql, dialect).raw();
      if (request.limit !== undefined && request.limit <= ONE_CALL_LIMIT) {
        yield statement.all(dialect.values) as Row[];
        return;
      }
      let batch: Row[] = [];
      for (const row of statement.iterate(dialect.values)) {
        if (batch.push(row as Row) < BATCH_SIZE) continue;
        yield batch;
        batch = [];
      }
      yield batch;
    } catch (error) {
      throw sqliteFault(error, this.table.path);
    }
  }

  close(): void {
    this.connection.end();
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

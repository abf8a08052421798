import { existsSync } from 'node:fs';
import Database from 'better-sqlite3';
import { limitExceeded, sourceFault, unavailable } from '../../../shared/errors.js';
import { Lru } from '../../../shared/lru.js';
import type { GeoPackageTable } from '../../../shared/query/table.js';
import { quoteName } from '../sql/dialect.js';
import { CALL, type SqliteDialect } from './dialect.js';
import type { Callback } from './functions.js';

/** SQLite's limit on the bound values of a statement. */
const MAX_VALUES = 32766;
/** Longer statements come from long filters, which are seldom repeated. */
const MAX_KEPT_SQL = 8192;

/** The size of a whole table. */
interface Tally {
  /** SQLite's `data_version` at the time of counting. */
  readonly version: number;
  readonly count: number;
  /** The first key, if the keys have no gap. */
  readonly denseFrom?: number;
}

/** A read-only connection to one version of a file, with its prepared statements. */
export class Connection {
  private readonly database: Database.Database;
  private readonly statements = new Lru<string, Database.Statement>(128);
  private readonly tallies = new Map<string, Tally>();
  /** The callbacks of the statement that was handed out last. */
  private callbacks: readonly Callback[] = [];
  private readers = 0;
  private retired = false;

  constructor(readonly path: string) {
    this.database = new Database(path, { readonly: true, fileMustExist: true });
    // The system caches the file for all workers, and a larger cache of SQLite's own measured no faster.
    this.database.pragma('cache_size = -2000');
    this.database.function(CALL, { varargs: true }, (index: unknown, ...args: unknown[]) =>
      args.includes(null) ? null : this.callbacks[index as number](...(args as never[])),
    );
  }

  /** Between `begin` and `end`, every statement sees the same data. */
  begin(): void {
    if (this.readers === 0) this.prepare('BEGIN').run();
    this.readers++;
  }

  end(): void {
    this.readers--;
    if (this.readers > 0) return;
    if (this.retired) this.database.close();
    else if (this.database.inTransaction) this.prepare('COMMIT').run();
  }

  /** Closes the file as soon as no request reads it. */
  retire(): void {
    this.retired = true;
    if (this.readers === 0) this.database.close();
  }

  /** The size of a whole table, counted again whenever the file has changed. Call it between `begin` and `end`. */
  tally(table: GeoPackageTable): Tally {
    const version = this.prepare('PRAGMA data_version').pluck().get() as number;
    const known = this.tallies.get(table.name);
    if (known?.version === version) return known;

    const key = quoteName(table.key);
    // In a subquery of its own, each aggregate gets SQLite's short cut for it.
    const select = (aggregate: string): string => `(SELECT ${aggregate} FROM ${quoteName(table.name)})`;
    const sql = `SELECT ${select('count(*)')}, ${select(`min(${key})`)}, ${select(`max(${key})`)}`;
    const [count, first, last] = this.prepare(sql).raw().get() as number[];
    const isDense = Number.isSafeInteger(first) && Number.isSafeInteger(last) && last - first + 1 === count;
    const tally = { version, count, denseFrom: isDense ? first : undefined };
    this.tallies.set(table.name, tally);
    return tally;
  }

  /** The statement, to be run with `dialect.values` before any other is prepared. */
  statement(sql: string, dialect: SqliteDialect): Database.Statement {
    if (dialect.values.length > MAX_VALUES) {
      throw limitExceeded('max-filter-terms', `A filter on a file can hold ${MAX_VALUES} values outside lists.`);
    }
    this.callbacks = dialect.callbacks;
    return this.prepare(sql);
  }

  private prepare(sql: string): Database.Statement {
    const create = (): Database.Statement => this.database.prepare(sql);
    return sql.length > MAX_KEPT_SQL ? create() : this.statements.obtain(sql, create);
  }
}

const kept = new Lru<string, { stamp: string; connection: Connection }>(32, (entry) => entry.connection.retire());

/** A snapshot that has been replaced takes up its disk space for as long as it is open. */
function forgetRemovedFiles(): void {
  for (const path of kept.keys()) {
    if (!existsSync(path)) kept.delete(path);
  }
}

/** This worker's connection to the table's file, which is opened anew once the file has changed. */
export function keptConnection({ path, stamp }: GeoPackageTable): Connection {
  const connect = () => {
    forgetRemovedFiles();
    return { stamp, connection: new Connection(path) };
  };
  const isStale = kept.obtain(path, connect).stamp !== stamp;
  if (isStale) kept.delete(path);
  return kept.obtain(path, connect).connection;
}

export function forgetConnection(path: string): void {
  kept.delete(path);
}

/** SQLite's own errors as ours: a lock on the file will pass, and anything else is the operator's to mend. */
export function sqliteFault(error: unknown, path: string): unknown {
  if (!(error instanceof Database.SqliteError)) return error;
  const detail = `${path}: ${error.message}`;
  return error.code.startsWith('SQLITE_BUSY') ? unavailable('The data is being written.', detail) : sourceFault(detail);
}

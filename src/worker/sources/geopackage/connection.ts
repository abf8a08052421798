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

interface Tally {
  readonly count: number;
  /** The first key, if the keys have no gap. */
  readonly denseFrom?: number;
}

/** A read-only connection to one version of a file, with its prepared statements. */
export class Connection {
  private readonly database: Database.Database;
  private readonly statements = new Lru<string, Database.Statement>(128);
  private readonly tallies = new Map<string, Tally & { readonly version: number }>();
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
    if (--this.readers > 0) return;
    if (this.retired) this.database.close();
    else if (this.database.inTransaction) this.prepare('COMMIT').run();
  }

  /** Closes the file as soon as no request reads it. */
  retire(): void {
    this.retired = true;
    if (this.readers === 0) this.database.close();
  }

  /** The size of a whole table, counted again whenever the file has changed. Call it between `begin` and `end`. */
  tally({ name, key }: GeoPackageTable): Tally {
    const version = this.prepare('PRAGMA data_version').pluck().get() as number;
    if (this.tallies.get(name)?.version !== version) {
      const parts = ['count(*)', `min(${quoteName(key)})`, `max(${quoteName(key)})`].map(
        (sql) => `(SELECT ${sql} FROM ${quoteName(name)})`,
      );
      const [count, first, last] = this.prepare(`SELECT ${parts.join(', ')}`)
        .raw()
        .get() as number[];
      const isDense = last - first + 1 === count && [first, last].every(Number.isSafeInteger);
      this.tallies.set(name, { version, count, denseFrom: isDense ? first : undefined });
    }
    return this.tallies.get(name)!;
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

/** SQLite's own errors as ours: a locked file passes, and anything else is the operator's to mend. */
export function sqliteFault(error: unknown, path: string): unknown {
  if (!(error instanceof Database.SqliteError)) return error;
  const detail = `${path}: ${error.message}`;
  return error.code.startsWith('SQLITE_BUSY') ? unavailable('The data is being written.', detail) : sourceFault(detail);
}

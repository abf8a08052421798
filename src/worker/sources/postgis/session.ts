// A worker's connection to a database: its settings, its transaction, and what its errors mean to a client.
import pg from 'pg';
import { ServiceError, sourceFault, unavailable } from '../../../shared/errors.js';
import { Lru } from '../../../shared/lru.js';
import { quoteName } from '../sql/dialect.js';
import { connectionKeywords, type Keywords } from '../../../shared/postgres/keywords.js';
import { clientConfig } from './address.js';

export type TextRow = (string | null)[];

/** Every value arrives as PostgreSQL's own text, so that no digit is lost on the way. */
const AS_TEXT = { getTypeParser: () => (text: string) => text } as pg.CustomTypesConfig;
/**
 * Makes the connection read-only, and fixes how values are spelled. Cursors are planned for all of their rows. Where
 * the server has the settings, JIT is off, and it checks each second that its client is still there.
 */
const SETUP = `SET default_transaction_read_only = on; SET TimeZone = 'UTC'; SET DateStyle = 'ISO';
  SET extra_float_digits = 3; SET bytea_output = 'hex'; SET standard_conforming_strings = on;
  SET cursor_tuple_fraction = 1;
  SELECT set_config(name, CASE name WHEN 'jit' THEN 'off' ELSE '1000' END, false) FROM pg_settings
    WHERE name = 'jit' OR (name = 'client_connection_check_interval' AND version() ~* 'linux');`;

/**
 * The SQLSTATE codes of conditions that pass: lost connections, shutdowns, exhausted resources, refused logins, a
 * database that is not there yet, and a conflict with another transaction.
 */
const PASSING = /^(08|57P|53|28|3D|40001)/;
const QUERY_CANCELED = '57014';
const FEATURE_NOT_SUPPORTED = '0A000';
const DATA_EXCEPTION_CLASS = '22';

const MAX_PREPARED = 200;

function toFault(error: unknown): ServiceError {
  if (error instanceof ServiceError) return error;
  const { message, code = '' } = error as Error & { code?: string };
  if (!(error instanceof pg.DatabaseError) || PASSING.test(code)) {
    return unavailable('The database cannot be reached.', `the database cannot be reached: ${message || code}`);
  }
  if (code === QUERY_CANCELED) return unavailable('The database stopped the query.', message);
  if (!code.startsWith(DATA_EXCEPTION_CLASS)) return sourceFault(message);
  return new ServiceError({
    status: 400,
    code: 'InvalidParameterValue',
    locator: 'filter',
    message: 'A value in the filter or the cursor is out of range for the data.',
    detail: message,
  });
}

/** Whether the statement might work on a new connection. */
function spoilsConnection(error: unknown, fault: ServiceError): boolean {
  const { code } = error as { code?: string };
  if (code === QUERY_CANCELED) return false;
  // A prepared statement fails for good, with this code, once its table's columns change.
  return fault.status === 503 || code === FEATURE_NOT_SUPPORTED;
}

/** The statement for OGR's `active_schema=` or `schemas=`; empty if the connection has neither. */
function searchPathSql({ active_schema: activeSchema, schemas }: Keywords): string {
  const list = activeSchema ?? schemas;
  if (list === undefined) return '';
  const names = list.split(',').map((name) => quoteName(name.trim()));
  return `SET search_path = ${names.join(', ')}, public`;
}

/** A worker runs one request at a time, so it keeps one connection to each database: the workers are the pool. */
export class Session {
  private client?: pg.Client;
  /** The name of each statement that is prepared on this connection, by its text. */
  private readonly prepared = new Map<string, string>();
  /** The id of the server's process for this connection. */
  private backendId?: string;
  private inTransaction = false;
  private readonly config: pg.ClientConfig;
  readonly keywords: Keywords;

  constructor(connection: string) {
    this.keywords = connectionKeywords(connection);
    this.config = clientConfig(this.keywords);
  }

  /** A statement that `repeats` is parsed once for each connection. */
  async query<Row extends TextRow = TextRow>(
    text: string,
    values: readonly unknown[] = [],
    repeats = false,
  ): Promise<pg.QueryArrayResult<Row>> {
    const mayBeStale = this.client !== undefined && !this.inTransaction;
    try {
      if (this.inTransaction && !this.client) throw new Error('the connection was lost');
      const client = this.client ?? (await this.connect());
      return await client.query<Row>({
        name: repeats ? this.nameFor(text) : undefined,
        text,
        values: [...values],
        rowMode: 'array',
        types: AS_TEXT,
      });
    } catch (error) {
      const fault = toFault(error);
      if (!spoilsConnection(error, fault)) throw fault;
      this.drop();
      // The database may have restarted since this connection was last used.
      if (mayBeStale) return this.query(text, values, repeats);
      throw fault;
    }
  }

  /** From here to `end`, every statement sees the same data. */
  async begin(): Promise<void> {
    if (this.inTransaction) return;
    await this.query('BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY');
    this.inTransaction = true;
  }

  async end(): Promise<void> {
    if (!this.inTransaction) return;
    this.inTransaction = false;
    await this.client?.query('ROLLBACK').catch(() => this.drop());
  }

  /** Stops the running statement. The connection goes too, or a late signal could hit the next request's. */
  async cancel(): Promise<void> {
    const { backendId } = this;
    const other = new pg.Client(this.config).on('error', () => {});
    this.drop();
    try {
      await other.connect();
      await other.query('SELECT pg_cancel_backend($1)', [backendId]);
    } catch {
      // The database notices the closed connection by itself.
    } finally {
      await other.end();
    }
  }

  /** Closes the connection. The next statement outside a transaction opens a new one. */
  drop(): void {
    void this.client?.end().catch(() => {});
    this.client = undefined;
  }

  /** The name under which a statement is prepared; undefined once there are too many. */
  private nameFor(text: string): string | undefined {
    if (!this.prepared.has(text) && this.prepared.size < MAX_PREPARED) {
      this.prepared.set(text, `s${this.prepared.size}`);
    }
    return this.prepared.get(text);
  }

  private async connect(): Promise<pg.Client> {
    const client = new pg.Client(this.config);
    client.on('error', () => {
      if (this.client === client) this.drop();
    });
    this.client = client;
    this.prepared.clear();
    await client.connect();
    await client.query(SETUP + searchPathSql(this.keywords));
    const { rows } = await client.query('SELECT pg_backend_pid() AS id');
    this.backendId = rows[0].id;
    return client;
  }
}

const sessions = new Lru<string, Session>(16, (session) => session.drop());

export function sessionFor(connection: string): Session {
  return sessions.obtain(connection, () => new Session(connection));
}

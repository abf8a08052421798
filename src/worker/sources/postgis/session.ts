import pg from 'pg';
import { ServiceError, sourceFault, unavailable } from '../../../shared/errors.js';
import { Lru } from '../../../shared/lru.js';
import { quoteName } from '../sql/dialect.js';
import { clientConfig, connectionKeywords } from './address.js';

export type TextRow = (string | null)[];

/** Every value arrives as PostgreSQL's own text, so that no digit is lost on the way. */
const AS_TEXT = { getTypeParser: () => (text: string) => text } as pg.CustomTypesConfig;
const SETUP = `SET default_transaction_read_only = on; SET TimeZone = 'UTC'; SET DateStyle = 'ISO';
  SET extra_float_digits = 3; SET bytea_output = 'hex'; SET standard_conforming_strings = on;
  SET cursor_tuple_fraction = 1;
  SELECT set_config(name, CASE name WHEN 'jit' THEN 'off' ELSE '1000' END, false) FROM pg_settings
    WHERE name = 'jit' OR (name = 'client_connection_check_interval' AND version() ~* 'linux');`;
/** Lost connections, shutdowns, exhausted resources, refused logins and a database that is not there yet. */
const PASSING = /^(08|57P|53|28|3D|40001)/;

const MAX_PREPARED = 200;

function toFault(error: unknown): ServiceError {
  if (error instanceof ServiceError) return error;
  const { message, code = '' } = error as Error & { code?: string };
  if (!(error instanceof pg.DatabaseError) || PASSING.test(code)) {
    return unavailable('The database cannot be reached.', `the database cannot be reached: ${message || code}`);
  }
  if (code === '57014') return unavailable('The database stopped the query.', message);
  if (!code.startsWith('22')) return sourceFault(message);
  const fields = { status: 400, code: 'InvalidParameterValue', locator: 'filter', detail: message };
  return new ServiceError({ ...fields, message: 'A value in the filter or the cursor is out of range for the data.' });
}

/** A worker runs one request at a time, so it keeps one connection to each database: the workers are the pool. */
export class Session {
  private client?: pg.Client;
  private readonly prepared = new Map<string, string>();
  private backend?: string;
  private inTransaction = false;
  private readonly config: pg.ClientConfig;
  readonly keywords: Readonly<Record<string, string>>;

  constructor(connection: string) {
    this.config = clientConfig((this.keywords = connectionKeywords(connection)));
  }

  /** A statement that `repeats` is parsed once for each connection. */
  async query(text: string, values: readonly unknown[] = [], repeats = false): Promise<pg.QueryArrayResult<TextRow>> {
    const mayBeStale = this.client !== undefined && !this.inTransaction;
    try {
      if (this.inTransaction && !this.client) throw new Error('the connection was lost');
      const client = this.client ?? (await this.connect());
      return await client.query({
        name: repeats ? this.nameFor(text) : undefined,
        text,
        values: [...values],
        rowMode: 'array',
        types: AS_TEXT,
      });
    } catch (error) {
      const fault = toFault(error);
      const { code } = error as { code?: string };
      // A prepared statement fails for good once its table's columns change.
      if ((fault.status !== 503 && code !== '0A000') || code === '57014') throw fault;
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
    const { backend } = this;
    const other = new pg.Client(this.config).on('error', () => {});
    this.drop();
    try {
      await other.connect();
      await other.query('SELECT pg_cancel_backend($1)', [backend]);
    } catch {
      // The database notices the closed connection by itself.
    } finally {
      await other.end();
    }
  }

  drop(): void {
    void this.client?.end().catch(() => {});
    this.client = undefined;
  }

  private nameFor(text: string): string | undefined {
    if (!this.prepared.has(text) && this.prepared.size < MAX_PREPARED)
      this.prepared.set(text, `s${this.prepared.size}`);
    return this.prepared.get(text);
  }

  private async connect(): Promise<pg.Client> {
    const client = new pg.Client(this.config).on('error', () => this.client === client && this.drop());
    this.client = client;
    this.prepared.clear();
    await client.connect();
    const schemas = (this.keywords.active_schema ?? this.keywords.schemas)
      ?.split(',')
      .map((name) => quoteName(name.trim()));
    await client.query(SETUP + (schemas ? `SET search_path = ${schemas.join(', ')}, public` : ''));
    this.backend = (await client.query('SELECT pg_backend_pid() AS id')).rows[0].id;
    return client;
  }
}

const sessions = new Lru<string, Session>(16, (session) => session.drop());

export function sessionFor(connection: string): Session {
  return sessions.obtain(connection, () => new Session(connection));
}

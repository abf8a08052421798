// What one piece of work has of a database: a connection while it needs one, and a transaction if it asks for one.
import { clientLeft } from '../../../../shared/errors.js';
import type { Caller } from '../../reader.js';
import type { Result, Statement, TextRow } from './batch.js';
import type { Connection } from './connection.js';
import { connectionsTo } from './connections.js';
import { spoilsConnection, StatementFault, toFault } from './faults.js';

const SAVEPOINT: Statement = { text: 'SAVEPOINT trial' };
const UNDO: Statement = { text: 'ROLLBACK TO trial' };

/** The layers of one request share a session for each CONNECTION. */
const sessions = new WeakMap<Caller, Map<string, Session>>();

export class Session {
  private connection?: Connection;
  private isInTransaction = false;
  private users = 0;
  private cursors = 0;
  /** Closing fails the statement that is under way. */
  private readonly cancel = (): void => this.connection?.close();

  private constructor(
    /** The CONNECTION. */
    readonly login: string,
    private readonly caller: Caller,
  ) {}

  /** Each call must be followed by one of `release`. */
  static open(login: string, caller: Caller): Session {
    const own = sessions.get(caller) ?? new Map<string, Session>();
    sessions.set(caller, own);
    const session = own.get(login) ?? new Session(login, caller);
    own.set(login, session);
    if (session.users === 0) caller.signal.addEventListener('abort', session.cancel);
    session.users++;
    return session;
  }

  /** Runs the statements in one round trip, and gives the result of the last. */
  query<Row extends TextRow = TextRow>(...statements: Statement[]): Promise<Result<Row>> {
    return this.receive(this.send(...statements)) as Promise<Result<Row>>;
  }

  /** As `query`, for a caller that has other things to do until it calls `receive`. */
  send(...statements: Statement[]): Promise<Result> {
    const pending = this.runOnAny(statements);
    // It may fail before it is received, or never be received, and that must not end the process.
    pending.catch(() => {});
    return pending;
  }

  async receive(pending: Promise<Result>): Promise<Result> {
    try {
      return await this.caller.waitFor(pending);
    } catch (error) {
      throw this.caller.signal.aborted ? clientLeft() : toFault(error);
    }
  }

  /** The result of a statement; undefined if it has an error, and the transaction then goes on as if it had not run. */
  async attempt(statement: Statement): Promise<Result | undefined> {
    const before = this.isInTransaction ? [SAVEPOINT] : [];
    try {
      return await this.query(...before, statement);
    } catch (error) {
      if (!(error instanceof StatementFault)) throw error;
      if (this.isInTransaction) await this.query(UNDO);
      return undefined;
    }
  }

  /** From here to `end`, every statement sees the same data. */
  begin(): void {
    this.isInTransaction = true;
  }

  end(): void {
    this.isInTransaction = false;
    this.connection?.rollBack();
  }

  /** Begins a transaction, and gives the statement that opens a cursor in it and a way to make those that read it. */
  cursorFor({ text, values }: Statement): { declare: Statement; fetch(rows: number): Statement } {
    this.begin();
    const name = `ogrserve_${++this.cursors}`;
    return {
      declare: { text: `DECLARE ${name} NO SCROLL CURSOR FOR ${text}`, values },
      fetch: (rows) => ({ text: `FETCH ${rows} FROM ${name}` }),
    };
  }

  release(): void {
    this.users--;
    if (this.users > 0) return;
    this.caller.signal.removeEventListener('abort', this.cancel);
    if (this.connection) connectionsTo(this.login).giveBack(this.login, this.connection);
    this.connection = undefined;
    this.isInTransaction = false;
  }

  /** Runs statements on the session's connection, or on one that it obtains. */
  private async runOnAny(statements: readonly Statement[]): Promise<Result> {
    const { login, caller } = this;
    caller.signal.throwIfAborted();
    this.connection ??= connectionsTo(login).takeIdle(login);
    if (this.connection) {
      // Within a transaction, another connection would see other data.
      const mayTryAgain = !this.connection.isInTransaction;
      try {
        return await this.runOn(this.connection, statements);
      } catch (error) {
        // The database may have restarted since this connection was last used.
        if (!mayTryAgain || !spoilsConnection(error) || caller.signal.aborted) throw error;
      }
    }
    this.connection = await connectionsTo(login).obtain(login, caller);
    caller.signal.throwIfAborted();
    return this.runOn(this.connection, statements);
  }

  private async runOn(connection: Connection, statements: readonly Statement[]): Promise<Result> {
    if (connection.isClosed) throw new Error('the connection was lost');
    try {
      return await connection.run(statements, this.isInTransaction);
    } catch (error) {
      if (spoilsConnection(error)) connection.close();
      throw error;
    }
  }
}

/** Runs `work` with a session, which is released afterwards. */
export async function withSession<Value>(
  login: string,
  caller: Caller,
  work: (session: Session) => Promise<Value>,
): Promise<Value> {
  const session = Session.open(login, caller);
  try {
    return await work(session);
  } finally {
    session.release();
  }
}

// One connection to a database. Behind a pooler, each transaction may reach another server process that other
// applications use too, so nothing is left on it: no setting and no prepared statement.
import { createHash } from 'node:crypto';
import type { Keywords } from '../../../../shared/postgres/keywords.js';
import { connect, type Link } from '../connecting/connect.js';
import { mayNamePresent } from '../sql/present.js';
import { Batch, type Result, type Statement, type Step } from './batch.js';
import { SERVER_FACTS, serverFactsOf, settingsFor, settingsStatement } from './settings.js';

const MAX_PREPARED = 200;
/** A first statement that takes this much longer than the login did is waiting in a pooler's queue. */
const QUEUED_MS = 100;
const BEGIN: Statement = { text: 'BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY' };
const ROLLBACK: Statement = { text: 'ROLLBACK' };

/** It comes from the text, so no other statement can ever have it. */
function nameFor(text: string): string {
  return `ogrserve_${createHash('sha256').update(text).digest('hex').slice(0, 32)}`;
}

function send({ client }: Link, steps: readonly Step[]): Promise<Result> {
  return client.query(new Batch(steps)).result;
}

export class Connection {
  /** Settles once the connection is gone, for whatever reason. */
  readonly closed: Promise<void>;
  isClosed = false;
  /** A statement of a caller's is under way. */
  isBusy = false;
  isInTransaction = false;
  /** The name of each statement that is prepared here, by its text. */
  private readonly prepared = new Map<string, string>();

  /** `localSettings` is given where the server process is shared, and each transaction must make them anew. */
  private constructor(
    private readonly link: Link,
    private readonly localSettings: Statement | undefined,
  ) {
    this.closed = new Promise((resolve) => link.client.once('end', resolve));
    link.client.on('error', () => this.close());
  }

  /** `whileQueued` is called again and again while a pooler has no server process to give. */
  static async open(keywords: Keywords, signal: AbortSignal, whileQueued: () => void): Promise<Connection> {
    const startedAt = performance.now();
    const link = await connect(keywords, signal);
    const reminder = setInterval(whileQueued, performance.now() - startedAt + QUEUED_MS);
    const giveUp = (): Promise<void> => link.client.end();
    signal.addEventListener('abort', giveUp);
    try {
      signal.throwIfAborted();
      const { rows } = await send(link, [{ statement: SERVER_FACTS }]);
      clearInterval(reminder);
      const facts = serverFactsOf(rows[0]);
      const settings = settingsFor(facts, keywords, link.timeZone);
      // A pooler makes up the process id that it greets a client with, since it must route cancellations itself.
      const isShared = facts.processId !== Reflect.get(link.client, 'processID');
      if (isShared) return new Connection(link, settingsStatement(settings, 'transaction'));
      await send(link, [{ statement: settingsStatement(settings, 'connection') }]);
      return new Connection(link, undefined);
    } catch (error) {
      clearInterval(reminder);
      void giveUp();
      throw error;
    } finally {
      signal.removeEventListener('abort', giveUp);
    }
  }

  get isPooled(): boolean {
    return this.localSettings !== undefined;
  }

  /** Runs statements, and gives the result of the last. With `begins`, they open a transaction that stays open. */
  async run(statements: readonly Statement[], begins: boolean): Promise<Result> {
    const steps = [...this.opening(begins), ...statements].map((statement) => this.stepFor(statement));
    this.isInTransaction ||= begins;
    this.isBusy = true;
    try {
      const result = await send(this.link, steps);
      for (const { statement, name } of steps) {
        if (name) this.prepared.set(statement.text, name);
      }
      return result;
    } finally {
      this.isBusy = false;
    }
  }

  /** Ends the transaction, if there is one. Nobody need wait for that: the next statement queues behind it. */
  rollBack(): void {
    if (!this.isInTransaction) return;
    this.isInTransaction = false;
    send(this.link, [{ statement: ROLLBACK }]).catch(() => this.close());
  }

  /** A running statement is cancelled first. The connection must go too, or a late signal could hit the next one. */
  close(): void {
    if (this.isClosed) return;
    this.isClosed = true;
    const { link } = this;
    const stopped = this.isBusy ? link.cancel() : Promise.resolve();
    void stopped.then(() => link.client.end()).catch(() => {});
  }

  private opening(begins: boolean): Statement[] {
    if (this.isInTransaction) return [];
    const statements = begins ? [BEGIN] : [];
    return this.localSettings ? [...statements, this.localSettings] : statements;
  }

  private stepFor(statement: Statement): Step {
    if (!statement.repeats || this.isPooled) return { statement };
    const name = this.prepared.get(statement.text);
    if (name) return { statement, name, isPrepared: true };
    // In a prepared statement, 'now' would stay the time at which it was prepared.
    const mayPrepare = this.prepared.size < MAX_PREPARED && !mayNamePresent(statement.text);
    return mayPrepare ? { statement, name: nameFor(statement.text) } : { statement };
  }
}

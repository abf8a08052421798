// A worker's connections to each database. The pool gives a worker no more work than it may have connections for.
import { setTimeout as sleep } from 'node:timers/promises';
import { databaseOf } from '../../../../shared/postgres/database.js';
import { connectionKeywords } from '../../../../shared/postgres/keywords.js';
import type { Caller } from '../../reader.js';
import { Connection } from './connection.js';

/** How long the connection that was used last is kept, and how long the others are. */
const LAST_IDLE_MS = 300_000;
const SURPLUS_IDLE_MS = 3000;
const SWEEP_INTERVAL_MS = 1000;

const TOO_MANY_CONNECTIONS = '53300';
const RETRY_INTERVAL_MS = 100;
/** Long enough for another worker to let go of its surplus. */
const FULL_SERVER_PATIENCE_MS = 5000;

interface Idle {
  readonly connection: Connection;
  /** The CONNECTION that it was opened with. */
  readonly login: string;
  readonly since: number;
}

class Database {
  /** The most recent is the last. */
  private idle: Idle[] = [];
  private readonly open = new Set<Connection>();
  /** How many callers are opening one, or waiting to try again. */
  private opening = 0;

  get isUnused(): boolean {
    return this.open.size + this.opening === 0;
  }

  takeIdle(login: string): Connection | undefined {
    const index = this.idle.findLastIndex((entry) => entry.login === login && !entry.connection.isClosed);
    return index < 0 ? undefined : this.idle.splice(index, 1)[0].connection;
  }

  async obtain(login: string, caller: Caller): Promise<Connection> {
    this.opening++;
    try {
      return await this.openOrAwaitFree(login, caller);
    } finally {
      this.opening--;
    }
  }

  /** A server that allows fewer connections than we do makes the caller wait for one of those that there are. */
  private async openOrAwaitFree(login: string, caller: Caller): Promise<Connection> {
    let deadline = performance.now() + FULL_SERVER_PATIENCE_MS;
    for (;;) {
      try {
        return await this.openNew(login, caller);
      } catch (error) {
        if (this.open.size > 0) deadline = performance.now() + FULL_SERVER_PATIENCE_MS;
        const isFull = (error as { code?: string }).code === TOO_MANY_CONNECTIONS;
        if (!isFull || performance.now() > deadline) throw error;
      }
      await sleep(RETRY_INTERVAL_MS, undefined, { signal: caller.signal });
      const freed = this.takeIdle(login);
      if (freed) return freed;
      this.idle.shift()?.connection.close();
    }
  }

  giveBack(login: string, connection: Connection): void {
    // A statement that nobody waits for any more would hold up the next one.
    if (connection.isBusy) connection.close();
    if (connection.isClosed) return;
    connection.rollBack();
    this.idle.push({ connection, login, since: performance.now() });
  }

  closeIdle(isDue: (idleMs: number, isLastOfLogin: boolean) => boolean): void {
    const lastOfLogins = new Map(this.idle.map((entry) => [entry.login, entry]));
    for (const entry of this.idle) {
      if (isDue(performance.now() - entry.since, lastOfLogins.get(entry.login) === entry)) entry.connection.close();
    }
    this.idle = this.idle.filter(({ connection }) => !connection.isClosed);
  }

  private async openNew(login: string, { connectionLimit, signal }: Caller): Promise<Connection> {
    await this.makeRoom(connectionLimit);
    const connection = await Connection.open(connectionKeywords(login), signal);
    this.open.add(connection);
    void connection.closed.then(() => this.open.delete(connection));
    return connection;
  }

  /** If all are in use, one request has several logins here. It goes past the limit, since it would wait for itself. */
  private async makeRoom(limit: number): Promise<void> {
    while (this.open.size + this.opening > limit) {
      const leaving = [...this.open].find(({ isClosed }) => isClosed) ?? this.idle.shift()?.connection;
      if (!leaving) return;
      leaving.close();
      // A server that has fallen silent never confirms.
      await Promise.race([leaving.closed, sleep(SWEEP_INTERVAL_MS, undefined, { ref: false })]);
      this.open.delete(leaving);
    }
  }
}

const databases = new Map<string, Database>();

/** The connections to the database that a CONNECTION leads to. */
export function connectionsTo(login: string): Database {
  const name = databaseOf(login);
  const database = databases.get(name) ?? new Database();
  databases.set(name, database);
  return database;
}

export function closeIdleConnections(): void {
  for (const database of databases.values()) database.closeIdle(() => true);
}

function sweep(): void {
  for (const [name, database] of databases) {
    database.closeIdle((idleMs, isLastOfLogin) => idleMs > (isLastOfLogin ? LAST_IDLE_MS : SURPLUS_IDLE_MS));
    if (database.isUnused) databases.delete(name);
  }
}

setInterval(sweep, SWEEP_INTERVAL_MS).unref();

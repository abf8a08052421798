// A worker's connections to each database. The pool gives a worker no more work than it may have connections for.
import { setTimeout as sleep } from 'node:timers/promises';
import { databaseOf } from '../../../../shared/postgres/database.js';
import { connectionKeywords } from '../../../../shared/postgres/keywords.js';
import type { Caller } from '../../reader.js';
import { Connection } from './connection.js';

/** How long the last used connection is kept, and how long the others are, or any that a pooler may need for others. */
const LAST_IDLE_MS = 300_000;
const SURPLUS_IDLE_MS = 3000;
const SWEEP_INTERVAL_MS = 1000;

const TOO_MANY_CONNECTIONS = '53300';
const RETRY_INTERVAL_MS = 100;
/** Long enough for the other workers to have their turns. */
const FULL_SERVER_PATIENCE_MS = 30_000;

/** A worker that is asked for a connection and has none idle closes the next that comes back within this time. */
const DEBT_MS = 500;
const TENURE_MS = 250;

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
  /** A lone connection that was closed as soon as it came would serve a single request. */
  private keepsUntil = 0;
  private askedAt = -Infinity;
  /** It was asked for a connection, and has not yet closed one. */
  private isInDebt = false;
  /** Until then, the connection that it closed is left to the worker that asked. */
  private opensAgainAt = 0;

  constructor(private readonly name: string) {}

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
      if (this.open.size === 0) caller.askForConnection(this.name);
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
    if (this.isInDebt) this.payDebt();
  }

  /** Closes a connection for a caller that can get none, now or when one comes back. */
  spare(): void {
    // Many callers may ask at once, and a pooler that is merely busy gains nothing by it.
    if (performance.now() - this.askedAt < RETRY_INTERVAL_MS) return;
    this.askedAt = performance.now();
    this.isInDebt = true;
    this.payDebt();
  }

  closeIdle(isDue: (idleMs: number, isSurplus: boolean) => boolean): void {
    const lastOfLogins = new Map(this.idle.map((entry) => [entry.login, entry]));
    for (const entry of this.idle) {
      const isSurplus = entry.connection.isPooled || lastOfLogins.get(entry.login) !== entry;
      if (isDue(performance.now() - entry.since, isSurplus)) entry.connection.close();
    }
    this.idle = this.idle.filter(({ connection }) => !connection.isClosed);
  }

  private payDebt(): void {
    if (this.idle.length === 0 || performance.now() < this.keepsUntil) return;
    this.isInDebt = false;
    if (performance.now() - this.askedAt > DEBT_MS) return;
    const [{ connection }] = this.idle.splice(0, 1);
    connection.close();
    // A pooler serves its clients in turn. A server takes whoever comes first.
    if (!connection.isPooled) this.opensAgainAt = performance.now() + 2 * RETRY_INTERVAL_MS;
  }

  private async openNew(login: string, caller: Caller): Promise<Connection> {
    const { connectionLimit, signal } = caller;
    const pause = this.opensAgainAt - performance.now();
    if (pause > 0) await sleep(pause, undefined, { signal });
    await this.makeRoom(connectionLimit);
    const connection = await Connection.open(connectionKeywords(login), signal, () =>
      caller.askForConnection(this.name),
    );
    this.open.add(connection);
    if (this.open.size === 1 && !connection.isPooled) this.keepsUntil = performance.now() + TENURE_MS;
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
  const database = databases.get(name) ?? new Database(name);
  databases.set(name, database);
  return database;
}

/** `name` is what `databaseOf` gives. */
export function spareConnection(name: string): void {
  databases.get(name)?.spare();
}

export function closeIdleConnections(): void {
  for (const database of databases.values()) database.closeIdle(() => true);
}

function sweep(): void {
  for (const [name, database] of databases) {
    database.closeIdle((idleMs, isSurplus) => idleMs > (isSurplus ? SURPLUS_IDLE_MS : LAST_IDLE_MS));
    if (database.isUnused) databases.delete(name);
  }
}

setInterval(sweep, SWEEP_INTERVAL_MS).unref();

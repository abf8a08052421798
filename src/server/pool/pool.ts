// The worker processes, and the work that waits for them. `turns.ts` hands the one to the other.
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { clientLeft, type ServiceError, unavailable } from '../../shared/errors.js';
import type { Call, Calls } from '../../shared/pool/calls.js';
import type { QueryWork } from '../../shared/pool/messages.js';
import type { Query } from '../../shared/query/query.js';
import { withResolvers } from '../../shared/resolvers.js';
import { ownFolderName } from '../../shared/scratch.js';
import type { Settings } from '../settings/settings.js';
import { connectionShare } from './connections.js';
import { type Lane, lanesOfQuery } from './lanes.js';
import type { Exit } from './process.js';
import { Queue } from './queue.js';
import { Slot } from './slot.js';
import type { SpoolSpace } from './spool.js';
import { type Answer, type Job, Task } from './task.js';
import { Turns } from './turns.js';

const RESTART_DELAY_MS = 1000;

export interface PoolLog {
  info(message: string): void;
  warn(message: string): void;
}

/** Work in progress. */
export interface Running<Result> {
  readonly result: Promise<Result>;
  cancel(reason?: Error): void;
}

/** A query that the server does not look into. */
export interface PackedQuery {
  readonly packed: string;
  readonly lanes: readonly Lane[];
}

export type CallOptions = Partial<Pick<Job, 'graceMs' | 'timeLimit' | 'onStart'>> & { readonly lane?: Lane };

const stopping = (): ServiceError => unavailable('The server is stopping.');

export class Pool {
  readonly spoolSpace: SpoolSpace;
  /** How many workers have been replaced since the start. */
  replacements = 0;
  private readonly slots = new Set<Slot>();
  private readonly queue: Queue;
  private readonly firstWorker = withResolvers<void>();
  private readonly turns: Turns;
  private hasStarted = false;
  private isClosed = false;

  constructor(
    private readonly settings: Settings,
    private readonly log: PoolLog,
  ) {
    this.spoolSpace = { folder: settings.tempFolder, limit: settings.maxSpoolSize, used: 0 };
    this.queue = new Queue(settings.maxQueue);
    this.turns = new Turns(this.slots, this.queue, settings.workers, connectionShare(settings));
    for (let count = 0; count < settings.workers; count++) this.spawn();
  }

  /** Resolves once a worker takes work, and rejects if one dies before that. */
  get ready(): Promise<void> {
    return this.firstWorker.promise;
  }

  get waiting(): number {
    return this.queue.tasks.length;
  }

  /** How many tasks wait for a database, and hold no worker. */
  get parked(): number {
    return [...this.slots].flatMap((slot) => slot.parkedTasks).length;
  }

  get workers(): { pid?: number; isBusy: boolean; memory: number }[] {
    return [...this.slots]
      .filter((slot) => slot.state === 'ready')
      .map(({ pid, isIdle, memory }) => ({ pid, isBusy: !isIdle, memory }));
  }

  readonly call: Call = (name, ...args) => this.startCall(name, args).result;

  /** As `call`, for work that may be given up. It may be stopped at any point and made again, so it must repeat well. */
  startCall<Name extends keyof Calls>(
    name: Name,
    args: Parameters<Calls[Name]>,
    { lane, ...options }: CallOptions = {},
  ): Running<ReturnType<Calls[Name]>> {
    return this.enqueue({
      kind: 'call',
      makeWork: () => ({ kind: 'call', name, args }),
      findLanes: () => (lane ? [lane] : []),
      timeLimit: this.settings.timeout,
      ...options,
    });
  }

  /** Runs a query until it ends or is cancelled. Its deadline is that of the request which it serves. */
  run(
    query: Query | PackedQuery,
    tempFolder = this.settings.tempFolder,
    onProgress?: (share: number) => void,
  ): Running<Answer> {
    const makeWork = (): QueryWork => ({
      kind: 'query',
      query: 'packed' in query ? query.packed : query,
      // Each attempt has a folder of its own, since an earlier one may still be clearing up.
      scratchFolder: join(tempFolder, ownFolderName()),
      memoryStorage: this.settings.memoryStorage,
      reportsProgress: onProgress !== undefined,
      textOrder: this.settings.textOrder,
    });
    const findLanes = (): readonly Lane[] => ('packed' in query ? query.lanes : lanesOfQuery(query));
    return this.enqueue({ kind: 'query', makeWork, findLanes, onProgress });
  }

  /** The files in /vsimem/ of the workers that are idle, where there should be none. */
  async idleMemoryFiles(): Promise<number> {
    // Each call is taken at once by another of the idle workers. Parked work may have files by right.
    const idle = [...this.slots].filter((slot) => slot.isIdle && slot.parked.length === 0);
    const usages = await Promise.allSettled(idle.map(() => this.call('usage')));
    return usages.reduce((sum, usage) => sum + (usage.status === 'fulfilled' ? usage.value.memoryFiles : 0), 0);
  }

  async close(): Promise<void> {
    this.isClosed = true;
    for (const task of [...this.queue.tasks]) this.cancel(task, stopping());
    for (const slot of this.slots) slot.retire();
    while (this.slots.size > 0) await sleep(5);
  }

  private enqueue<Result>(job: Job): Running<Result> {
    const task = new Task(job, this.spoolSpace, (reason) => this.cancel(task, reason));
    if (this.isClosed) task.fail(stopping());
    else this.queue.add(task);
    this.turns.dispatch();

    const surplus = this.queue.surplus(job.kind);
    if (surplus) this.cancel(surplus, unavailable('The server is busy (limit: max-queue).'));
    return { result: task.result as Promise<Result>, cancel: (reason) => this.cancel(task, reason) };
  }

  private cancel(task: Task, reason?: Error): void {
    if (task.isOver) return;
    task.fail(reason ?? clientLeft());
    this.queue.remove(task);
    this.turns.interrupt(task);
  }

  private spawn(): void {
    if (this.isClosed) return;
    const slot = new Slot(this.settings, {
      free: () => {
        this.hasStarted = true;
        this.firstWorker.resolve();
        this.turns.dispatch();
      },
      claim: (task) => this.turns.claim(task),
      deferred: (task) => {
        task.becomeLong();
        this.queue.addInTurn(task);
      },
      starved: (database) => this.slots.forEach((other) => other.spare(database)),
      note: (message) => this.log.info(message),
      exit: (ended, exit) => this.onExit(ended, exit),
    });
    this.slots.add(slot);
  }

  private onExit(slot: Slot, { reason, wasKilled }: Exit): void {
    if (!this.slots.delete(slot)) return;
    const obituary = `worker ${slot.pid} ended with ${reason}`;
    slot.task?.fail(unavailable('The worker that ran this request stopped.', obituary));
    for (const task of slot.parkedTasks) {
      if (this.isClosed) task.fail(stopping());
      else this.queue.addFirst(task);
    }
    if (this.isClosed) return;
    if (!this.hasStarted) {
      this.firstWorker.reject(new Error(`a worker cannot start: ${reason}`));
      return;
    }
    if (slot.state !== 'retired') this.log.warn(`${obituary}, and is replaced`);
    this.replacements++;
    // One that cannot even start would be restarted in a tight loop. One that was killed is not at fault.
    const failedToStart = slot.state === 'starting' && !wasKilled;
    if (failedToStart) setTimeout(() => this.spawn(), RESTART_DELAY_MS).unref();
    else this.spawn();
    this.turns.dispatch();
  }
}

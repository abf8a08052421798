// The worker processes, and the queue of work that waits for them. Long work never takes the last worker, so small
// requests stay quick.
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { limitExceeded, ServiceError, unavailable } from '../../shared/errors.js';
import type { Call, Calls } from '../../shared/pool/calls.js';
import type { EndReport, Report, Work } from '../../shared/pool/messages.js';
import type { Query } from '../../shared/query/query.js';
import { withResolvers } from '../../shared/resolvers.js';
import { ownFolderName, removeFolder, sweepFolders } from '../../shared/scratch.js';
import type { Settings } from '../settings/settings.js';
import { type Exit, WorkerProcess } from './process.js';
import type { SpoolSpace } from './spool.js';
import { type Answer, Task } from './task.js';

/** A worker that has not stopped this long after a cancellation is killed. */
const CANCEL_GRACE_MS = 500;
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

/** A worker, and what the pool knows of it. */
interface Slot {
  readonly process: WorkerProcess;
  /** A retired worker is on its way out at the pool's own wish. */
  state: 'starting' | 'ready' | 'retired';
  memory: number;
  task?: Task;
  killTimer?: NodeJS.Timeout;
}

const isIdle = (slot: Slot): boolean => slot.state === 'ready' && !slot.task;

const stopping = (): ServiceError => unavailable('The server is stopping.');

const clientLeft = (): ServiceError =>
  new ServiceError({ status: 499, code: 'ClientClosedRequest', message: 'The client went away.' });

export class Pool {
  readonly spoolSpace: SpoolSpace;
  /** How many workers have been replaced since the start. */
  replacements = 0;
  private readonly slots = new Set<Slot>();
  private readonly queue: Task[] = [];
  private readonly firstWorker = withResolvers<void>();
  private hasStarted = false;
  private isClosed = false;

  constructor(
    private readonly settings: Settings,
    private readonly log: PoolLog,
  ) {
    this.spoolSpace = { folder: settings.tempFolder, limit: settings.maxSpoolSize, used: 0 };
    for (let count = 0; count < settings.workers; count++) this.spawn();
  }

  /** Resolves once a worker takes work, and rejects if one dies before that. */
  get ready(): Promise<void> {
    return this.firstWorker.promise;
  }

  get waiting(): number {
    return this.queue.length;
  }

  get workers(): { pid?: number; isBusy: boolean; memory: number }[] {
    return [...this.slots]
      .filter((slot) => slot.state === 'ready')
      .map(({ process, task, memory }) => ({ pid: process.pid, isBusy: task !== undefined, memory }));
  }

  readonly call: Call = (name, ...args) => this.startCall(name, args).result;

  /** As `call`, for work that one client asked for and may give up. */
  startCall<Name extends keyof Calls>(name: Name, args: Parameters<Calls[Name]>): Running<ReturnType<Calls[Name]>> {
    return this.handleFor(this.enqueue({ kind: 'call', name, args }));
  }

  /** Runs a query. Unlike a call, it has a deadline, and is refused if the queue is full. */
  run(query: Query, tempFolder = this.settings.tempFolder, onProgress?: (share: number) => void): Running<Answer> {
    const { timeout, maxQueue, memoryStorage } = this.settings;
    const scratchFolder = join(tempFolder, ownFolderName());
    const reportsProgress = onProgress !== undefined;
    const task = this.enqueue({ kind: 'query', query, scratchFolder, memoryStorage, reportsProgress }, onProgress);

    const overflows = this.queue.length > maxQueue && this.queue.at(-1) === task;
    if (overflows) this.cancel(task, unavailable('The server is busy (limit: max-queue).'));
    if (!task.isOver) {
      const tooLate = (): Error => limitExceeded('timeout', `The request took more than ${timeout} seconds.`, 504);
      task.timer = setTimeout(() => this.cancel(task, tooLate()), timeout * 1000);
    }
    return this.handleFor(task);
  }

  /** The files in /vsimem/ of the workers that are idle, where there should be none. */
  async idleMemoryFiles(): Promise<number> {
    // Each call is taken at once by another of the idle workers.
    const idle = [...this.slots].filter(isIdle);
    const usages = await Promise.allSettled(idle.map(() => this.call('usage')));
    return usages.reduce((sum, usage) => sum + (usage.status === 'fulfilled' ? usage.value.memoryFiles : 0), 0);
  }

  async close(): Promise<void> {
    this.isClosed = true;
    for (const task of this.queue.splice(0)) task.fail(stopping());
    for (const slot of this.slots) this.retire(slot);
    while (this.slots.size > 0) await sleep(5);
  }

  private enqueue(work: Work, onProgress?: (share: number) => void): Task {
    const onAbandon = (abandoned: Task): void => this.cancel(abandoned);
    const task = new Task(work, { spoolSpace: this.spoolSpace, onAbandon, onProgress });
    if (this.isClosed) task.fail(stopping());
    else this.queue.push(task);
    this.dispatch();
    return task;
  }

  private handleFor<Result>(task: Task): Running<Result> {
    return { result: task.result as Promise<Result>, cancel: (reason) => this.cancel(task, reason) };
  }

  /** Gives each idle worker the first task that may run now. */
  private dispatch(): void {
    for (const slot of this.slots) {
      if (!isIdle(slot)) continue;
      const index = this.queue.findIndex((task) => !task.isLong || this.hasRoomForLongWork());
      if (index < 0) return;
      const [task] = this.queue.splice(index, 1);
      slot.task = task;
      slot.process.send(task.work);
    }
  }

  private hasRoomForLongWork(): boolean {
    const atLongWork = [...this.slots].filter((slot) => slot.task?.isLong);
    return atLongWork.length < this.settings.workers - 1;
  }

  private cancel(task: Task, reason?: Error): void {
    if (task.isOver) return;
    task.fail(reason ?? clientLeft());
    const slot = [...this.slots].find((candidate) => candidate.task === task);
    if (!slot) {
      this.queue.splice(this.queue.indexOf(task), 1);
      return;
    }
    slot.process.send({ kind: 'cancel' });
    slot.killTimer = setTimeout(() => this.retire(slot), CANCEL_GRACE_MS);
  }

  private spawn(): void {
    if (this.isClosed) return;
    const process = new WorkerProcess(this.settings.tempFolder, {
      report: (report) => this.onReport(slot, report),
      body: (bytes) => slot.task?.append(bytes),
      exit: (exit) => this.onExit(slot, exit),
    });
    const slot: Slot = { process, state: 'starting', memory: 0 };
    this.slots.add(slot);
  }

  /** Ends a worker. One that is busy may be deep in native code, where it hears nothing. */
  private retire(slot: Slot): void {
    if (isIdle(slot)) slot.process.dismiss();
    else slot.process.kill();
    slot.state = 'retired';
  }

  private onReport(slot: Slot, report: Report): void {
    switch (report.kind) {
      case 'ready':
        return this.onReady(slot);
      case 'claim':
        return this.onClaim(slot);
      case 'note':
        return this.log.info(report.message);
      case 'progress':
        return slot.task?.progress(report.share);
      case 'head':
        return slot.task?.begin(report.head);
      case 'end':
        return this.onEnd(slot, report);
    }
  }

  private onReady(slot: Slot): void {
    if (slot.state === 'starting') slot.state = 'ready';
    this.hasStarted = true;
    this.firstWorker.resolve();
    this.dispatch();
  }

  private onClaim({ task, process }: Slot): void {
    if (!task) return;
    // A task that was deferred is long already, and was only dispatched once there was room.
    const isGranted = task.isLong || this.hasRoomForLongWork();
    task.isLong = isGranted;
    process.send({ kind: 'verdict', isGranted });
  }

  private onEnd(slot: Slot, { ending, isSpent, memory }: EndReport): void {
    const { task } = slot;
    clearTimeout(slot.killTimer);
    slot.task = undefined;
    slot.memory = memory;
    if (isSpent || memory > this.settings.workerMemory) this.retire(slot);

    if (ending.kind === 'done') task?.succeed(ending.value);
    else if (ending.kind === 'failed') task?.fail(new ServiceError(ending.error));
    else if (ending.kind === 'deferred' && task && !task.isOver) this.requeueAsLong(task);
    this.dispatch();
  }

  private requeueAsLong(task: Task): void {
    task.isLong = true;
    this.queue.push(task);
  }

  private onExit(slot: Slot, { reason, wasKilled }: Exit): void {
    if (!this.slots.delete(slot)) return;
    clearTimeout(slot.killTimer);
    const obituary = `worker ${slot.process.pid} ended with ${reason}`;
    if (slot.task) {
      this.removeFilesOf(slot.task.work);
      slot.task.fail(unavailable('The worker that ran this request stopped.', obituary));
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
    this.dispatch();
  }

  /** Clears up after a worker that died at work. The folders of a call are known only by the worker's id in them. */
  private removeFilesOf(work: Work): void {
    if (work.kind === 'query') removeFolder(work.scratchFolder);
    else sweepFolders(this.settings.tempFolder);
  }
}

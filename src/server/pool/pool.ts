import { join } from 'node:path';
import { limitExceeded, ServiceError, unavailable } from '../../shared/errors.js';
import { ownFolderName, removeFolder, sweepFolders } from '../../shared/scratch.js';
import type { Call } from '../../shared/pool/calls.js';
import type { Query } from '../../shared/query/query.js';
import type { Settings } from '../settings/settings.js';
import { WorkerProcess } from './process.js';
import type { Job, Report } from '../../shared/pool/messages.js';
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

interface Slot {
  readonly process: WorkerProcess;
  isReady: boolean;
  isRetired: boolean;
  memory: number;
  task?: Task;
  killTimer?: NodeJS.Timeout;
}

const gone = (): ServiceError =>
  new ServiceError({ status: 499, code: 'ClientClosedRequest', message: 'The client went away.' });

/** The worker processes. Long work never takes the last of them, so small requests stay quick. */
export class Pool {
  readonly spoolSpace: SpoolSpace;
  readonly ready: Promise<void>;
  replacements = 0;
  private readonly slots = new Set<Slot>();
  private readonly queue: Task[] = [];
  private started?: { resolve(): void; reject(error: Error): void };
  private isClosed = false;

  constructor(
    private readonly settings: Settings,
    private readonly log: PoolLog,
  ) {
    this.spoolSpace = { folder: settings.tempFolder, limit: settings.maxSpoolSize, used: 0 };
    this.ready = new Promise((resolve, reject) => (this.started = { resolve, reject }));
    for (let count = 0; count < settings.workers; count++) this.spawn();
  }

  get waiting(): number {
    return this.queue.length;
  }

  get workers(): { pid?: number; isBusy: boolean; memory: number }[] {
    return [...this.slots]
      .filter((slot) => slot.isReady)
      .map(({ process, task, memory }) => ({ pid: process.pid, isBusy: task !== undefined, memory }));
  }

  readonly call: Call = (name, ...args) => this.submit<never>({ call: name, args }).result;

  /** As `call`, for work that one client asked for and may give up. */
  submit<Result>(job: Job, progress?: (share: number) => void): Running<Result> {
    const task = new Task(job, this.spoolSpace, (abandoned) => this.cancel(abandoned), progress);
    const { timeout, maxQueue } = this.settings;
    if (this.isClosed) task.fail(unavailable('The server is stopping.'));
    else this.queue.push(task);
    this.dispatch();
    if ('query' in job) {
      if (this.queue.length > maxQueue && this.queue.at(-1) === task)
        this.cancel(task, unavailable('The server is busy (limit: max-queue).'));
      else
        task.timer = setTimeout(
          () => this.cancel(task, limitExceeded('timeout', `The request took more than ${timeout} seconds.`, 504)),
          timeout * 1000,
        );
    }
    return { result: task.result as Promise<Result>, cancel: (reason) => this.cancel(task, reason) };
  }

  run(query: Query, tempFolder = this.settings.tempFolder, progress?: (share: number) => void): Running<Answer> {
    const scratch = join(tempFolder, ownFolderName());
    return this.submit(
      { query, scratch, memoryStorage: this.settings.memoryStorage, reportsProgress: progress && true },
      progress,
    );
  }

  /** The files in /vsimem/ of the workers that are idle, where there should be none. */
  async idleMemoryFiles(): Promise<number> {
    const idle = [...this.slots].filter((slot) => slot.isReady && !slot.task);
    const usages = await Promise.allSettled(idle.map(() => this.call('usage')));
    return usages.reduce((sum, usage) => sum + (usage.status === 'fulfilled' ? usage.value.memoryFiles : 0), 0);
  }

  async close(): Promise<void> {
    this.isClosed = true;
    for (const task of this.queue.splice(0)) task.fail(unavailable('The server is stopping.'));
    for (const slot of this.slots) {
      if (slot.isReady && !slot.task) slot.process.dismiss();
      else slot.process.kill();
    }
    while (this.slots.size > 0) await new Promise((resolve) => setTimeout(resolve, 5));
  }

  private spawn(): void {
    if (this.isClosed) return;
    const process = new WorkerProcess(this.settings.tempFolder, {
      report: (report) => this.receive(slot, report),
      body: (bytes) => slot.task?.append(bytes),
      exit: (reason) => this.bury(slot, reason),
    });
    const slot: Slot = { process, isReady: false, isRetired: false, memory: 0 };
    this.slots.add(slot);
  }

  private hasRoomForLongWork(): boolean {
    return [...this.slots].filter((slot) => slot.task?.isLong).length < this.settings.workers - 1;
  }

  private dispatch(): void {
    for (const slot of this.slots) {
      if (this.queue.length === 0) return;
      if (!slot.isReady || slot.task) continue;
      const at = this.queue.findIndex((task) => !task.isLong || this.hasRoomForLongWork());
      if (at < 0) return;
      [slot.task] = this.queue.splice(at, 1);
      slot.process.send(slot.task.job);
    }
  }

  private cancel(task: Task, reason?: Error): void {
    if (task.isOver) return;
    task.fail(reason ?? gone());
    const slot = [...this.slots].find((candidate) => candidate.task === task);
    if (!slot) return void this.queue.splice(this.queue.indexOf(task), 1);
    slot.process.send({ cancel: true });
    slot.killTimer = setTimeout(() => this.retire(slot), CANCEL_GRACE_MS);
  }

  private retire(slot: Slot): void {
    Object.assign(slot, { isReady: false, isRetired: true });
    slot.process.kill();
  }

  private receive(slot: Slot, report: Report): void {
    const { task } = slot;
    if (report.kind === 'ready') {
      slot.isReady = true;
      this.started?.resolve();
      this.started = undefined;
    } else if (report.kind === 'claim') {
      const granted = task!.isLong || this.hasRoomForLongWork();
      task!.isLong = granted;
      slot.process.send({ granted });
    } else if (report.kind === 'progress') {
      if (report.message) this.log.info(report.message);
      else task!.progress?.(report.share!);
    } else if (report.kind === 'head') {
      task!.begin(report.head);
    } else if (report.kind === 'end') {
      clearTimeout(slot.killTimer);
      Object.assign(slot, { task: undefined, memory: report.memory });
      if (report.isSpent || report.memory > this.settings.workerMemory) this.retire(slot);
      if (report.deferred && !task!.isOver) this.queue.push(Object.assign(task!, { isLong: true }));
      else if (report.error) task!.fail(new ServiceError(report.error));
      else task!.succeed(report.value);
    }
    this.dispatch();
  }

  private bury(slot: Slot, reason: string): void {
    if (!this.slots.delete(slot)) return;
    const { task, isReady, isRetired } = slot;
    clearTimeout(slot.killTimer);
    if (task && 'scratch' in task.job) removeFolder(task.job.scratch);
    else if (task) sweepFolders(this.settings.tempFolder);
    task?.fail(
      unavailable('The worker that ran this request stopped.', `worker ${slot.process.pid} ended with ${reason}`),
    );
    if (this.isClosed) return;
    if (this.started) return this.started.reject(new Error(`a worker cannot start: ${reason}`));
    if (!isRetired) this.log.warn(`worker ${slot.process.pid} ended with ${reason}, and is replaced`);
    this.replacements++;
    // One that cannot even start would otherwise be restarted in a tight loop.
    if (isReady || isRetired || reason.startsWith('SIGKILL')) this.spawn();
    else setTimeout(() => this.spawn(), RESTART_DELAY_MS).unref();
    this.dispatch();
  }
}

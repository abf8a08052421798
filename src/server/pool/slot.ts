// One place in the pool: a worker, and the task that it has.
import { ServiceError } from '../../shared/errors.js';
import type { EndReport, Report, Work } from '../../shared/pool/messages.js';
import { removeFolder, sweepFolders } from '../../shared/scratch.js';
import type { Settings } from '../settings/settings.js';
import { type Exit, WorkerProcess } from './process.js';
import type { Task } from './task.js';

/** A worker that has not stopped this long after a cancellation is killed. */
const CANCEL_GRACE_MS = 500;

export interface SlotListener {
  /** The worker has started, or has ended its work. */
  free(slot: Slot): void;
  /** Whether the task may do long work now. */
  claim(task: Task): boolean;
  /** The task's claim was refused, and it must run again later. */
  deferred(task: Task): void;
  note(message: string): void;
  exit(slot: Slot, exit: Exit): void;
}

export class Slot {
  /** A retired worker is on its way out at the pool's own wish. */
  state: 'starting' | 'ready' | 'retired' = 'starting';
  /** The bytes that the worker held after its last work. */
  memory = 0;
  /** Whom the work is for. Absent while the worker stops work that was taken from it. */
  task?: Task;
  private work?: Work;
  private killTimer?: NodeJS.Timeout;
  private readonly process: WorkerProcess;

  constructor(
    private readonly settings: Settings,
    private readonly listener: SlotListener,
  ) {
    this.process = new WorkerProcess(settings, {
      report: (report) => this.onReport(report),
      body: (bytes) => this.task?.append(bytes),
      exit: (exit) => this.onExit(exit),
    });
  }

  get pid(): number | undefined {
    return this.process.pid;
  }

  get isIdle(): boolean {
    return this.state === 'ready' && !this.work;
  }

  start(task: Task): void {
    this.task = task;
    this.work = task.start();
    this.process.send(this.work);
  }

  /** Stops the work. Whatever the worker still says of it is dropped. */
  interrupt(): void {
    this.task = undefined;
    this.process.send({ kind: 'cancel' });
    this.killTimer = setTimeout(() => this.retire(), CANCEL_GRACE_MS);
  }

  /** Ends the worker. One that is busy may be deep in native code, where it hears nothing. */
  retire(): void {
    if (this.isIdle) this.process.dismiss();
    else this.process.kill();
    this.state = 'retired';
  }

  private onReport(report: Report): void {
    switch (report.kind) {
      case 'ready':
        if (this.state === 'starting') this.state = 'ready';
        return this.listener.free(this);
      case 'claim':
        return this.process.send({ kind: 'verdict', isGranted: !!this.task && this.listener.claim(this.task) });
      case 'note':
        return this.listener.note(report.message);
      case 'progress':
        return this.task?.progress(report.share);
      case 'head':
        return this.task?.begin(report.head);
      case 'end':
        return this.onEnd(report);
    }
  }

  private onEnd({ ending, isSpent, memory }: EndReport): void {
    const { task } = this;
    clearTimeout(this.killTimer);
    this.task = undefined;
    this.work = undefined;
    this.memory = memory;
    if (isSpent || memory > this.settings.workerMemory) this.retire();

    if (ending.kind === 'done') task?.succeed(ending.value);
    else if (ending.kind === 'failed') task?.fail(new ServiceError(ending.error));
    else if (task) this.listener.deferred(task);
    this.listener.free(this);
  }

  private onExit(exit: Exit): void {
    clearTimeout(this.killTimer);
    // The folders of a call are known only by the worker's id in them.
    if (this.work?.kind === 'query') removeFolder(this.work.scratchFolder);
    else if (this.work) sweepFolders(this.settings.tempFolder);
    this.listener.exit(this, exit);
  }
}

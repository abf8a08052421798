// One place in the pool: a worker, the task that it runs, and those that it has parked.
import { ServiceError } from '../../shared/errors.js';
import type { EndReport, Report, Work } from '../../shared/pool/messages.js';
import { removeFolder, sweepFolders } from '../../shared/scratch.js';
import type { Settings } from '../settings/settings.js';
import { connectionShare } from './connections.js';
import type { Parked } from './parking.js';
import { type Exit, WorkerProcess } from './process.js';
import type { Task } from './task.js';

/** A worker that has not stopped this long after a cancellation is killed. */
const CANCEL_GRACE_MS = 500;

/** One attempt at a task. */
interface Attempt extends Parked<Task> {
  readonly id: number;
  readonly work: Work;
  task?: Task;
  lanes: Task['lanes'];
  /** What it was parked for has come. */
  isWoken: boolean;
}

export interface SlotListener {
  /** The worker has started, has ended or parked its work, or has parked work that can go on. */
  free(slot: Slot): void;
  /** Whether the task may do long work now. */
  claim(task: Task): boolean;
  /** The task's claim was refused, and it must run again later. */
  deferred(task: Task): void;
  /** The worker can get no connection to a database. */
  starved(database: string): void;
  note(message: string): void;
  exit(slot: Slot, exit: Exit): void;
}

export class Slot {
  /** A retired worker is on its way out at the pool's own wish. */
  state: 'starting' | 'ready' | 'retired' = 'starting';
  /** The bytes that the worker held after its last work. */
  memory = 0;
  /** In the order in which they were parked. */
  readonly parked: Attempt[] = [];
  private running?: Attempt;
  private lastId = 0;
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
    return this.state === 'ready' && !this.running;
  }

  /** Whom the running work is for. Absent while the worker stops work that was taken from it. */
  get task(): Task | undefined {
    return this.running?.task;
  }

  /** The tasks that are parked here. */
  get parkedTasks(): Task[] {
    return this.parked.flatMap(({ task }) => task ?? []);
  }

  start(task: Task): void {
    const id = ++this.lastId;
    const work = task.start();
    this.running = { id, work, task, since: task.startedAt, lanes: [], isWoken: false };
    this.process.send({ kind: 'start', id, work, connectionLimit: connectionShare(this.settings) });
  }

  /** Goes on with parked work that has been woken, if there is any. The worker must be idle. */
  resumeWoken(): void {
    const index = this.parked.findIndex(({ isWoken }) => isWoken);
    if (index < 0) return;
    const [attempt] = this.parked.splice(index, 1);
    this.running = attempt;
    this.process.send({ kind: 'resume', id: attempt.id });
    if (attempt.task) attempt.task.resume();
    else this.killUnlessStopped();
  }

  /** Stops the work for a task, if it is here. Whatever the worker still says of it is dropped. */
  interrupt(task: Task): void {
    const attempt = [this.running, ...this.parked].find((candidate) => candidate?.task === task);
    if (!attempt) return;
    attempt.task = undefined;
    this.process.send({ kind: 'cancel', id: attempt.id });
    // Parked work holds up nobody, and the worker may be deaf for other work's sake.
    if (attempt === this.running) this.killUnlessStopped();
  }

  /** Has the worker let go of a connection to a database. */
  spare(database: string): void {
    if (this.state === 'ready') this.process.send({ kind: 'spare', database });
  }

  /** Ends the worker. One that is busy may be deep in native code, where it hears nothing. */
  retire(): void {
    if (this.isIdle) this.process.dismiss();
    else this.process.kill();
    this.state = 'retired';
  }

  private killUnlessStopped(): void {
    this.killTimer = setTimeout(() => this.retire(), CANCEL_GRACE_MS);
  }

  private onReport(report: Report): void {
    switch (report.kind) {
      case 'ready':
        if (this.state === 'starting') this.state = 'ready';
        return this.listener.free(this);
      case 'claim':
        return this.process.send({ kind: 'verdict', isGranted: !!this.task && this.listener.claim(this.task) });
      case 'parked':
        return this.onParked();
      case 'woken':
        return this.onWoken(report.id);
      case 'starved':
        return this.listener.starved(report.database);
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

  private onParked(): void {
    const attempt = this.running;
    if (!attempt) return;
    clearTimeout(this.killTimer);
    this.running = undefined;
    attempt.isWoken = false;
    // They are noted here, since the attempt has its connections until it ends, which may be after its task.
    attempt.lanes = attempt.task?.lanes ?? attempt.lanes;
    this.parked.push(attempt);
    this.listener.free(this);
  }

  private onWoken(id: number): void {
    const attempt = this.parked.find((candidate) => candidate.id === id);
    if (attempt) attempt.isWoken = true;
    this.listener.free(this);
  }

  private onEnd({ ending, isSpent, memory }: EndReport): void {
    const { task } = this;
    clearTimeout(this.killTimer);
    this.running = undefined;
    this.memory = memory;
    if (isSpent || memory > this.settings.workerMemory) this.retire();

    if (ending.kind === 'done') task?.succeed(ending.value);
    else if (ending.kind === 'failed') task?.fail(new ServiceError(ending.error));
    else if (task) this.listener.deferred(task);
    this.listener.free(this);
  }

  private onExit(exit: Exit): void {
    clearTimeout(this.killTimer);
    const attempts = this.running ? [this.running, ...this.parked] : this.parked;
    for (const { work } of attempts) {
      if (work.kind === 'query') removeFolder(work.scratchFolder);
    }
    // The folders of a call are known only by the worker's id in them.
    if (this.running?.work.kind === 'call') sweepFolders(this.settings.tempFolder);
    this.listener.exit(this, exit);
  }
}

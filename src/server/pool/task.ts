// A piece of work from the moment that it is asked for, and what has come of it so far.
import type { Readable } from 'node:stream';
import { timedOut } from '../../shared/errors.js';
import type { Head, Work } from '../../shared/pool/messages.js';
import { withResolvers } from '../../shared/resolvers.js';
import { joinBody } from './bodies.js';
import type { Lane } from './lanes.js';
import type { Contender } from './schedule.js';
import { Spool, type SpoolSpace } from './spool.js';

/** A body of known length up to this size is gathered, and sent as one buffer. Any other is streamed. */
const WHOLE_BYTES = 512 * 1024;
const DEFAULT_GRACE_MS = 1000;

/** What a query gives. */
export interface Answer extends Head {
  readonly body: Buffer | Readable;
}

/** What a task is to do. */
export interface Job {
  readonly kind: Work['kind'];
  /** Called for each attempt. */
  makeWork(): Work;
  /** Called only when work competes for workers. */
  findLanes(): readonly Lane[];
  /** How long it runs before it may have to give way to other work. */
  readonly graceMs?: number;
  /** The seconds for which it may hold a worker, unless it claims to be long. */
  readonly timeLimit?: number;
  onStart?(): void;
  onProgress?(share: number): void;
}

export class Task implements Contender {
  readonly kind: Work['kind'];
  readonly graceMs: number;
  standing: Contender['standing'] = 'quick';
  timesEvicted = 0;
  startedAt = 0;
  /** When a worker first took it. */
  firstStartedAt = Infinity;
  private job?: Job;
  private knownLanes?: readonly Lane[];
  /** Ends the task at its time limit. */
  private timer?: NodeJS.Timeout;
  private readonly outcome = withResolvers<unknown>();
  private head?: Head;
  private readonly gathered: Buffer[] = [];
  private spool?: Spool;

  constructor(
    job: Job,
    private readonly spoolSpace: SpoolSpace,
    private readonly cancel: (reason?: Error) => void,
  ) {
    this.job = job;
    this.kind = job.kind;
    this.graceMs = job.graceMs ?? DEFAULT_GRACE_MS;
  }

  /** The value of a call, or the `Answer` to a query. */
  get result(): Promise<unknown> {
    return this.outcome.promise;
  }

  /** It has succeeded or failed, and nobody waits for it any more. */
  get isOver(): boolean {
    return this.job === undefined;
  }

  get canRestart(): boolean {
    return this.head === undefined;
  }

  get lanes(): readonly Lane[] {
    this.knownLanes ??= this.job?.findLanes() ?? [];
    return this.knownLanes;
  }

  /** Notes that a worker takes the task, and gives what to send it. */
  start(): Work {
    if (!this.job) throw new Error('a task that is over cannot start');
    const { timeLimit } = this.job;
    this.startedAt = performance.now();
    this.firstStartedAt = Math.min(this.firstStartedAt, this.startedAt);
    clearTimeout(this.timer);
    if (timeLimit !== undefined && this.standing !== 'long') {
      this.timer = setTimeout(() => this.cancel(timedOut(timeLimit, 'Reading the source')), timeLimit * 1000);
    }
    this.job.onStart?.();
    return this.job.makeWork();
  }

  /** Time spent parked has held no worker, so it does not make the task slow. */
  resume(): void {
    this.startedAt = performance.now();
  }

  /** Long work, such as a large snapshot, has no time limit: it would only fail again on each try. */
  becomeLong(): void {
    this.standing = 'long';
    clearTimeout(this.timer);
  }

  giveWay(): void {
    this.standing = 'slow';
    this.timesEvicted++;
    clearTimeout(this.timer);
  }

  progress(share: number): void {
    this.job?.onProgress?.(share);
  }

  begin(head: Head): void {
    this.head = head;
  }

  /** Takes the next bytes of the body. Gives a promise if the worker should wait for it before it sends more. */
  append(bytes: Buffer): Promise<unknown> | undefined {
    const { head } = this;
    if (this.isOver || !head) return undefined;
    if (head.length !== undefined && head.length <= WHOLE_BYTES) {
      this.gathered.push(bytes);
      return undefined;
    }
    // The answer is handed on only with its first bytes, so that a failure before them is still a plain error.
    this.spool ??= this.startStreaming(head);
    return this.spool.append(bytes);
  }

  succeed(value: unknown): void {
    if (this.isOver) return;
    this.close();
    if (this.spool) this.spool.complete();
    else if (this.head) this.answerWith(this.head, joinBody(this.gathered));
    else this.outcome.resolve(value);
  }

  fail(error: Error): void {
    if (this.isOver) return;
    this.close();
    this.spool?.destroy(error);
    this.outcome.reject(error);
  }

  private startStreaming(head: Head): Spool {
    const spool = new Spool(this.spoolSpace);
    // Whoever takes the body handles its errors, but one may come before that.
    spool.on('error', () => {});
    // Its reader may give it up while the worker still writes.
    spool.on('close', () => this.cancel());
    this.answerWith(head, spool);
    return spool;
  }

  private answerWith({ contentType, filename, length, summary }: Head, body: Answer['body']): void {
    const answer: Answer = { contentType, filename, length, summary, body };
    this.outcome.resolve(answer);
  }

  private close(): void {
    // A slow client keeps this object for long, and must not keep a large query with it.
    this.job = undefined;
    clearTimeout(this.timer);
  }
}

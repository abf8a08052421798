// A piece of work from the moment that it is asked for, and what has come of it so far.
import type { Readable } from 'node:stream';
import type { Head, Work } from '../../shared/pool/messages.js';
import { withResolvers } from '../../shared/resolvers.js';
import { joinBody } from './bodies.js';
import { Spool, type SpoolSpace } from './spool.js';

/** A body of known length up to this size is gathered, and sent as one buffer. Any other is streamed. */
const WHOLE_BYTES = 512 * 1024;

/** What a query gives. */
export interface Answer extends Head {
  readonly body: Buffer | Readable;
}

export interface TaskOptions {
  readonly spoolSpace: SpoolSpace;
  /** Called if the reader of a streamed body gives it up while the worker still writes. */
  onAbandon(task: Task): void;
  onProgress?(share: number): void;
}

export class Task {
  /** It has claimed to be long work, and so may not take the last free worker. */
  isLong = false;
  /** It has succeeded or failed, and nobody waits for it any more. */
  isOver = false;
  /** Ends the task at its deadline. */
  timer?: NodeJS.Timeout;
  private readonly outcome = withResolvers<unknown>();
  private head?: Head;
  private readonly gathered: Buffer[] = [];
  private spool?: Spool;

  constructor(
    readonly work: Work,
    private readonly options: TaskOptions,
  ) {}

  /** The value of a call, or the `Answer` to a query. */
  get result(): Promise<unknown> {
    return this.outcome.promise;
  }

  progress(share: number): void {
    this.options.onProgress?.(share);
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
    const spool = new Spool(this.options.spoolSpace);
    // Whoever takes the body handles its errors, but one may come before that.
    spool.on('error', () => {});
    spool.on('close', () => {
      if (!this.isOver) this.options.onAbandon(this);
    });
    this.answerWith(head, spool);
    return spool;
  }

  private answerWith({ contentType, filename, length, summary }: Head, body: Answer['body']): void {
    const answer: Answer = { contentType, filename, length, summary, body };
    this.outcome.resolve(answer);
  }

  private close(): void {
    this.isOver = true;
    clearTimeout(this.timer);
  }
}

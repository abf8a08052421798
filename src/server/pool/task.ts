import type { Readable } from 'node:stream';
import { bodyBuffer } from './bodies.js';
import type { Head, Job } from '../../shared/pool/messages.js';
import { Spool, type SpoolSpace } from './spool.js';

/** A body of known length up to this size is sent as one buffer. */
const WHOLE_BYTES = 512 * 1024;

export interface Answer extends Head {
  readonly body: Buffer | Readable;
}

/** A job, and what has come of it so far. */
export class Task {
  readonly result: Promise<unknown>;
  /** It has asked to do long work. */
  isLong = false;
  /** Nobody waits for it any more. */
  isOver = false;
  timer?: NodeJS.Timeout;
  private resolve!: (value: unknown) => void;
  private reject!: (error: Error) => void;
  private head?: Head;
  private whole?: Buffer;
  private filled = 0;
  private spool?: Spool;

  constructor(
    readonly job: Job,
    private readonly space: SpoolSpace,
    private readonly abandon: (task: Task) => void,
    readonly progress?: (share: number) => void,
  ) {
    this.result = new Promise((resolve, reject) => Object.assign(this, { resolve, reject }));
  }

  begin(head: Head): void {
    this.head = head;
  }

  /** A long body is handed on with its first bytes, so that a failure before them is still a plain error. */
  append(bytes: Buffer): Promise<unknown> | undefined {
    if (this.isOver) return undefined;
    const { length = Infinity } = this.head!;
    if (length <= WHOLE_BYTES) {
      this.filled += bytes.copy((this.whole ??= bodyBuffer(length)), this.filled);
      return undefined;
    }
    if (!this.spool) {
      // Whoever takes the body handles its errors, but one may come before that.
      this.spool = new Spool(this.space).on('error', () => {}).on('close', () => this.isOver || this.abandon(this));
      this.resolve(Object.assign(this.head!, { body: this.spool }) satisfies Answer);
    }
    return this.spool.append(Buffer.from(bytes));
  }

  succeed(value: unknown): void {
    if (!this.close()) return;
    if (this.spool) return this.spool.complete();
    const body = this.whole?.subarray(0, this.filled) ?? Buffer.alloc(0);
    this.resolve(this.head ? (Object.assign(this.head, { body }) satisfies Answer) : value);
  }

  fail(error: Error): void {
    if (!this.close()) return;
    this.spool?.destroy(error);
    this.reject(error);
  }

  private close(): boolean {
    const wasOpen = !this.isOver;
    this.isOver = true;
    clearTimeout(this.timer);
    return wasOpen;
  }
}

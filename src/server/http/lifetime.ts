// The time that a request has. All that is done for it stops at its deadline, or when its client goes away.
import type { ServerResponse } from 'node:http';
import { clientLeft } from '../../shared/errors.js';
import type { Running } from '../pool/pool.js';

export class Lifetime {
  private readonly cancellers = new Set<(reason?: Error) => void>();
  private timer?: NodeJS.Timeout;
  private isOver = false;
  /** Absent if the response has closed. Making an error is slow, and most requests have nothing left to cancel. */
  private reason?: Error;

  constructor(response: ServerResponse) {
    if (response.destroyed) this.end();
    else response.on('close', () => this.end());
  }

  /** Sets the deadline, in place of any earlier one. */
  limit(seconds: number, tooLate: (seconds: number) => Error): void {
    clearTimeout(this.timer);
    if (!this.isOver) this.timer = setTimeout(() => this.end(tooLate(seconds)), seconds * 1000);
  }

  /** The result of work that is cancelled with the request. An answer that streams is still at work after that. */
  own<Result>({ result, cancel }: Running<Result>): Promise<Result> {
    if (this.isOver) cancel(this.reason);
    else this.cancellers.add(cancel);
    return result;
  }

  /** Waits no longer than the request lasts, for work that others may share and that therefore goes on. */
  waitFor<Result>(promise: Promise<Result>): Promise<Result> {
    return new Promise((resolve, reject) => {
      const cancel = (reason?: Error): void => reject(reason ?? clientLeft());
      const succeed = (result: Result): void => {
        // A request that ends well then has no error made for it.
        this.cancellers.delete(cancel);
        resolve(result);
      };
      promise.then(succeed, reject);
      void this.own({ result: promise, cancel });
    });
  }

  private end(reason?: Error): void {
    if (this.isOver) return;
    this.isOver = true;
    this.reason = reason;
    clearTimeout(this.timer);
    for (const cancel of this.cancellers) cancel(reason);
    this.cancellers.clear();
  }
}

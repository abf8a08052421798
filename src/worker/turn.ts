// One piece of work's hold on this worker. It asks the pool before it takes long, because the pool keeps one worker
// for small requests, and it lets go while it waits for a database.
import { type Resolvers, withResolvers } from '../shared/resolvers.js';
import { Channel, report } from './channel.js';

/** Ordinary queries on a busy machine take up to about this long, and parking them costs a tenth of the throughput. */
const PARK_AFTER_MS = 20;

/** Unwinds work whose claim was refused. The pool runs it again when there is room. */
export class Deferral extends Error {}

export class Turn {
  readonly channel = new Channel();
  /** Aborts on a deadline or a disconnect. */
  readonly signal: AbortSignal;
  /** The pool's answer to the claim, once one has been made. */
  private verdict?: Resolvers<boolean>;
  /** Set while the work is parked. */
  private resumption?: Resolvers<void>;

  constructor(
    private readonly id: number,
    readonly connectionLimit: number,
    private readonly cancellation: AbortController,
  ) {
    this.signal = cancellation.signal;
  }

  /** Returns once the work may take long, and throws a `Deferral` if it may not. */
  async claimLongWork(): Promise<void> {
    if (!this.verdict) {
      this.verdict = withResolvers();
      report({ kind: 'claim' });
    }
    const isGranted = await this.verdict.promise;
    if (!isGranted) throw new Deferral();
  }

  /** Awaits an answer from outside, parked if it is slow to come. Nothing else of the work may run meanwhile. */
  async waitFor<Result>(pending: Promise<Result>): Promise<Result> {
    // The pool may start parked work again on another worker, which it cannot once the answer has begun.
    if (this.channel.hasSent) return pending;
    const timer = setTimeout(() => this.park(), PARK_AFTER_MS);
    try {
      return await pending;
    } finally {
      clearTimeout(timer);
      if (this.resumption) {
        report({ kind: 'woken', id: this.id });
        await this.resumption.promise;
      }
    }
  }

  askForConnection(database: string): void {
    report({ kind: 'starved', database });
  }

  receiveVerdict(isGranted: boolean): void {
    this.verdict?.resolve(isGranted);
  }

  resume(): void {
    this.resumption?.resolve();
    this.resumption = undefined;
  }

  cancel(): void {
    this.cancellation.abort();
  }

  private park(): void {
    this.resumption = withResolvers();
    report({ kind: 'parked' });
  }
}

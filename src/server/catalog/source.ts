// Keeps one source current: it has a worker prepare it again when its files change or enough time has passed.
import { existsSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { explain, mayPass, unavailable } from '../../shared/errors.js';
import { stampFiles } from '../../shared/file-stamp.js';
import type { PreparedSource } from '../../shared/query/source.js';

/** Files are looked at no more often than this. */
const CHECK_INTERVAL_MS = 250;
/** Requests wait this long for a changed file, and then get the last whole copy. */
const RENEWAL_PATIENCE_MS = 1200;
/** A source that could not be prepared is tried again this often. */
const RETRY_INTERVAL_MS = 1000;
/** A remote file cannot be watched, so it is prepared again this often. */
const REMOTE_FILE_INTERVAL_MS = 30_000;
/** A database's rows are always current; its columns and extent are read again this often. */
const DATABASE_INTERVAL_MS = 300_000;

/** One try at preparing a source. */
export interface Attempt {
  readonly result: Promise<PreparedSource>;
  /** Whether the source has kept silent for so long that a listing should go without it. */
  isStalled(): boolean;
}

/** A preparation that is under way. Neither promise rejects. */
interface Renewal {
  readonly attempt: Attempt;
  readonly done: Promise<void>;
  /** Settles with `done`, or sooner if that takes longer than requests should wait. */
  readonly doneOrLate: Promise<void>;
}

/** However many requests ask, a source is prepared once. */
export class Source {
  private prepared?: PreparedSource;
  private failure?: unknown;
  private renewal?: Renewal;
  private checkedAt = -Infinity;

  constructor(
    private readonly prepare: () => Attempt,
    private readonly report: (message: string) => void,
  ) {}

  /**
   * Whoever needs many sources gives `patienceMs`, so that one does not hold up the others. It is then a 503 once that
   * time has passed, and as soon as it is known not to answer.
   */
  async current(patienceMs?: number): Promise<PreparedSource> {
    if (!this.renewal && this.isDue()) this.renew();
    const { renewal } = this;
    if (renewal && !this.canBeRead()) {
      await (patienceMs === undefined ? renewal.done : this.doneUnlessStalled(renewal, patienceMs));
    } else if (renewal && this.prepared?.watch) {
      // A source that is not watched is not known to have changed, so its renewal keeps nobody waiting.
      await renewal.doneOrLate;
    }
    if (!this.prepared) throw this.failure;
    return this.prepared;
  }

  /** Reading failed, so what is known of the source may be out of date. */
  doubt(): void {
    this.checkedAt = -Infinity;
  }

  /** Whether what was prepared before is still there, as a snapshot is not once the cache has been emptied. */
  private canBeRead(): boolean {
    const table = this.prepared?.table;
    return table?.kind === 'geopackage' ? existsSync(table.path) : table !== undefined;
  }

  private async doneUnlessStalled(renewal: Renewal, patienceMs: number): Promise<void> {
    const tooLate = performance.now() + patienceMs;
    const isDone = renewal.done.then(() => true);
    while (!(await Promise.race([isDone, sleep(CHECK_INTERVAL_MS, false, { ref: false })]))) {
      const givesUp = renewal.attempt.isStalled() || performance.now() > tooLate;
      if (givesUp) throw unavailable('The source does not answer.', 'its source does not answer');
    }
  }

  private checkInterval(): number {
    if (!this.prepared) return RETRY_INTERVAL_MS;
    if (this.prepared.watch) return CHECK_INTERVAL_MS;
    return this.prepared.table.kind === 'geopackage' ? REMOTE_FILE_INTERVAL_MS : DATABASE_INTERVAL_MS;
  }

  private isDue(): boolean {
    const now = performance.now();
    if (now - this.checkedAt < this.checkInterval()) return false;
    this.checkedAt = now;
    const watch = this.prepared?.watch;
    return !watch || stampFiles(watch.files) !== watch.stamp;
  }

  private renew(): void {
    const attempt = this.prepare();
    const done = attempt.result
      .then(
        (prepared) => this.succeed(prepared),
        (error) => this.fail(error),
      )
      .finally(() => {
        this.renewal = undefined;
        this.checkedAt = performance.now();
      });
    const late = sleep(RENEWAL_PATIENCE_MS, undefined, { ref: false });
    this.renewal = { attempt, done, doneOrLate: Promise.race([done, late]) };
  }

  private succeed(prepared: PreparedSource): void {
    const reported = this.prepared?.warnings ?? [];
    for (const warning of prepared.warnings) {
      if (!reported.includes(warning)) this.report(warning);
    }
    // Layers are cached by this object, so it stays while nothing has changed.
    if (JSON.stringify(prepared) !== JSON.stringify(this.prepared)) this.prepared = prepared;
    this.failure = undefined;
  }

  private fail(error: unknown): void {
    if (explain(error) !== explain(this.failure)) this.report(explain(error));
    this.failure = error;
    // Until such trouble is over, what was prepared before is still used.
    if (!mayPass(error)) this.prepared = undefined;
  }
}

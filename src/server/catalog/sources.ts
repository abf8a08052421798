import { setTimeout as sleep } from 'node:timers/promises';
import { explain } from '../../shared/errors.js';
import { stampFiles } from '../../shared/file-stamp.js';
import { Lru } from '../../shared/lru.js';
import type { PreparedSource, SourceSpec } from '../../shared/query/source.js';

/** Files are looked at no more often than this. */
const CHECK_INTERVAL_MS = 250;
/** Requests wait this long for a changed file, and then get the last whole copy. */
const RENEWAL_PATIENCE_MS = 1200;
const RETRY_INTERVAL_MS = 1000;
const REMOTE_FILE_INTERVAL_MS = 30_000;
/** A database's rows are always current; its columns and extent are read again this often. */
const DATABASE_INTERVAL_MS = 300_000;

type Prepare = (spec: SourceSpec) => Promise<PreparedSource>;
type Report = (message: string) => void;

/** One source, kept current. However many requests ask, it is prepared once. */
export class Source {
  private prepared?: PreparedSource;
  private failure?: unknown;
  private work?: { readonly done: Promise<void>; readonly patience: Promise<void> };
  private checkedAt = -Infinity;

  constructor(
    private readonly prepare: () => Promise<PreparedSource>,
    private readonly report: Report,
  ) {}

  async current(): Promise<PreparedSource> {
    if (!this.work && this.isDue()) this.renew();
    if (this.work && !this.prepared) await this.work.done;
    else if (this.work && this.prepared?.watch) await this.work.patience;
    if (!this.prepared) throw this.failure;
    return this.prepared;
  }

  /** Reading failed, so what is known of the source may be out of date. */
  doubt(): void {
    this.checkedAt = -Infinity;
  }

  private isDue(): boolean {
    const watch = this.prepared?.watch;
    const unwatched = this.prepared?.table.kind === 'geopackage' ? REMOTE_FILE_INTERVAL_MS : DATABASE_INTERVAL_MS;
    const interval = watch ? CHECK_INTERVAL_MS : this.prepared ? unwatched : RETRY_INTERVAL_MS;
    const now = performance.now();
    if (now - this.checkedAt < interval) return false;
    this.checkedAt = now;
    return !watch || stampFiles(watch.files) !== watch.stamp;
  }

  private renew(): void {
    const succeed = (prepared: PreparedSource): void => {
      for (const warning of prepared.warnings) if (!this.prepared?.warnings.includes(warning)) this.report(warning);
      // Layers are cached by this object, so it stays while nothing has changed.
      if (JSON.stringify(prepared) !== JSON.stringify(this.prepared)) this.prepared = prepared;
      this.failure = undefined;
    };
    const fail = (error: unknown): void => {
      if (explain(error) !== explain(this.failure)) this.report(explain(error));
      this.failure = error;
      const isPassing = (error as { status?: number }).status === 503;
      if (!isPassing) this.prepared = undefined;
    };
    const done = this.prepare()
      .then(succeed, fail)
      .finally(() => {
        this.work = undefined;
        this.checkedAt = performance.now();
      });
    this.work = { done, patience: Promise.race([done, sleep(RENEWAL_PATIENCE_MS, undefined, { ref: false })]) };
  }
}

/** Layers with the same source share it, also across maps and reloads. */
export class Sources {
  private readonly known = new Lru<string, Source>(4096);

  constructor(private readonly prepare: Prepare) {}

  obtain(spec: SourceSpec, report: Report): Source {
    return this.known.obtain(JSON.stringify(spec), () => new Source(() => this.prepare(spec), report));
  }
}

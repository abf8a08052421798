// Keeps the snapshots that this process may still read from being removed, by its own workers or by another server's.
import { existsSync, rmSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { HOLD_MS, holdPath, versionFolder, writeHold } from '../../shared/cache-layout.js';
import { Lru } from '../../shared/lru.js';
import type { PreparedSource, SourceSpec } from '../../shared/query/source.js';
import { ownFolderName, removeFolder } from '../../shared/scratch.js';

/** As many as the cache keeps entries, so that holds do not lift that bound. */
const MAX_SOURCES = 2000;
/** Many renewals fit into the life of a hold, so that a process that was paused for a while loses none. */
const RENEWAL_INTERVAL_MS = HOLD_MS / 60;
/** How often a source is prepared while its snapshot is gone before it can be held. */
const ATTEMPTS = 3;

/** A snapshot that new requests no longer get, but that earlier ones may have. */
interface Replaced {
  readonly path: string;
  readonly at: number;
}

function ignoringFailure(step: () => void): void {
  try {
    step();
  } catch {
    // A cache that cannot be written can still be read.
  }
}

export class SnapshotHolds {
  private readonly folder: string;
  private readonly held = new Set<string>();
  /** The snapshot that each source has now. */
  private readonly current = new Lru<string, { path?: string }>(MAX_SOURCES, ({ path }) => this.retire(path));
  private replaced: Replaced[] = [];
  /** The requests under way, the oldest first. */
  private readonly requests = new Set<{ readonly startedAt: number }>();
  private readonly timer = setInterval(() => this.renew(), RENEWAL_INTERVAL_MS).unref();
  private isClosed = false;

  /** `longestWaitMs` is how long a request can have a snapshot's path before a worker opens the file. */
  constructor(
    private readonly cacheFolder: string,
    private readonly longestWaitMs: number,
  ) {
    this.folder = join(versionFolder(cacheFolder), ownFolderName());
  }

  /** Prepares a source, and holds its snapshot until the source has another and no request can still need this one. */
  async prepare(spec: SourceSpec, prepare: () => Promise<PreparedSource>): Promise<PreparedSource> {
    for (let attempt = 1; ; attempt++) {
      const prepared = await prepare();
      const path = this.snapshotOf(prepared);
      this.setCurrent(JSON.stringify(spec), path);
      if (path === undefined || existsSync(path) || attempt === ATTEMPTS) return prepared;
    }
  }

  /** Notes that a request has begun, and gives the function to call when it has ended. */
  beginRequest(): () => void {
    const request = { startedAt: performance.now() };
    this.requests.add(request);
    return () => {
      this.requests.delete(request);
      this.releaseUnneeded();
    };
  }

  close(): void {
    this.isClosed = true;
    clearInterval(this.timer);
    ignoringFailure(() => removeFolder(this.folder));
  }

  /** A raster's table is no file, but it watches the snapshot of its tile index. */
  private snapshotOf({ table, watch }: PreparedSource): string | undefined {
    const paths = table.kind === 'geopackage' ? [table.path] : (watch?.files ?? []);
    return paths.find((path) => dirname(path) === dirname(this.folder));
  }

  private setCurrent(source: string, path: string | undefined): void {
    if (path === undefined) {
      this.current.delete(source);
      return;
    }
    this.hold(path);
    const current = this.current.obtain(source, () => ({}));
    const previous = current.path;
    current.path = path;
    if (previous !== path) this.retire(previous);
  }

  private hold(path: string): void {
    if (this.isClosed) return;
    // A layer and a raster's tile index may have the same source, and a source may come back.
    this.replaced = this.replaced.filter((replaced) => replaced.path !== path);
    this.held.add(path);
    const paths = existsSync(this.folder) ? [path] : this.held;
    for (const each of paths) ignoringFailure(() => writeHold(this.cacheFolder, this.folder, each));
  }

  private retire(path: string | undefined): void {
    if (path === undefined) return;
    this.replaced.push({ path, at: performance.now() });
    this.releaseUnneeded();
  }

  private releaseUnneeded(): void {
    if (this.replaced.length === 0) return;
    const [oldest] = this.requests;
    // A slow download is under way for longer, but has long had its worker.
    const neededSince = Math.max(oldest?.startedAt ?? Infinity, performance.now() - this.longestWaitMs);
    for (const { path } of this.replaced.filter(({ at }) => at < neededSince)) {
      this.held.delete(path);
      ignoringFailure(() => rmSync(holdPath(this.folder, path), { force: true }));
    }
    this.replaced = this.replaced.filter(({ at }) => at >= neededSince);
  }

  /** One fresh hold shows that this process lives. All are written again if somebody has removed them. */
  private renew(): void {
    this.releaseUnneeded();
    const paths = [...this.held];
    const due = existsSync(this.folder) ? paths.slice(0, 1) : paths.filter((path) => existsSync(path));
    for (const path of due) ignoringFailure(() => writeHold(this.cacheFolder, this.folder, path));
  }
}

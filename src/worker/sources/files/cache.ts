// The cache on disk: for each source, an entry that describes it and, if it was copied, a snapshot.
import { createHash, randomBytes } from 'node:crypto';
import * as fs from 'node:fs';
import { join } from 'node:path';
import { sourceFault } from '../../../shared/errors.js';
import { stampFiles } from '../../../shared/file-stamp.js';
import type { PreparedSource, SourceSpec } from '../../../shared/query/source.js';
import type { GeoPackageTable } from '../../../shared/query/table.js';
import { ownFolderName, sweepFolders } from '../../../shared/scratch.js';
import { gdal } from '../../gdal.js';

/** Raise it when the layout or the content of snapshots changes: they are then built again. */
const VERSION = 1;
const MAX_ENTRIES = 2000;
/** An entry that nobody has read for this long is removed. */
const UNUSED_MS = 30 * 86_400_000;
/** A request that was given a snapshot may still wait for a worker, so a replaced one is kept this long. */
const GRACE_MS = 600_000;

/** A GeoPackage that holds a copy of a source. */
export interface Snapshot {
  readonly path: string;
  /** Its stamp when it was finished. Any other stamp means that it is damaged. */
  readonly stamp: string;
}

/** A prepared source whose rows are in a GeoPackage: its own, or a snapshot. */
export interface PreparedFile extends PreparedSource {
  readonly table: GeoPackageTable;
}

export interface CacheEntry {
  readonly prepared: PreparedFile;
  /** Absent for a GeoPackage that is read in place. */
  readonly snapshot?: Snapshot;
  /** The user's files that the entry was made from. */
  readonly files: readonly string[];
  /** The stamp of `files` before they were read. */
  readonly stamp: string;
  /** What a server said of a remote file, which has no stamp. */
  readonly remoteVersion?: string;
}

/** The milliseconds since a file was last changed; none if another process has just removed it. */
function ageOf(path: string): number {
  const stats = fs.statSync(path, { throwIfNoEntry: false });
  return stats ? Date.now() - stats.mtimeMs : 0;
}

/** Undefined if the entry is missing, or if it or its snapshot is damaged. */
function readEntry(path: string): CacheEntry | undefined {
  try {
    const entry = JSON.parse(fs.readFileSync(path, 'utf8')) as CacheEntry;
    if (entry.snapshot && stampFiles([entry.snapshot.path]) !== entry.snapshot.stamp) return undefined;
    if (!entry.prepared.schema || !Array.isArray(entry.files)) return undefined;
    return entry;
  } catch {
    return undefined;
  }
}

function entryPathOf(snapshotPath: string): string {
  return snapshotPath.replace(/-\w+\.gpkg$/, '.json');
}

/** The entries that stay in the cache, each with the milliseconds since it was last used. */
function recentEntries(entryPaths: readonly string[]): Map<string, number> {
  const recent = entryPaths
    .map((path) => ({ path, idleMs: ageOf(path) }))
    .filter(({ idleMs }) => idleMs < UNUSED_MS)
    .sort((first, second) => first.idleMs - second.idleMs)
    .slice(0, MAX_ENTRIES);
  return new Map(recent.map(({ path, idleMs }) => [path, idleMs]));
}

/** Whether a snapshot's entry is gone or names another one, and has done so for longer than a request can wait. */
function isAbandoned(snapshot: string, snapshots: readonly string[], recent: ReadonlyMap<string, number>): boolean {
  const entryPath = entryPathOf(snapshot);
  const idleMs = recent.get(entryPath);
  if (idleMs === undefined) return ageOf(snapshot) > GRACE_MS;
  const hasTwin = snapshots.some((other) => other !== snapshot && entryPathOf(other) === entryPath);
  return hasTwin && idleMs > GRACE_MS && readEntry(entryPath)?.snapshot?.path !== snapshot;
}

/** One source's place in the cache: `KEY.json` describes it, and names its snapshot `KEY-RANDOM.gpkg`. */
export class CacheSlot {
  private readonly folder: string;
  /** The path of the slot's files, up to the end of the key. */
  private readonly stem: string;

  constructor(cacheFolder: string, spec: SourceSpec) {
    const identity = JSON.stringify([gdal.version, spec]);
    const key = createHash('sha256').update(identity).digest('hex').slice(0, 24);
    this.folder = join(cacheFolder, `v${VERSION}`);
    this.stem = join(this.folder, key);
  }

  /** Gives the entry and marks it as used. Undefined if there is none, or it is damaged. */
  read(): CacheEntry | undefined {
    const path = `${this.stem}.json`;
    const entry = readEntry(path);
    if (entry) fs.utimes(path, new Date(), new Date(), () => {});
    return entry;
  }

  /** A new folder on the cache's own file system, so that a finished file can be renamed into place. */
  workFolder(): string {
    const path = join(this.folder, ownFolderName());
    try {
      fs.mkdirSync(path, { recursive: true, mode: 0o700 });
    } catch (error) {
      throw sourceFault(`the cache cannot be written (${(error as Error).message}); choose another --cache-folder`);
    }
    return path;
  }

  /** Flushes a finished copy to disk, and moves it from the work folder into the cache. */
  keepSnapshot(finished: string): Snapshot {
    const path = `${this.stem}-${randomBytes(4).toString('hex')}.gpkg`;
    const file = fs.openSync(finished, 'r+');
    fs.fsyncSync(file);
    fs.closeSync(file);
    fs.renameSync(finished, path);
    return { path, stamp: stampFiles([path]) };
  }

  /** Replaces the entry in one step, and then tidies the whole cache. */
  write(entry: CacheEntry, workFolder: string): void {
    const previous = this.read();
    const unfinished = join(workFolder, 'entry.json');
    fs.writeFileSync(unfinished, JSON.stringify(entry));
    fs.renameSync(unfinished, `${this.stem}.json`);
    this.prune([previous?.snapshot?.path, entry.snapshot?.path]);
  }

  /** Removes old entries, this slot's snapshots but for `kept`, and those of other slots that nobody needs. */
  private prune(kept: readonly (string | undefined)[]): void {
    sweepFolders(this.folder);
    const paths = fs.readdirSync(this.folder).map((name) => join(this.folder, name));
    const entries = paths.filter((path) => path.endsWith('.json'));
    const snapshots = paths.filter((path) => path.endsWith('.gpkg') && !kept.includes(path));

    const recent = recentEntries(entries);
    const oldEntries = entries.filter((path) => !recent.has(path));
    const oldSnapshots = snapshots.filter((path) => path.startsWith(this.stem) || isAbandoned(path, snapshots, recent));
    for (const path of [...oldEntries, ...oldSnapshots]) fs.rmSync(path, { force: true });
  }
}

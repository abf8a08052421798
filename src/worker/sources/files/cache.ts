import { createHash, randomBytes } from 'node:crypto';
import * as fs from 'node:fs';
import { join } from 'node:path';
import { sourceFault } from '../../../shared/errors.js';
import { stampFiles } from '../../../shared/file-stamp.js';
import { gdal } from '../../gdal.js';
import { ownFolderName, sweepFolders } from '../../../shared/scratch.js';
import type { PreparedSource, SourceSpec } from '../../../shared/query/source.js';

/** Raise it when the layout or the content of snapshots changes: they are then built again. */
const VERSION = 1;
const MAX_ENTRIES = 2000;
const UNUSED_MS = 30 * 86_400_000;
/** A request that was given a snapshot may still wait for a worker, so a replaced one is kept this long. */
const GRACE_MS = 600_000;

export interface CacheEntry {
  readonly prepared: PreparedSource;
  /** The copy, if there is one, and its stamp when it was whole. */
  readonly snapshot?: { readonly path: string; readonly stamp: string };
  /** The user's files, and their stamp before they were read. */
  readonly files: readonly string[];
  readonly stamp: string;
  /** What a server said of a remote file, which has no stamp. */
  readonly remoteVersion?: string;
}

function age(path: string): number {
  return Date.now() - (fs.statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? Date.now());
}

function readEntry(path: string): CacheEntry | undefined {
  try {
    const entry = JSON.parse(fs.readFileSync(path, 'utf8')) as CacheEntry;
    const isWhole = !entry.snapshot || stampFiles([entry.snapshot.path]) === entry.snapshot.stamp;
    return isWhole && entry.prepared.schema && Array.isArray(entry.files) ? entry : undefined;
  } catch {
    return undefined;
  }
}

/** One source's place in the cache: `KEY.json` describes it, and names its snapshot `KEY-RANDOM.gpkg`. */
export class CacheSlot {
  private readonly folder: string;
  private readonly key: string;

  constructor(cacheFolder: string, spec: SourceSpec) {
    this.folder = join(cacheFolder, `v${VERSION}`);
    this.key = createHash('sha256')
      .update(JSON.stringify([gdal.version, spec]))
      .digest('hex')
      .slice(0, 24);
  }

  /** Undefined if there is none, or it is damaged. */
  read(): CacheEntry | undefined {
    const path = join(this.folder, `${this.key}.json`);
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

  keepSnapshot(finished: string): { path: string; stamp: string } {
    const path = join(this.folder, `${this.key}-${randomBytes(4).toString('hex')}.gpkg`);
    const file = fs.openSync(finished, 'r+');
    fs.fsyncSync(file);
    fs.closeSync(file);
    fs.renameSync(finished, path);
    return { path, stamp: stampFiles([path]) };
  }

  write(entry: CacheEntry, workFolder: string): void {
    const previous = this.read()?.snapshot?.path;
    fs.writeFileSync(join(workFolder, 'entry.json'), JSON.stringify(entry));
    fs.renameSync(join(workFolder, 'entry.json'), join(this.folder, `${this.key}.json`));
    this.prune([previous, entry.snapshot?.path]);
  }

  private prune(kept: readonly (string | undefined)[]): void {
    sweepFolders(this.folder);
    const paths = fs.readdirSync(this.folder).map((name) => join(this.folder, name));
    const entries = paths
      .filter((path) => path.endsWith('.json'))
      .map((path) => ({ path, age: age(path) }))
      .sort((a, b) => a.age - b.age);
    const live = new Map(
      entries.filter((entry, at) => at < MAX_ENTRIES && entry.age < UNUSED_MS).map((entry) => [entry.path, entry.age]),
    );
    const entryOf = (snapshot: string): string => snapshot.replace(/-\w+\.gpkg$/, '.json');
    const snapshots = paths.filter((path) => path.endsWith('.gpkg') && !kept.includes(path));
    const isSpent = (path: string): boolean => {
      if (path.startsWith(join(this.folder, this.key))) return true;
      const idle = live.get(entryOf(path));
      if (idle === undefined) return age(path) > GRACE_MS;
      const hasTwin = snapshots.some((other) => other !== path && entryOf(other) === entryOf(path));
      return hasTwin && idle > GRACE_MS && readEntry(entryOf(path))?.snapshot?.path !== path;
    };
    const spent = [...entries.map(({ path }) => path).filter((path) => !live.has(path)), ...snapshots.filter(isSpent)];
    for (const path of spent) fs.rmSync(path, { force: true });
  }
}

// One source's place in the cache on disk, which other servers may share. `shared/cache-layout.ts` has the layout.
import { createHash, randomBytes } from 'node:crypto';
import * as fs from 'node:fs';
import { join } from 'node:path';
import { holdPath, refusePlantedCache, versionFolder, writeHold } from '../../../shared/cache-layout.js';
import { explain, sourceFault } from '../../../shared/errors.js';
import { stampFiles } from '../../../shared/file-stamp.js';
import type { SourceSpec } from '../../../shared/query/source.js';
import { ownFolderName, removeFolder } from '../../../shared/scratch.js';
import { gdal } from '../../gdal.js';
import { type CacheEntry, readEntry, type Snapshot } from './cache-entry.js';
import { pruneCache } from './cache-prune.js';

/** Runs a step that writes to the cache, so that its failure is not taken for the source's. */
function writing<Result>(step: () => Result): Result {
  try {
    return step();
  } catch (error) {
    throw sourceFault(`the cache cannot be written (${explain(error)}); choose another --cache-folder`);
  }
}

/** Runs a step that a source can be served without. */
function ifPossible(step: () => void): void {
  try {
    step();
  } catch {
    // The cache is read-only, or another process is changing it.
  }
}

/** Writes an entry's first byte again. That dates it by the file system's clock, which `utimes` would not. */
function markUsed(entryPath: string): void {
  fs.writeFileSync(entryPath, '{', { flag: 'r+' });
}

function flushToDisk(path: string): void {
  const file = fs.openSync(path, 'r+');
  try {
    fs.fsyncSync(file);
  } finally {
    fs.closeSync(file);
  }
}

export class CacheSlot {
  readonly folder: string;
  readonly entryPath: string;
  private readonly key: string;

  constructor(
    readonly cacheFolder: string,
    spec: SourceSpec,
  ) {
    const identity = JSON.stringify([gdal.version, spec]);
    this.key = createHash('sha256').update(identity).digest('hex').slice(0, 24);
    this.folder = versionFolder(cacheFolder);
    this.entryPath = join(this.folder, `${this.key}.json`);
  }

  /** Gives the entry and marks it as used. Undefined if there is none, or it is damaged or not to be trusted. */
  read(): CacheEntry | undefined {
    try {
      refusePlantedCache(this.cacheFolder);
    } catch {
      return undefined;
    }
    const entry = readEntry(this.entryPath);
    if (entry) ifPossible(() => markUsed(this.entryPath));
    return entry;
  }

  newSnapshotPath(): string {
    return join(this.folder, `${this.key}-${randomBytes(4).toString('hex')}.gpkg`);
  }
}

/** One try at a slot's next entry. Its folder is in the cache, so that finished files can be renamed into place. */
export class Draft {
  /** It does not exist before `makeFolder`. */
  readonly folder: string;
  private readonly snapshotPath: string;
  private hasFolder = false;

  constructor(private readonly slot: CacheSlot) {
    this.folder = join(slot.folder, ownFolderName());
    this.snapshotPath = slot.newSnapshotPath();
  }

  /** Whether the cache was emptied under this try, so that nothing that it wrote can be relied on. */
  get wasRemoved(): boolean {
    return this.hasFolder && !fs.existsSync(holdPath(this.folder, this.snapshotPath));
  }

  /** Gives the folder, which holds the snapshot to come until `discard`. */
  makeFolder(): string {
    if (!this.hasFolder) writing(() => writeHold(this.slot.cacheFolder, this.folder, this.snapshotPath));
    this.hasFolder = true;
    return this.folder;
  }

  /** Flushes a finished copy to disk, and moves it into the cache. */
  keepSnapshot(finished: string): Snapshot {
    const path = this.snapshotPath;
    writing(() => {
      flushToDisk(finished);
      fs.renameSync(finished, path);
    });
    return { path, stamp: stampFiles([path]) };
  }

  /** Replaces the slot's entry in one step, and then tidies the whole cache. */
  publish(entry: CacheEntry): void {
    const { slot } = this;
    const previous = slot.read()?.snapshot?.path;
    const write = (): void => {
      const unfinished = join(this.makeFolder(), 'entry.json');
      writing(() => {
        fs.writeFileSync(unfinished, JSON.stringify(entry));
        fs.renameSync(unfinished, slot.entryPath);
      });
    };
    // For a GeoPackage that is read in place, the entry only saves time.
    if (entry.snapshot) write();
    else ifPossible(write);
    if (this.hasFolder) ifPossible(() => pruneCache(slot.folder, slot.entryPath, previous));
  }

  discard(): void {
    if (this.hasFolder) ifPossible(() => removeFolder(this.folder));
  }
}

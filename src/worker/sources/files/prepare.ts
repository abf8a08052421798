// Decides whether the cache's entry for a source is still good, must be built again, or has to do for now.
import { existsSync, statSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { setTimeout as sleep } from 'node:timers/promises';
import { explain, ServiceError, sourceFault } from '../../../shared/errors.js';
import { stampFiles } from '../../../shared/file-stamp.js';
import { restoreFolder } from '../../../shared/scratch.js';
import { gdal, withConfig } from '../../gdal.js';
import type { PrepareContext } from '../reader.js';
import { buildEntry, type CachedSpec, pathOf } from './build-entry.js';
import { type CacheEntry, isIntact, type PreparedFile } from './cache-entry.js';
import { CacheSlot } from './cache.js';
import { isVirtual } from './file-kind.js';
import { isRemote, remoteVersionOf } from './remote.js';

/** A file that changed this recently may still be being written. */
const SETTLE_MS = 300;
/** Reading a file above this size counts as long work. */
const LARGE_BYTES = 16 * 1024 * 1024;
/** How often a copy is tried while its files change, or the cache is emptied, under it. */
const ATTEMPTS = 3;

/** An entry's source, with the files whose change outdates it. A remote file cannot be watched. */
function withWatch({ prepared, snapshot, files, stamp, remoteVersion }: CacheEntry): PreparedFile {
  if (remoteVersion !== undefined) return prepared;
  if (!snapshot) return { ...prepared, watch: { files, stamp } };
  // Watching the snapshot too has it rebuilt if it is removed or damaged.
  const stampOfAll = stamp === '' ? snapshot.stamp : `${stamp} ${snapshot.stamp}`;
  return { ...prepared, watch: { files: [...files, snapshot.path], stamp: stampOfAll } };
}

function isLargeFile(path: string | undefined): boolean {
  if (path === undefined) return false;
  const size = statSync(path, { throwIfNoEntry: false })?.size ?? 0;
  return size > LARGE_BYTES;
}

function isRemoved(path: string | undefined): boolean {
  return path !== undefined && !isVirtual(path) && !existsSync(path);
}

/** Waits until the latest change to the files is `SETTLE_MS` old, and never for longer than that. */
async function settle(files: readonly string[]): Promise<void> {
  const changeTimes = files.map((file) => statSync(file, { throwIfNoEntry: false })?.ctimeMs ?? 0);
  const remainingMs = Math.max(...changeTimes) + SETTLE_MS - Date.now();
  await sleep(Math.min(SETTLE_MS, Math.max(0, remainingMs)));
}

/** Describes a GeoPackage table where it is, and copies anything else into the cache unless a good copy is there. */
export async function prepareFileSource(spec: CachedSpec, context: PrepareContext): Promise<PreparedFile> {
  const slot = new CacheSlot(context.cacheFolder, spec);
  const known = slot.read();
  const knownFiles = known?.files ?? [];
  const path = pathOf(spec);
  const remotePath = path !== undefined && isRemote(path) ? path : undefined;
  // GDAL would otherwise keep what it has fetched for as long as this worker lives.
  if (remotePath) gdal.config.set('CPL_VSIL_CURL_NON_CACHED', '/vsi');
  const isLarge = remotePath !== undefined || isLargeFile(path);

  let stamp = stampFiles(knownFiles);
  try {
    const remoteVersion = remotePath && withConfig({ GDAL_HTTP_TIMEOUT: '20' }, () => remoteVersionOf(remotePath));
    if (known && stamp === known.stamp && remoteVersion === known.remoteVersion) return withWatch(known);

    if (isLarge) await context.claimLongWork();
    for (let attempt = 0; attempt < ATTEMPTS; attempt++) {
      if (known?.snapshot) await settle(knownFiles);
      stamp = stampFiles(knownFiles);
      // GDAL and SQLite put their own temporary files there.
      restoreFolder(tmpdir());
      const entry = await buildEntry(spec, slot, context, isLarge);
      if (entry) return withWatch(entry);
    }
    throw sourceFault(`${path} keeps changing while it is read, or the cache keeps being emptied`);
  } catch (error) {
    const hasWholeCopy = known?.snapshot !== undefined && isIntact(known.snapshot);
    if (!(error instanceof ServiceError) || !hasWholeCopy || isRemoved(path)) throw error;
    // A half-written file never replaces a good snapshot. Its next change brings another try.
    const warnings = [...known.prepared.warnings, `serving the last whole copy, because ${explain(error)}`];
    return withWatch({ ...known, stamp, prepared: { ...known.prepared, warnings } });
  }
}

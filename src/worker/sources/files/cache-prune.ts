// Removes from the cache what no process uses or is building. Ages are told by the cache's own file system.
import { existsSync, rmSync, statSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { HOLD_MS, holdPath } from '../../../shared/cache-layout.js';
import { isProcessFolder, lastChangeIn, namesIn, sweepFolders, timeIn } from '../../../shared/scratch.js';
import { readEntry } from './cache-entry.js';

const MAX_ENTRIES = 2000;
/** An entry that nobody has read for this long is removed. */
const UNUSED_MS = 30 * 86_400_000;
/** The time that a server is given to hold a snapshot, after its worker has read the entry. */
const HANDOVER_MS = 60_000;

const ENTRY_NAME = /^[\da-f]{24}\.json$/;
const SNAPSHOT_NAME = /^[\da-f]{24}-[\da-f]+\.gpkg$/;
const VERSION_NAME = /^v\d+$/;

function pathsIn(folder: string, pattern: RegExp): string[] {
  const names = namesIn(folder).filter((name) => pattern.test(name));
  return names.map((name) => join(folder, name));
}

function remove(path: string): void {
  try {
    rmSync(path, { force: true });
  } catch {
    // It is another user's.
  }
}

function entryPathOf(snapshotPath: string): string {
  return snapshotPath.replace(/-\w+\.gpkg$/, '.json');
}

/** The entries that stay in the cache, each with the milliseconds since it was last used. */
function recentEntries(entryPaths: readonly string[], now: number): Map<string, number> {
  const recent = entryPaths
    .map((path) => ({ path, idleMs: now - (statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? now) }))
    .filter(({ idleMs }) => idleMs < UNUSED_MS)
    .sort((first, second) => first.idleMs - second.idleMs)
    .slice(0, MAX_ENTRIES);
  return new Map(recent.map(({ path, idleMs }) => [path, idleMs]));
}

/** The snapshots of each entry, by the entry's path. */
function snapshotsByEntry(folder: string): Map<string, string[]> {
  const groups = new Map<string, string[]>();
  for (const path of pathsIn(folder, SNAPSHOT_NAME)) {
    const entryPath = entryPathOf(path);
    groups.set(entryPath, [...(groups.get(entryPath) ?? []), path]);
  }
  return groups;
}

/** Another release may still be running on its own version, so that goes only once it has long been unused. */
function pruneOtherVersions(folder: string, now: number): void {
  const others = pathsIn(dirname(folder), VERSION_NAME).filter((other) => basename(other) !== basename(folder));
  for (const other of others) {
    const files = [...pathsIn(other, ENTRY_NAME), ...pathsIn(other, SNAPSHOT_NAME)];
    if (files.length === 0 || now - lastChangeIn(other) < UNUSED_MS) continue;
    for (const path of files) remove(path);
  }
}

/** Tidies a version's folder after the entry `written` has replaced one whose snapshot was `previous`. */
export function pruneCache(folder: string, written: string, previous: string | undefined): void {
  sweepFolders(folder, HOLD_MS);
  const now = timeIn(folder);
  // A builder holds its snapshot, gives it its name, writes its entry, and lets go. So a snapshot that is listed
  // first, then found unheld, and then not found in its entry, is no longer any builder's.
  const groups = snapshotsByEntry(folder);
  const holders = namesIn(folder).filter(isProcessFolder);
  const isHeld = (snapshot: string): boolean =>
    holders.some((holder) => existsSync(holdPath(join(folder, holder), snapshot)));
  const entries = pathsIn(folder, ENTRY_NAME);
  const recent = recentEntries(entries, now);

  for (const entryPath of entries.filter((path) => !recent.has(path))) {
    const isInUse = groups.get(entryPath)?.some(isHeld);
    if (!isInUse) remove(entryPath);
  }
  for (const [entryPath, snapshots] of groups) {
    const idleMs = recent.get(entryPath);
    const isSettled = idleMs !== undefined && snapshots.length === 1;
    const isBeingHandedOver = idleMs !== undefined && idleMs < HANDOVER_MS && entryPath !== written;
    if (isSettled || isBeingHandedOver) continue;
    for (const snapshot of snapshots) {
      const isNeeded = snapshot === previous || isHeld(snapshot) || readEntry(entryPath)?.snapshot?.path === snapshot;
      if (!isNeeded) remove(snapshot);
    }
  }
  pruneOtherVersions(folder, now);
}

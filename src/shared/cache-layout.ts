// The cache folder, as every process that shares it must see it:
//   vN/KEY.json                 a source's entry, which names its current snapshot
//   vN/KEY-RANDOM.gpkg          a snapshot; it never changes once it has this name
//   vN/ogrserve-…/              a process's own folder, for a copy under way and for its holds
//   vN/ogrserve-…/NAME.held     keeps the snapshot NAME from being removed
// Nothing is locked, so a process that is killed blocks nobody.
import { existsSync, lstatSync, mkdirSync, writeFileSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { makeFolder } from './scratch.js';

/** Raise it when the layout or the content of snapshots changes: they are then built again. */
const VERSION = 2;
/** The folder of a process in another container is swept, with its holds, once it has not changed for this long. */
export const HOLD_MS = 3_600_000;

const PRIVATE_NAME = /^ogrserve-cache-\d+(?:-[\da-f]+)?$/;
const OWNER_ONLY = 0o700;
/** Another user who shares the cache can see whether a hold is there, but cannot list the folder. */
const OTHERS_MAY_ENTER = 0o711;

/** The name of this user's cache in a temp folder. */
export function privateCacheName(): string {
  return `ogrserve-cache-${process.getuid?.() ?? 0}`;
}

/** Anybody may create names in a temp folder, also after ours was removed, and could plant snapshots there. */
export function refusePlantedCache(cacheFolder: string): void {
  if (!process.getuid || !PRIVATE_NAME.test(basename(cacheFolder))) return;
  makeFolder(dirname(cacheFolder));
  makeFolder(cacheFolder, OWNER_ONLY);
  const stats = lstatSync(cacheFolder);
  const isPrivate = stats.isDirectory() && stats.uid === process.getuid() && (stats.mode & 0o077) === 0;
  if (!isPrivate) throw new Error(`${cacheFolder} is not a private folder of this user`);
}

export function versionFolder(cacheFolder: string): string {
  return join(cacheFolder, `v${VERSION}`);
}

/** Gives the folder of this version, which is made if it is not there. */
export function makeCacheFolder(cacheFolder: string): string {
  refusePlantedCache(cacheFolder);
  const folder = versionFolder(cacheFolder);
  makeFolder(folder, OWNER_ONLY);
  return folder;
}

/** The file by which a process's folder holds a snapshot. */
export function holdPath(processFolder: string, snapshot: string): string {
  return join(processFolder, `${basename(snapshot)}.held`);
}

/** Holds a snapshot, which need not exist yet. Writing the hold again shows that its process lives. */
export function writeHold(cacheFolder: string, processFolder: string, snapshot: string): void {
  makeCacheFolder(cacheFolder);
  if (!existsSync(processFolder)) mkdirSync(processFolder, { mode: OTHERS_MAY_ENTER });
  writeFileSync(holdPath(processFolder, snapshot), 'held');
}

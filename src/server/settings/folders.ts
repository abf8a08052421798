// Makes the temp folder, and finds a place for the cache where none is stated.
import { randomBytes } from 'node:crypto';
import { accessSync, constants } from 'node:fs';
import { homedir } from 'node:os';
import { isAbsolute, join } from 'node:path';
import { makeCacheFolder, privateCacheName } from '../../shared/cache-layout.js';
import { explain } from '../../shared/errors.js';
import { makeFolder, sweepFolders } from '../../shared/scratch.js';
import type { Settings } from './settings.js';

export interface CachePlace {
  readonly folder: string;
  /** No later run would find it, so it is removed at the end of this one. */
  readonly isForThisRun?: boolean;
}

export function prepareTempFolder(folder: string): void {
  try {
    makeFolder(folder);
  } catch (error) {
    throw new Error(`the temp folder cannot be made (${explain(error)}); choose another --temp-folder`);
  }
  sweepFolders(folder);
}

/** Undefined for a user with no HOME and no entry in passwd. */
function userCacheFolder(): string | undefined {
  if (process.env.XDG_CACHE_HOME) return join(process.env.XDG_CACHE_HOME, 'ogrserve');
  try {
    const home = homedir();
    return isAbsolute(home) ? join(home, '.cache', 'ogrserve') : undefined;
  } catch {
    return undefined;
  }
}

/** Why the folder cannot hold the cache; undefined if it can. */
function objectionTo(folder: string): string | undefined {
  try {
    accessSync(makeCacheFolder(folder), constants.W_OK);
    return undefined;
  } catch (error) {
    return explain(error);
  }
}

/** The user's own folder in the temp folder, or one whose name cannot be guessed if somebody else took that. */
function privatePlace(tempFolder: string): CachePlace {
  const folder = join(tempFolder, privateCacheName());
  if (objectionTo(folder) === undefined) return { folder };
  return { folder: `${folder}-${randomBytes(8).toString('hex')}`, isForThisRun: true };
}

/** A stated folder is used as it is: if it cannot be written, the sources that need a snapshot say so. */
export function chooseCachePlace({ cacheFolder, tempFolder }: Settings, warn: (message: string) => void): CachePlace {
  if (cacheFolder !== '') return { folder: cacheFolder };
  const usual = userCacheFolder();
  const objection = usual === undefined ? 'this user has no home' : objectionTo(usual);
  if (usual !== undefined && objection === undefined) return { folder: usual };

  const place = privatePlace(tempFolder);
  warn(`the cache is in ${place.folder}, since its usual place cannot be used (${objection}); see --cache-folder`);
  return place;
}

// What the cache records of a source, and how that is read back.
import { readFileSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { stampFiles } from '../../../shared/file-stamp.js';
import type { PreparedSource } from '../../../shared/query/source.js';
import type { GeoPackageTable } from '../../../shared/query/table.js';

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

/** The process that wrote the entry may have had the cache under another path. */
function withSnapshotIn(folder: string, entry: CacheEntry): CacheEntry {
  const { prepared, snapshot } = entry;
  if (!snapshot) return entry;
  const path = join(folder, basename(snapshot.path));
  return { ...entry, snapshot: { ...snapshot, path }, prepared: { ...prepared, table: { ...prepared.table, path } } };
}

export function isIntact({ path, stamp }: Snapshot): boolean {
  return stampFiles([path]) === stamp;
}

/** Undefined if the entry is missing, or if it or its snapshot is damaged. */
export function readEntry(path: string): CacheEntry | undefined {
  try {
    const entry = withSnapshotIn(dirname(path), JSON.parse(readFileSync(path, 'utf8')));
    if (entry.snapshot && !isIntact(entry.snapshot)) return undefined;
    if (!entry.prepared.schema || !Array.isArray(entry.files)) return undefined;
    return entry;
  } catch {
    return undefined;
  }
}

// Reads a source once, and records it in the cache together with the files that it came from.
import { basename, join } from 'node:path';
import { explain, ServiceError, sourceFault } from '../../../shared/errors.js';
import { stampFiles } from '../../../shared/file-stamp.js';
import type { FileSpec, InlineSpec, TileIndexSpec } from '../../../shared/query/source.js';
import type { Schema } from '../../../shared/query/table.js';
import { isOn } from '../../../shared/spellings.js';
import type { Described } from '../geopackage/describe.js';
import type { PrepareContext } from '../reader.js';
import type { CacheEntry } from './cache-entry.js';
import { type CacheSlot, Draft } from './cache.js';
import type { CopyContext } from './copy.js';
import { kindOf } from './file-kind.js';
import { copyInline } from './inline.js';
import { readFile } from './read-file.js';
import { isRemote, remoteVersionOf } from './remote.js';
import { mainFile } from './shapefile.js';
import { copyTiles } from './tiles.js';

/** The sources that go through the cache. */
export type CachedSpec = FileSpec | TileIndexSpec | InlineSpec;

const PROGRESS_INTERVAL_MS = 2000;

/** The file that stands for a source: its own, or its tile index. Inline features have none. */
export function pathOf(spec: CachedSpec): string | undefined {
  if (spec.kind === 'inline') return undefined;
  return mainFile(spec.kind === 'tiles' ? spec.index.path : spec.path);
}

async function readSource(spec: CachedSpec, copy: CopyContext): Promise<Described> {
  switch (spec.kind) {
    case 'file':
      return readFile(spec, copy);
    case 'tiles':
      return copyTiles(spec, copy);
    case 'inline':
      return copyInline(spec, copy);
  }
}

/** With OGR_EXPOSE_FID, the feature id is an attribute too. */
function publishedSchema(schema: Schema, { processing }: CachedSpec): Schema {
  return isOn(processing.OGR_EXPOSE_FID) ? { ...schema, columns: [schema.key, ...schema.columns] } : schema;
}

/** Announces a copy, and gives the function that reports on it now and then. */
function startProgress(path: string, context: PrepareContext): (share: number) => void {
  let reportedAt = Date.now();
  context.progress(`copying ${basename(path)} into the cache`);
  return (share) => {
    if (Date.now() - reportedAt < PROGRESS_INTERVAL_MS) return;
    reportedAt = Date.now();
    context.progress(`copying ${basename(path)}: ${Math.floor(share * 100)}%`);
  };
}

/** The work folder means nothing to the operator, and is gone by the time that a message is read. */
function withoutFolder(message: string, folder: string): string {
  return message.replaceAll(`${folder}/`, '');
}

/** A failure to read, as a fault that names the source. An error with a status of its own stays as it is. */
function asSourceFault(error: unknown, path: string | undefined, folder: string): ServiceError {
  if (error instanceof ServiceError && error.status !== 500) return error;
  const reason = withoutFolder(explain(error), folder);
  const lacksName = path && !reason.includes(basename(path));
  return sourceFault(lacksName ? `${path}: ${reason}` : reason);
}

/** The copy of the same data that another process has finished meanwhile, if there is one. */
function twinIn(slot: CacheSlot, stamp: string, remoteVersion: string | undefined): CacheEntry | undefined {
  const entry = slot.read();
  const isSame = entry?.snapshot && entry.stamp === stamp && entry.remoteVersion === remoteVersion;
  return isSame ? entry : undefined;
}

/** Writes a new entry into the slot. Undefined if the files changed, or the cache was emptied, during the copy. */
export async function buildEntry(
  spec: CachedSpec,
  slot: CacheSlot,
  context: PrepareContext,
  isLarge: boolean,
): Promise<CacheEntry | undefined> {
  const draft = new Draft(slot);
  const { folder } = draft;
  const path = pathOf(spec);
  const stampsByFile = new Map<string, string>();
  const warnings = new Set<string>();
  const showsProgress = isLarge && path && kindOf(path) !== 'geopackage';
  const copy: CopyContext = {
    // The folder is made on first use, so a GeoPackage that is read in place needs no cache.
    get folder() {
      return draft.makeFolder();
    },
    get target() {
      return join(draft.makeFolder(), 'snapshot.gpkg');
    },
    watch(file) {
      if (!file.startsWith(folder) && !stampsByFile.has(file)) stampsByFile.set(file, stampFiles([file]));
    },
    warn(message) {
      warnings.add(withoutFolder(message, folder));
    },
    progress: showsProgress ? startProgress(path, context) : undefined,
  };
  try {
    const remoteVersion = path !== undefined && isRemote(path) ? remoteVersionOf(path) : undefined;
    const described = await readSource(spec, copy);
    const files = [...stampsByFile.keys()];
    const stamp = [...stampsByFile.values()].join(' ');
    const isCopy = described.table.path.startsWith(folder);
    if (isCopy && (draft.wasRemoved || stampFiles(files) !== stamp)) return undefined;
    const twin = isCopy ? twinIn(slot, stamp, remoteVersion) : undefined;
    if (twin) return twin;

    const snapshot = isCopy ? draft.keepSnapshot(described.table.path) : undefined;
    const table = { ...described.table, path: snapshot?.path ?? described.table.path, stamp: snapshot?.stamp ?? stamp };
    const prepared = { table, schema: publishedSchema(described.schema, spec), warnings: [...warnings] };
    const entry = { prepared, snapshot, files, stamp, remoteVersion };
    draft.publish(entry);
    return entry;
  } catch (error) {
    if (draft.wasRemoved) return undefined;
    throw asSourceFault(error, path, folder);
  } finally {
    draft.discard();
  }
}

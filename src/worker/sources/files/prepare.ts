import { existsSync, statSync } from 'node:fs';
import { basename, join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { explain, ServiceError, sourceFault } from '../../../shared/errors.js';
import { stampFiles } from '../../../shared/file-stamp.js';
import { gdal, withConfig } from '../../gdal.js';
import { removeFolder } from '../../../shared/scratch.js';
import { isOn } from '../../../shared/spellings.js';
import type { FileSpec, InlineSpec, PreparedSource, TileIndexSpec } from '../../../shared/query/source.js';
import type { Described } from '../geopackage/describe.js';
import type { PrepareContext } from '../reader.js';
import { type CacheEntry, CacheSlot } from './cache.js';
import type { CopyContext } from './copy.js';
import { copyInline } from './inline.js';
import { mainFile, readFile } from './read-file.js';
import { copyTiles } from './tiles.js';

type Spec = FileSpec | TileIndexSpec | InlineSpec;

/** A file that changed this recently may still be being written. */
const SETTLE_MS = 300;
const LARGE_BYTES = 16 * 1024 * 1024;
const PROGRESS_INTERVAL_MS = 2000;
const ATTEMPTS = 3;

function pathOf(spec: Spec): string | undefined {
  return spec.kind === 'inline' ? undefined : mainFile((spec.kind === 'tiles' ? spec.index : spec).path);
}

function isRemote(path: string | undefined): path is string {
  return path !== undefined && /\/vsi(?:curl|s3|gs|az|adls|oss|swift|webhdfs)/.test(path);
}

function remoteVersion(path: string): string {
  try {
    const { size, mtime } = gdal.fs.stat(path);
    return `${size} ${mtime.getTime()}`;
  } catch {
    throw sourceFault(`${path.replace(/\/\/[^/@]*@|\?.*/g, '//')} cannot be reached`);
  }
}

function withWatch({ prepared, snapshot, files, stamp, remoteVersion }: CacheEntry): PreparedSource {
  if (remoteVersion !== undefined) return prepared;
  // Watching the snapshot too has it rebuilt if it is removed or damaged.
  const [allFiles, stamps] = snapshot
    ? [
        [...files, snapshot.path],
        [stamp, snapshot.stamp],
      ]
    : [files, [stamp]];
  return { ...prepared, watch: { files: allFiles, stamp: stamps.filter(Boolean).join(' ') } };
}

function exposeKey({ schema }: Described, { processing }: Spec): Described['schema'] {
  return isOn(processing.OGR_EXPOSE_FID) ? { ...schema, columns: [schema.key, ...schema.columns] } : schema;
}

function progressReporter(path: string, context: PrepareContext): (share: number) => void {
  let reportedAt = Date.now();
  context.progress(`copying ${basename(path)} into the cache`);
  return (share) => {
    if (Date.now() - reportedAt < PROGRESS_INTERVAL_MS) return;
    reportedAt = Date.now();
    context.progress(`copying ${basename(path)}: ${Math.floor(share * 100)}%`);
  };
}

/** Undefined if the files changed while they were read. */
async function build(
  spec: Spec,
  slot: CacheSlot,
  context: PrepareContext,
  isLarge: boolean,
): Promise<CacheEntry | undefined> {
  const folder = slot.workFolder();
  const stamps = new Map<string, string>();
  const warnings = new Set<string>();
  const path = pathOf(spec);
  const copy: CopyContext = {
    folder,
    target: join(folder, 'snapshot.gpkg'),
    watch: (file) => void (file.startsWith(folder) || stamps.has(file) || stamps.set(file, stampFiles([file]))),
    warn: (message) => void warnings.add(message.replaceAll(`${folder}/`, '')),
    progress: isLarge && path && !/\.gpkg$/i.test(path) ? progressReporter(path, context) : undefined,
  };
  try {
    const remote = isRemote(path) ? remoteVersion(path) : undefined;
    const described = await (spec.kind === 'file'
      ? readFile(spec, copy)
      : spec.kind === 'tiles'
        ? copyTiles(spec, copy)
        : copyInline(spec, copy));
    const [files, stamp] = [[...stamps.keys()], [...stamps.values()].join(' ')];
    const isCopy = described.table.path.startsWith(folder);
    if (isCopy && stampFiles(files) !== stamp) return undefined;
    const snapshot = isCopy ? slot.keepSnapshot(described.table.path) : undefined;
    const table = { ...described.table, ...(snapshot ?? { stamp }) };
    const prepared = { table, schema: exposeKey(described, spec), warnings: [...warnings] };
    const entry = { prepared, snapshot, files, stamp, remoteVersion: remote };
    slot.write(entry, folder);
    return entry;
  } catch (error) {
    if (error instanceof ServiceError && error.status !== 500) throw error;
    const reason = explain(error).replaceAll(`${folder}/`, '');
    throw sourceFault(path && !reason.includes(basename(path)) ? `${path}: ${reason}` : reason);
  } finally {
    removeFolder(folder);
  }
}

async function settle(files: readonly string[]): Promise<void> {
  const changedAt = Math.max(...files.map((file) => statSync(file, { throwIfNoEntry: false })?.ctimeMs ?? 0));
  await sleep(Math.min(SETTLE_MS, Math.max(0, changedAt + SETTLE_MS - Date.now())));
}

/** Describes a GeoPackage table where it is, and copies anything else into the cache unless a good copy is there. */
export async function prepareFileSource(spec: Spec, context: PrepareContext): Promise<PreparedSource> {
  const slot = new CacheSlot(context.cacheFolder, spec);
  const known = slot.read();
  const path = pathOf(spec);
  // GDAL would otherwise keep what it has fetched for as long as this worker lives.
  if (isRemote(path)) gdal.config.set('CPL_VSIL_CURL_NON_CACHED', '/vsi');
  const isLarge =
    isRemote(path) || (path !== undefined && (statSync(path, { throwIfNoEntry: false })?.size ?? 0) > LARGE_BYTES);
  let stamp = stampFiles(known?.files ?? []);
  try {
    const remote = isRemote(path) ? withConfig({ GDAL_HTTP_TIMEOUT: '20' }, () => remoteVersion(path)) : undefined;
    if (known && stamp === known.stamp && remote === known.remoteVersion) return withWatch(known);
    if (isLarge) await context.claimLongWork();
    for (let attempt = 0; attempt < ATTEMPTS; attempt++) {
      if (known?.snapshot) await settle(known.files);
      stamp = stampFiles(known?.files ?? []);
      const entry = await build(spec, slot, context, isLarge);
      if (entry) return withWatch(entry);
    }
    throw sourceFault(`${path} keeps changing while it is read`);
  } catch (error) {
    const isWithdrawn = path !== undefined && !path.startsWith('/vsi') && !existsSync(path);
    if (!(error instanceof ServiceError) || !known?.snapshot || isWithdrawn) throw error;
    // A half-written file never replaces a good snapshot. Its next change brings another try.
    const warnings = [...known.prepared.warnings, `serving the last whole copy, because ${explain(error)}`];
    return withWatch({ ...known, stamp, prepared: { ...known.prepared, warnings } });
  }
}

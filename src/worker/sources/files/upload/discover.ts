// Turns the files of an upload into sources. GDAL never sees the files as they were sent, only what is made of them here.
import { mkdirSync, mkdtempSync, statSync } from 'node:fs';
import { basename, join } from 'node:path';
import { explain, ServiceError, sourceFault } from '../../../../shared/errors.js';
import { uniqueNamer, withoutExtension } from '../../../../shared/names.js';
import type { UnpackLimits, UploadedLayer } from '../../../../shared/pool/calls.js';
import type { FileSpec } from '../../../../shared/query/source.js';
import { removeFolder } from '../../../../shared/scratch.js';
import { isStorageFailure } from '../../../../shared/storage-failure.js';
import { headOf } from '../../../file-bytes.js';
import { datasetsAmong, filesBelow, layersOfFile } from '../discover.js';
import { kindOf } from '../file-kind.js';
import { sidecar } from '../sidecars.js';
import { UnpackBudget, unzip } from '../unzip.js';
import { takeDataset } from './dataset.js';
import { Findings } from './findings.js';

const GZIP_SIGNATURE = '\x1f\x8b';
const MAX_FAULT_LENGTH = 1000;
/** Reading more than this counts as long work. */
const LARGE_BYTES = 16 * 1024 * 1024;

function belongsToMissingShp(path: string): boolean {
  return /\.(shx|prj|cpg)$/i.test(path) && !sidecar(path, '.shp') && sidecar(path, '.shx') !== undefined;
}

function checkFile(path: string): void {
  if (kindOf(path) === 'zip') throw sourceFault(`${path} is a zip inside a zip`);
  if (statSync(path).isDirectory()) return;
  const isGzipped = headOf(path, 2).toString('latin1') === GZIP_SIGNATURE;
  if (isGzipped) throw sourceFault(`${path} is gzipped; send it plain or in a zip`);
  if (belongsToMissingShp(path)) throw sourceFault(`${path} lacks its .shp`);
}

/** The files that were sent, with the members of each zip in its place. */
async function unzipped(sent: readonly string[], workFolder: string, budget: UnpackBudget): Promise<string[]> {
  const files = sent.filter((path) => kindOf(path) !== 'zip');
  for (const zip of sent.filter((path) => kindOf(path) === 'zip')) {
    const folder = mkdtempSync(join(workFolder, 'unzipped'));
    await unzip(zip, folder, budget);
    files.push(...filesBelow(folder));
  }
  return files;
}

async function claimIfLarge(files: readonly string[], claimLongWork: () => Promise<void>): Promise<void> {
  const bytes = files.reduce((sum, path) => sum + statSync(path).size, 0);
  if (bytes > LARGE_BYTES) await claimLongWork();
}

function isFaultOfFile(error: unknown): boolean {
  const hasOwnStatus = error instanceof ServiceError && error.code !== 'SourceUnreadable';
  return !hasOwnStatus && !isStorageFailure(error);
}

async function layersOfDataset(source: string, workFolder: string, budget: UnpackBudget): Promise<UploadedLayer[]> {
  const fileName = withoutExtension(basename(source));
  const findings = new Findings(source);
  try {
    const folder = mkdtempSync(join(workFolder, 'dataset'));
    const { path, drivers } = await takeDataset({ source, folder, findings, budget });
    const layers = await layersOfFile(path, drivers);
    return layers.map(({ name, data }) => {
      const spec: FileSpec = { kind: 'file', path, data, allowedDrivers: drivers, processing: {}, openOptions: {} };
      const isNamedAfterFile = name === withoutExtension(basename(path));
      const { warnings, crsFault } = findings;
      return { name: isNamedAfterFile ? fileName : name, spec, warnings: [...warnings], crsFault };
    });
  } catch (error) {
    if (!isFaultOfFile(error)) throw error;
    // The client may want only the layers of other files.
    const reason = explain(error).slice(0, MAX_FAULT_LENGTH);
    return [{ name: fileName, fault: error instanceof ServiceError ? reason : `${source}: ${reason}` }];
  }
}

/**
 * Gives a source for each layer in the files of `folder`. They stay as they are, and all that is made of them goes
 * into `workFolder`, which is emptied first: the call may have been interrupted before.
 */
export async function discoverUpload(
  folder: string,
  workFolder: string,
  limits: UnpackLimits,
  claimLongWork: () => Promise<void>,
): Promise<UploadedLayer[]> {
  removeFolder(workFolder);
  mkdirSync(workFolder, { mode: 0o700 });
  const budget = new UnpackBudget(limits);
  const sent = filesBelow(folder);
  await claimIfLarge(sent, claimLongWork);
  const files = await unzipped(sent, workFolder, budget);
  await claimIfLarge(files, claimLongWork);
  for (const path of files) checkFile(path);

  const uniqueName = uniqueNamer();
  const layers: UploadedLayer[] = [];
  for (const source of datasetsAmong(files)) {
    const found = await layersOfDataset(source, workFolder, budget);
    for (const layer of found) layers.push({ ...layer, name: uniqueName(layer.name) });
  }
  if (layers.length === 0) {
    const names = sent.map((path) => basename(path)).join(', ');
    throw sourceFault(`there is no vector data in ${names}`);
  }
  return layers;
}

// Has a driver write a staged selection as files, and names them.
import { statfsSync } from 'node:fs';
import { extname } from 'node:path';
import { safeFileName, uniqueNamer, withoutExtension } from '../../../shared/names.js';
import { type OutputFile, sizeOf } from '../../packaging/output-file.js';
import type { RunContext } from '../../selection/run-context.js';
import type { DriverFormat } from '../encoder.js';
import { writeDataset } from './dataset.js';
import { traitsOf } from './drivers.js';
import { driverFault } from './faults.js';
import { clearGeometries } from './flatgeobuf.js';
import { type OutputFolder, outputFolder } from './output-folder.js';
import type { Part } from './stage.js';
import type { Staged } from './staging.js';

/** A file that reaches this share of its limit was stopped by the record that did not fit. */
const NEARLY = 0.98;
/** A disk with fewer bytes free than this counts as full. */
const LEAST_FREE_BYTES = 65_536;

/** One dataset of the answer. The driver may write further files beside the one of this name. */
interface Dataset {
  readonly name: string;
  readonly parts: readonly Part[];
}

/** The files of the answer, the primary one first. Past `memoryBudget`, STORAGE=memory writes to disk. */
export function writeFiles(
  { parts, expectedSize }: Staged,
  format: DriverFormat,
  memoryBudget: number,
  context: RunContext,
): OutputFile[] {
  const isInMemory = format.storage === 'memory' && expectedSize <= memoryBudget;
  const folder = outputFolder(isInMemory, context);
  const datasets = planDatasets(parts, format);
  for (const dataset of datasets) writeInto(folder, dataset, format);
  // Some drivers do not check their writes.
  if (!isInMemory && isDiskFull(folder.path)) throw driverFault(format, 'the disk is full');

  const files = withPrimaryFirst(folder.files(), datasets.at(0)?.name);
  for (const dataset of datasets) removeStandIns(dataset, files);
  if (files.length === 0) return [{ name: statedName(format), content: Buffer.alloc(0) }];

  // Drivers go by their own extension, so the file gets the one that FILENAME states only now.
  const { namesByLayer, isFolder } = traitsOf(format.driver);
  const takesStatedName = datasets.length === 1 && !namesByLayer && !isFolder;
  return takesStatedName ? files.with(0, { ...files[0], name: statedName(format) }) : files;
}

function driverExtension({ driver, datasetOptions }: DriverFormat): string {
  // MapInfo's one driver writes two formats.
  const isMif = /^mif$/i.test(datasetOptions.FORMAT ?? '');
  return isMif ? '.mif' : `.${traitsOf(driver).extension}`;
}

/** The name that FILENAME gives the primary file, which in a zip is not the name of the answer. */
function statedName(format: DriverFormat): string {
  const name = format.filename.replace(/\.zip$/i, '');
  const keepsExtension = extname(name) !== '' && !traitsOf(format.driver).isFolder;
  return keepsExtension ? name : withoutExtension(name) + driverExtension(format);
}

function planDatasets(parts: readonly Part[], format: DriverFormat): Dataset[] {
  const { holdsManyLayers, namesByLayer } = traitsOf(format.driver);
  const stem = withoutExtension(statedName(format));
  const extension = driverExtension(format);
  if (holdsManyLayers) return [{ name: stem + extension, parts }];

  function stemOf(part: Part): string {
    if (namesByLayer) return safeFileName(part.name);
    return parts.length > 1 ? `${stem}_${safeFileName(part.name)}` : stem;
  }
  const unique = uniqueNamer();
  return parts.map((part) => ({ name: unique(stemOf(part)) + extension, parts: [part] }));
}

function writeInto(folder: OutputFolder, { name, parts }: Dataset, format: DriverFormat): void {
  try {
    writeDataset(`${folder.path}/${name}`, parts, format);
  } catch (error) {
    const { fileLimit } = traitsOf(format.driver);
    const isAtLimit = fileLimit && folder.files().some(({ content }) => sizeOf(content) > fileLimit * NEARLY);
    throw isAtLimit ? driverFault(format, `${name} is too large`) : error;
  }
}

function isDiskFull(folder: string): boolean {
  const { bavail, bfree, bsize, blocks } = statfsSync(folder);
  // Some blocks are kept for root, and some file systems state no size at all.
  const freeBlocks = process.getuid?.() === 0 ? bfree : bavail;
  return blocks > 0 && freeBlocks * bsize < LEAST_FREE_BYTES;
}

/** The other files follow in the order of their names. */
function withPrimaryFirst(files: readonly OutputFile[], primaryName: string | undefined): OutputFile[] {
  const primary = files.filter(({ name }) => name === primaryName);
  const others = files.filter(({ name }) => name !== primaryName);
  return [...primary, ...others.sort((first, second) => (first.name < second.name ? -1 : 1))];
}

/** Takes out the geometries that rows were given only to get them past the FlatGeobuf driver. */
function removeStandIns({ name, parts }: Dataset, files: readonly OutputFile[]): void {
  const [{ standIns }] = parts;
  if (standIns.length === 0) return;
  const file = files.find((candidate) => candidate.name === name);
  if (!file) throw new Error(`the driver wrote no ${name}`);
  clearGeometries(file, standIns);
}

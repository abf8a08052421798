import { mkdtempSync, rmSync, statSync } from 'node:fs';
import { basename, join } from 'node:path';
import { sourceFault } from '../../../shared/errors.js';
import type { UnpackLimits } from '../../../shared/pool/calls.js';
import type { FileSpec } from '../../../shared/query/source.js';
import { discoverFolder, filesBelow, kindOf } from './discover.js';
import { JSON_DRIVERS } from './json-dialect.js';
import { chunksOf, headOf } from '../../file-bytes.js';
import { sidecar } from './sidecars.js';
import { measureZip, UnpackBudget, unzip } from './unzip.js';

/** None of these follows a reference to another file or to a URL, given the checks below. */
const DRIVERS = [
  ...JSON_DRIVERS,
  ...['ESRI Shapefile', 'FlatGeobuf', 'LIBKML', 'KML', 'GPX', 'GML'],
  ...['DXF', 'XLSX', 'ODS', 'OpenFileGDB'],
];
/** The MapInfo driver goes by the extension, and only its `.tab` files can point elsewhere. */
const driversFor = (path: string): string[] => (/\.mif$/i.test(path) ? ['MapInfo File'] : DRIVERS);

/** GDAL would fetch an old GeoJSON `crs` of the type `link` or `url`, however the JSON is spaced and escaped. */
function linksToCrs(path: string): boolean {
  let [tail, hasCrs, hasLink] = ['', false, false];
  for (const chunk of chunksOf(path)) {
    const squeezed = tail + chunk.toString('latin1').replace(/\s+/g, '');
    const text = squeezed.replace(/\\u00([0-7][\da-f])/gi, (_, code: string) =>
      String.fromCharCode(Number.parseInt(code, 16)),
    );
    hasCrs ||= /["']crs["']/i.test(text);
    hasLink ||= /["'](?:link|url)[^"']{0,40}["'](?!:)/i.test(text);
    tail = squeezed.slice(-400);
  }
  return hasCrs && hasLink;
}

async function check(path: string, budget: UnpackBudget): Promise<void> {
  if (statSync(path).isDirectory()) return;
  const head = headOf(path, 4096).toString('latin1');
  if (head.startsWith('\x1f\x8b')) throw sourceFault(`${path} is gzipped; send it plain or in a zip`);
  if (head.startsWith('PK')) await measureZip(path, budget);
  if (/^\W{0,3}\s*(?:\w+\(\s*)?[[{]|^\s*$/.test(head) && linksToCrs(path)) {
    throw sourceFault(`${path} links to its CRS, and links are not followed; remove "crs" and give a_srs`);
  }
  if (/\.(shx|prj|cpg)$/i.test(path) && !sidecar(path, '.shp') && sidecar(path, '.shx')) {
    throw sourceFault(`${path} lacks its .shp`);
  }
}

/** Unzips the files of an upload where they are, and gives a source for each layer in them. */
export async function discoverUpload(
  folder: string,
  limits: UnpackLimits,
): Promise<{ name: string; spec: FileSpec }[]> {
  const budget = new UnpackBudget(limits);
  const sent = filesBelow(folder);
  for (const zip of sent.filter((path) => kindOf(path) === 'zip')) {
    await unzip(zip, mkdtempSync(join(folder, 'unzipped')), budget);
    rmSync(zip);
  }
  for (const path of filesBelow(folder)) {
    if (kindOf(path) === 'zip') throw sourceFault(`${path} is a zip inside a zip`);
    await check(path, budget);
  }
  const layers = await discoverFolder(folder, DRIVERS);
  if (layers.length === 0)
    throw sourceFault(`there is no vector data in ${sent.map((path) => basename(path)).join(', ')}`);
  return layers.map(({ name, connection: path, data }) => ({
    name,
    spec: { kind: 'file', path, data, allowedDrivers: driversFor(path), processing: {}, openOptions: {} },
  }));
}

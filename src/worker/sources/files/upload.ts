// Turns the files of an upload into sources, and refuses those that could make GDAL read anything else.
import { mkdtempSync, rmSync, statSync } from 'node:fs';
import { basename, join } from 'node:path';
import { sourceFault } from '../../../shared/errors.js';
import type { UnpackLimits } from '../../../shared/pool/calls.js';
import type { FileSpec } from '../../../shared/query/source.js';
import { chunksOf, headOf } from '../../file-bytes.js';
import { discoverFolder, filesBelow } from './discover.js';
import { kindOf } from './file-kind.js';
import { JSON_DRIVERS } from './json-dialect.js';
import { sidecar } from './sidecars.js';
import { measureZip, UnpackBudget, unzip } from './unzip.js';

/** None of these follows a reference to another file or to a URL, given the checks below. */
const DRIVERS = [
  ...JSON_DRIVERS,
  'ESRI Shapefile',
  'FlatGeobuf',
  'LIBKML',
  'KML',
  'GPX',
  'GML',
  'DXF',
  'XLSX',
  'ODS',
  'OpenFileGDB',
];

const GZIP_SIGNATURE = '\x1f\x8b';
const ZIP_SIGNATURE = 'PK';
/** The start of JSON, perhaps after a byte-order mark or a JSONP call; or only blanks, which JSON may follow. */
const MAY_BE_JSON = /^\W{0,3}\s*(?:\w+\(\s*)?[[{]|^\s*$/;
const CRS_KEY = /["']crs["']/i;
/** A string that starts with `link` or `url`, and is a value, not a key. */
const LINK_VALUE = /["'](?:link|url)[^"']{0,40}["'](?!:)/i;

/** The MapInfo driver goes by the extension, and only its `.tab` files can point elsewhere. */
function driversFor(path: string): string[] {
  return /\.mif$/i.test(path) ? ['MapInfo File'] : DRIVERS;
}

function unescapeAscii(json: string): string {
  return json.replace(/\\u00([0-7][\da-f])/gi, (_, code: string) => String.fromCharCode(Number.parseInt(code, 16)));
}

/** GDAL would fetch an old GeoJSON `crs` of the type `link` or `url`, however the JSON is spaced and escaped. */
function linksToCrs(path: string): boolean {
  let hasCrs = false;
  let hasLink = false;
  // The end of each chunk is searched again with the next, because a word may lie across the two.
  let tail = '';
  for (const chunk of chunksOf(path)) {
    const squeezed = tail + chunk.toString('latin1').replace(/\s+/g, '');
    const text = unescapeAscii(squeezed);
    hasCrs ||= CRS_KEY.test(text);
    hasLink ||= LINK_VALUE.test(text);
    tail = squeezed.slice(-400);
  }
  return hasCrs && hasLink;
}

function belongsToMissingShp(path: string): boolean {
  return /\.(shx|prj|cpg)$/i.test(path) && !sidecar(path, '.shp') && sidecar(path, '.shx') !== undefined;
}

async function checkFile(path: string, budget: UnpackBudget): Promise<void> {
  if (kindOf(path) === 'zip') throw sourceFault(`${path} is a zip inside a zip`);
  if (statSync(path).isDirectory()) return;
  const head = headOf(path, 4096).toString('latin1');
  if (head.startsWith(GZIP_SIGNATURE)) throw sourceFault(`${path} is gzipped; send it plain or in a zip`);
  if (head.startsWith(ZIP_SIGNATURE)) await measureZip(path, budget);
  if (MAY_BE_JSON.test(head) && linksToCrs(path)) {
    throw sourceFault(`${path} links to its CRS, and links are not followed; remove "crs" and give a_srs`);
  }
  if (belongsToMissingShp(path)) throw sourceFault(`${path} lacks its .shp`);
}

/** Unzips the files of an upload where they are, and gives a source for each layer in them. */
export async function discoverUpload(
  folder: string,
  limits: UnpackLimits,
): Promise<{ name: string; spec: FileSpec }[]> {
  const budget = new UnpackBudget(limits);
  const sent = filesBelow(folder);
  const zips = sent.filter((path) => kindOf(path) === 'zip');
  for (const zip of zips) {
    await unzip(zip, mkdtempSync(join(folder, 'unzipped')), budget);
    rmSync(zip);
  }
  for (const path of filesBelow(folder)) await checkFile(path, budget);

  const layers = await discoverFolder(folder, DRIVERS);
  if (layers.length === 0) {
    const names = sent.map((path) => basename(path)).join(', ');
    throw sourceFault(`there is no vector data in ${names}`);
  }
  return layers.map(({ name, connection: path, data }) => ({
    name,
    spec: { kind: 'file', path, data, allowedDrivers: driversFor(path), processing: {}, openOptions: {} },
  }));
}

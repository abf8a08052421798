// Reads answers back with code that did not write them: yauzl, and GDAL's own readers.
import { once } from 'node:events';
import { mkdirSync, mkdtempSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { buffer } from 'node:stream/consumers';
import { setTimeout as sleep } from 'node:timers/promises';
import { promisify } from 'node:util';
import { ZipArchive } from 'archiver';
import gdal from 'gdal-async';
import yauzl from 'yauzl';

/** JSON with whole numbers past 2^53 as BigInt. */
export function parseExact(text) {
  // Strings are matched too, so that digits inside them are passed over.
  const marked = text.replace(/"(?:\\.|[^"\\])*"|(?<![\d.])-?\d{16,}(?![\d.e])/g, (token) =>
    token[0] === '"' ? token : `{"$":"${token}"}`,
  );
  return JSON.parse(marked, (_, value) => (value?.$ ? BigInt(value.$) : value));
}

export async function bodyOf(pending) {
  const response = await pending;
  const bytes = Buffer.from(await response.arrayBuffer());
  if (!response.ok) throw new Error(`${response.status} for ${response.url.slice(0, 300)}: ${bytes}`);
  return bytes;
}

export const textOf = async (pending) => String(await bodyOf(pending));
export const jsonOf = async (pending) => parseExact(await textOf(pending));
export const column = (features, name) => features.map(({ properties }) => properties[name]);

/** The status and the body of a response, for a test of a refusal. */
export async function outcomeOf(pending) {
  const response = await pending;
  return `${response.status} ${await response.text()}`;
}

/** The files of a zip by name. */
export async function unzipped(bytes) {
  const zip = await promisify(yauzl.fromBuffer)(bytes, {});
  const entries = [];
  zip.on('entry', (entry) => entries.push(entry));
  await once(zip, 'end');

  const openEntry = promisify(zip.openReadStream.bind(zip));
  const files = {};
  for (const entry of entries) files[entry.fileName] = await buffer(await openEntry(entry));
  return files;
}

export function zipOf(files) {
  const archive = new ZipArchive();
  for (const [name, content] of Object.entries(files)) archive.append(Buffer.from(content), { name });
  archive.finalize();
  return buffer(archive);
}

const filenameIn = (headers) => /filename="(.*?)"/.exec(headers)[1];

function partsOf(bytes, boundary) {
  // Latin-1 has a character for each byte, so nothing is lost on the way back.
  const parts = `\r\n${bytes.toString('latin1')}`.split(`\r\n--${boundary}`).slice(1, -1);
  const files = {};
  for (const part of parts) {
    const content = part.slice(part.indexOf('\r\n\r\n') + 4);
    files[filenameIn(part)] = Buffer.from(content, 'latin1');
  }
  return files;
}

/** The files of an answer by name, whatever its FORM. */
export async function filesOf(pending) {
  const response = await pending;
  const bytes = await bodyOf(response);
  const type = response.headers.get('content-type');
  if (type === 'application/zip') return unzipped(bytes);
  const boundary = /boundary=(\w+)/.exec(type)?.[1];
  if (boundary) return partsOf(bytes, boundary);
  return { [filenameIn(response.headers.get('content-disposition'))]: bytes };
}

const SIDECAR = /\.(shx|dbf|prj|cpg|xsd|mid|txt)$/;
/** GPX repeats the points of its lines in these layers. */
const REPEATING_LAYER = /^(route|track)_points$/;

function readLayer(dataset, layer) {
  const path = '/vsimem/read.json';
  gdal.vectorTranslate(path, dataset, ['-f', 'GeoJSON', '-preserve_fid', layer]).close();
  const { features } = parseExact(String(gdal.vsimem.release(path)));
  return features.map((feature) => ({ ...feature, layer }));
}

function readDataset(path) {
  const dataset = gdal.open(path);
  const layers = dataset.layers.map(({ name }) => name).filter((name) => !REPEATING_LAYER.test(name));
  const features = layers.flatMap((layer) => readLayer(dataset, layer));
  dataset.close();
  return features;
}

/** Every feature that GDAL finds in some files, as GeoJSON with the name of its layer. */
export function readFeatures(files) {
  // Through Arrow, newer GDALs would drop time zones.
  gdal.config.set('OGR2OGR_USE_ARROW_API', 'NO');
  const folder = mkdtempSync(join(tmpdir(), 'ogrserve-read-'));
  try {
    for (const [name, content] of Object.entries(files)) {
      mkdirSync(dirname(join(folder, name)), { recursive: true });
      writeFileSync(join(folder, name), content);
    }
    const datasets = readdirSync(folder).filter((name) => !SIDECAR.test(name));
    return datasets.sort().flatMap((name) => readDataset(join(folder, name)));
  } finally {
    rmSync(folder, { recursive: true });
  }
}

export const featuresOf = async (pending) => readFeatures(await filesOf(pending));

/** Waits until `check` gives something true, and gives that. The patience is no measure of speed. */
export async function eventually(check, patience = 30_000) {
  const deadline = Date.now() + patience;
  while (true) {
    const result = await check();
    if (result) return result;
    if (Date.now() > deadline) throw new Error(`this never came true: ${check}`);
    await sleep(40);
  }
}

/** The value of `ogrserve_NAME` in the server's metrics. */
export async function metric(server, name, init) {
  const metrics = await textOf(server.get('/metrics', {}, init));
  const [, value] = new RegExp(`^ogrserve_${name} (.*)`, 'm').exec(metrics);
  return Number(value);
}

/** The features of a page of OGC API and of those that its `next` links lead to, up to `mostPages`. */
export async function walkPages(pending, mostPages = Infinity) {
  const { features, links } = await jsonOf(pending);
  const next = mostPages > 1 && links.find(({ rel }) => rel === 'next');
  return next ? [...features, ...(await walkPages(fetch(next.href), mostPages - 1))] : features;
}

// Reads answers back with code that did not write them: yauzl, and GDAL's own readers.
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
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

export async function unzipped(bytes) {
  const zip = await promisify(yauzl.fromBuffer)(bytes, {});
  const entries = [];
  await new Promise((resolve, reject) =>
    zip
      .on('entry', (entry) => entries.push(entry))
      .on('end', resolve)
      .on('error', reject),
  );
  const read = async (entry) => [entry.fileName, await buffer(await promisify(zip.openReadStream.bind(zip))(entry))];
  return Object.fromEntries(await Promise.all(entries.map(read)));
}

export function zipOf(files) {
  const archive = new ZipArchive();
  for (const [name, content] of Object.entries(files)) archive.append(Buffer.from(content), { name });
  archive.finalize();
  return buffer(archive);
}

/** The files of an answer by name, whatever its FORM. */
export async function filesOf(pending) {
  const response = await pending;
  const [bytes, type] = [await bodyOf(response), response.headers.get('content-type')];
  if (type === 'application/zip') return unzipped(bytes);
  const boundary = /boundary=(\w+)/.exec(type)?.[1];
  if (!boundary) return { [/filename="(.*?)"/.exec(response.headers.get('content-disposition'))[1]]: bytes };
  const parts = `\r\n${bytes.toString('latin1')}`.split(`\r\n--${boundary}`).slice(1, -1);
  return Object.fromEntries(
    parts.map((part) => [
      /filename="(.*?)"/.exec(part)[1],
      Buffer.from(part.slice(part.indexOf('\r\n\r\n') + 4), 'latin1'),
    ]),
  );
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
    const names = new Set(Object.keys(files).map((name) => name.split('/')[0]));
    return [...names]
      .filter((name) => !/\.(shx|dbf|prj|cpg|xsd|mid|txt)$/.test(name))
      .sort()
      .flatMap((name) => {
        const dataset = gdal.open(join(folder, name));
        const features = dataset.layers
          .map((layer) => layer.name)
          .filter((layer) => !/^(route|track)_points$/.test(layer))
          .flatMap((layer) => {
            gdal.vectorTranslate('/vsimem/read.json', dataset, ['-f', 'GeoJSON', '-preserve_fid', layer]).close();
            return parseExact(String(gdal.vsimem.release('/vsimem/read.json'))).features.map((feature) => ({
              ...feature,
              layer,
            }));
          });
        dataset.close();
        return features;
      });
  } finally {
    rmSync(folder, { recursive: true });
  }
}

export const featuresOf = async (pending) => readFeatures(await filesOf(pending));

/** Waits until `check` gives something true, and gives that. The patience is no measure of speed. */
export async function eventually(check, patience = 30_000) {
  for (const deadline = Date.now() + patience; ; await sleep(40)) {
    const result = await check();
    if (result) return result;
    if (Date.now() > deadline) throw new Error(`this never came true: ${check}`);
  }
}

export async function metric(server, name, init) {
  return Number(new RegExp(`^ogrserve_${name} (.*)`, 'm').exec(await textOf(server.get('/metrics', {}, init)))[1]);
}

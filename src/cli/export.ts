import { createWriteStream, existsSync, renameSync, rmSync } from 'node:fs';
import { basename, extname } from 'node:path';
import { Readable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { findNamed } from '../shared/names.js';
import { chosenFormat, chosenLayers, conversionQuery } from '../server/protocols/convert/conversion.js';
import type { OutputFormat } from '../shared/query/format.js';
import { describeProblem, type Runtime } from '../server/runtime.js';
import type { ExportFlags } from './export-flags.js';

const BAR_WIDTH = 30;

function formatFor(
  output: string,
  name: string | undefined,
  runtime: Runtime,
  own: readonly OutputFormat[],
): OutputFormat {
  if (name !== undefined) return chosenFormat(own, name);
  const extension = extname(output)
    .toLowerCase()
    .replace(/^\.json$/, '.geojson');
  const found = /\.gdb\.zip$/i.test(output)
    ? findNamed(runtime.builtInFormats, 'filegdb')
    : runtime.builtInFormats.find(({ filename }) => extname(filename) === extension);
  if (!found)
    throw new Error(
      `${extension === '.shp' ? 'a Shapefile is written as a .zip' : `${output} tells no format`}; or give --format, one of ${own.map((format) => format.name).join(', ')}`,
    );
  return found;
}

function progressBar(): (share: number) => void {
  let shown = -1;
  return (share) => {
    const percent = Math.floor(Math.min(1, share) * 100);
    if (percent === shown || !process.stderr.isTTY) return;
    shown = percent;
    process.stderr.write(`\r[${'#'.repeat((percent * BAR_WIDTH) / 100).padEnd(BAR_WIDTH)}] ${percent}%`);
  };
}

/** The file gets its name only once it is whole. */
async function save(body: Readable, output: string): Promise<void> {
  if (output === '-') return pipeline(body, process.stdout, { end: false });
  const unfinished = `${output}.${process.pid}.part`;
  const discard = (): void => rmSync(unfinished, { force: true });
  process.once('SIGINT', () => (discard(), process.exit(130)));
  try {
    await pipeline(body, createWriteStream(unfinished));
    renameSync(unfinished, output);
  } finally {
    discard();
  }
}

export async function exportLayer(
  source: string,
  name: string | undefined,
  flags: ExportFlags,
  runtime: Runtime,
): Promise<void> {
  const { output, overwrite, lco = [], dsco = [], ...given } = flags;
  if (output !== '-' && existsSync(output) && !overwrite)
    throw new Error(`${output} exists already; give --overwrite to replace it`);
  const [map] = await runtime.load([source]);
  const errors = map.problems.filter(({ severity }) => severity === 'error');
  for (const problem of name !== undefined && findNamed(map.layers, name) ? [] : errors)
    console.error(`error: ${describeProblem(problem)}`);
  if (name === undefined && map.layers.length !== 1)
    throw new Error(`name a layer: ${map.layers.map((layer) => layer.name).join(', ')}`);

  const fields = new Map(Object.entries(given).map(([key, value]) => [key.toLowerCase(), String(value)]));
  const layers = await Promise.all(
    chosenLayers(map.layers, name).map((layer) => runtime.catalog.open(map, layer, 'wfs', new Map())),
  );
  const base = formatFor(output, fields.get('format'), runtime, map.formats);
  const options = (list: readonly string[]): object =>
    Object.fromEntries(list.map((entry) => [entry.split('=')[0].toUpperCase(), entry.slice(entry.indexOf('=') + 1)]));
  const format = {
    ...base,
    filename: output === '-' ? base.filename : basename(output),
    layerOptions: { ...base.layerOptions, ...options(lco) },
    datasetOptions: { ...base.datasetOptions, ...options(dsco) },
  };
  // The caps of a mapfile are for its clients, not for its owner.
  const uncapped = layers.map((layer) => ({ ...layer, maxFeatures: undefined }));
  const query = await conversionQuery(uncapped, fields, format, {
    settings: runtime.settings,
    crsInfo: (id) => runtime.catalog.crsInfo(id),
  });
  const show = progressBar();
  const { body, summary } = await runtime.pool.run(query, map.tempFolder, show).result;
  await save(Buffer.isBuffer(body) ? Readable.from([body]) : body, output);
  show(1);
  console.error(
    `${process.stderr.isTTY ? '\n' : ''}Wrote ${summary.returned} features${output === '-' ? '' : ` to ${output}`}.`,
  );
}

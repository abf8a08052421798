// `ogrserve export`: writes one layer to a file, by the same conversion as `POST /convert`.
import { createWriteStream, existsSync, renameSync, rmSync } from 'node:fs';
import { basename, extname } from 'node:path';
import { Readable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import type { Layer, MapDefinition } from '../server/catalog/model.js';
import { describeProblem, isError } from '../server/catalog/problem.js';
import { chosenFormat, chosenLayers, conversionQuery } from '../server/protocols/convert/conversion.js';
import type { Runtime } from '../server/runtime.js';
import { findNamed } from '../shared/names.js';
import type { OutputFormat } from '../shared/query/format.js';
import type { ExportFlags } from './export-flags.js';

const STANDARD_OUTPUT = '-';
const BAR_WIDTH = 30;
/** The exit code by which a shell knows that SIGINT ended a command. */
const INTERRUPTED = 130;

function formatByExtension(output: string, formats: readonly OutputFormat[]): OutputFormat | undefined {
  if (/\.gdb\.zip$/i.test(output)) return findNamed(formats, 'filegdb');
  const extension = extname(output).toLowerCase();
  const wanted = extension === '.json' ? '.geojson' : extension;
  return formats.find(({ filename }) => extname(filename) === wanted);
}

/** The map's format that `--format` names, else the built-in one that the file's extension tells. */
function baseFormat(output: string, name: string | undefined, map: MapDefinition, runtime: Runtime): OutputFormat {
  if (name !== undefined) return chosenFormat(map.formats, name);
  const format = formatByExtension(output, runtime.gdal.formats);
  if (format) return format;
  const isShapefile = extname(output).toLowerCase() === '.shp';
  const reason = isShapefile ? 'a Shapefile is written as a .zip' : `${output} tells no format`;
  const names = map.formats.map((offered) => offered.name);
  throw new Error(`${reason}; or give --format, one of ${names.join(', ')}`);
}

/** `NAME=VALUE` texts as an object, with the names in upper case. */
function creationOptions(entries: readonly string[]): Record<string, string> {
  const options: Record<string, string> = {};
  for (const entry of entries) {
    const [name] = entry.split('=');
    options[name.toUpperCase()] = entry.slice(entry.indexOf('=') + 1);
  }
  return options;
}

function withFlags(format: OutputFormat, { output, lco = [], dsco = [] }: ExportFlags): OutputFormat {
  return {
    ...format,
    filename: output === STANDARD_OUTPUT ? format.filename : basename(output),
    layerOptions: { ...format.layerOptions, ...creationOptions(lco) },
    datasetOptions: { ...format.datasetOptions, ...creationOptions(dsco) },
  };
}

/** The other flags, as the fields of a form that is posted to `/convert`. */
function conversionFields({ output, overwrite, lco, dsco, ...others }: ExportFlags): Map<string, string> {
  return new Map(Object.entries(others).map(([name, value]) => [name.toLowerCase(), String(value)]));
}

async function openLayers(map: MapDefinition, name: string | undefined, { catalog }: Runtime): Promise<Layer[]> {
  // Unless the layer is there, one of the map's errors may be the reason why it is not.
  const isFound = name !== undefined && findNamed(map.layers, name) !== undefined;
  if (!isFound) {
    for (const problem of map.problems.filter(isError)) console.error(`error: ${describeProblem(problem)}`);
  }
  if (name === undefined && map.layers.length !== 1) {
    throw new Error(`name a layer: ${map.layers.map((layer) => layer.name).join(', ')}`);
  }
  const definitions = chosenLayers(map.layers, name);
  const layers = await Promise.all(definitions.map((definition) => catalog.open(map, definition, 'wfs', new Map())));
  // The caps of a mapfile are for its clients, not for its owner.
  return layers.map((layer) => ({ ...layer, maxFeatures: undefined }));
}

/** Gives the function that draws a share from 0 to 1, if standard error is a terminal. */
function progressBar(): (share: number) => void {
  let shownPercent = -1;
  return (share) => {
    const percent = Math.floor(Math.min(1, share) * 100);
    if (percent === shownPercent || !process.stderr.isTTY) return;
    shownPercent = percent;
    const bar = '#'.repeat((percent * BAR_WIDTH) / 100).padEnd(BAR_WIDTH);
    process.stderr.write(`\r[${bar}] ${percent}%`);
  };
}

/** The file gets its name only once it is whole. */
async function save(body: Readable, output: string): Promise<void> {
  if (output === STANDARD_OUTPUT) return pipeline(body, process.stdout, { end: false });
  const unfinished = `${output}.${process.pid}.part`;
  const discard = (): void => rmSync(unfinished, { force: true });
  process.once('SIGINT', () => {
    discard();
    process.exit(INTERRUPTED);
  });
  try {
    await pipeline(body, createWriteStream(unfinished));
    renameSync(unfinished, output);
  } finally {
    discard();
  }
}

export async function exportLayer(
  source: string,
  layerName: string | undefined,
  flags: ExportFlags,
  runtime: Runtime,
): Promise<void> {
  const { output, overwrite } = flags;
  const isFile = output !== STANDARD_OUTPUT;
  if (isFile && existsSync(output) && !overwrite) {
    throw new Error(`${output} exists already; give --overwrite to replace it`);
  }

  const [map] = await runtime.load([source]);
  const layers = await openLayers(map, layerName, runtime);
  const fields = conversionFields(flags);
  const format = withFlags(baseFormat(output, fields.get('format'), map, runtime), flags);
  const query = await conversionQuery(layers, fields, format, {
    settings: runtime.settings,
    crsInfo: (id) => runtime.catalog.crsInfo(id),
  });

  const showProgress = progressBar();
  const { body, summary } = await runtime.pool.run(query, map.tempFolder, showProgress).result;
  await save(Buffer.isBuffer(body) ? Readable.from([body]) : body, output);
  showProgress(1);
  const endOfBar = process.stderr.isTTY ? '\n' : '';
  const destination = isFile ? ` to ${output}` : '';
  console.error(`${endOfBar}Wrote ${summary.returned} features${destination}.`);
}

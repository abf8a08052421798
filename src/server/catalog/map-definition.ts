// Turns a parsed mapfile into a definition. No data is opened yet.
import { basename, resolve } from 'node:path';
import { findNamed, withoutExtension } from '../../shared/names.js';
import type { Driver, Inventory, OutputFormat } from '../../shared/query/format.js';
import type { Mapfile } from '../mapfile/read.js';
import { all, last, MapfileError, numberOf, pairsOf, type Statement, textOf, where } from '../mapfile/syntax.js';
import { readFormat, type Warn, withBuiltInFormats } from './formats.js';
import { type MapParts, readLayer } from './layer-definition.js';
import { Metadata } from './metadata.js';
import type { LayerDefinition, MapDefinition, Problem } from './model.js';
import { readProjection } from './projection.js';
import { readExtent } from './ranges.js';

/** In dots per inch, as in MapServer. */
const DEFAULT_RESOLUTION = 72;

/** MapServer takes a map's metadata from every WEB block, so this makes one block of them all. */
function withOneWeb(map: Statement): Statement {
  const children = all(map, 'WEB').flatMap((web) => web.children);
  const others = map.children.filter(({ keyword }) => keyword !== 'WEB');
  return { ...map, children: [...others, { ...map, keyword: 'WEB', children }] };
}

/** The CONFIG statements, by their keys in upper case. */
function readConfig(map: Statement): Map<string, string> {
  const config = new Map<string, string>();
  for (const { values } of all(map, 'CONFIG')) {
    const [key, value] = values;
    config.set(key.text.toUpperCase(), value.text);
  }
  return config;
}

/** A mistake in the mapfile as a problem to report. Any other error is thrown on. */
function asProblem(error: unknown, prefix = ''): Problem {
  if (!(error instanceof MapfileError)) throw error;
  return { severity: 'error', where: error.where, message: prefix + error.reason };
}

/** The layers that can be served. What is wrong with the others is added to `problems`. */
function readLayers(parts: MapParts, problems: Problem[]): LayerDefinition[] {
  const layers: LayerDefinition[] = [];
  for (const block of all(parts.map, 'LAYER')) {
    try {
      const layer = readLayer(block, parts);
      if (!layer) continue;
      const namesake = findNamed(layers, layer.name);
      if (namesake) throw new MapfileError(block, `the layer at ${namesake.where} has the same name`);
      layers.push(layer);
    } catch (error) {
      const name = textOf(block, 'NAME') ?? 'without a name';
      problems.push(asProblem(error, `layer ${name} is not published: `));
    }
  }
  return layers;
}

/** The mapfile's own formats that can be written. What is wrong with any is added to `problems`. */
function readFormats(map: Statement, drivers: readonly Driver[], problems: Problem[]): OutputFormat[] {
  const warn: Warn = (place, message) => problems.push({ severity: 'warning', where: where(place), message });
  const formats: OutputFormat[] = [];
  for (const block of all(map, 'OUTPUTFORMAT')) {
    try {
      const format = readFormat(block, drivers, warn);
      if (format) formats.push(format);
    } catch (error) {
      problems.push(asProblem(error));
    }
  }
  return formats;
}

/** What a parsed mapfile states. A mistake in the MAP itself throws; one in a layer or a format is a problem. */
export function defineMap(mapfile: Mapfile, inventory: Inventory): MapDefinition {
  const { map: written, errors, folder, files, original } = mapfile;
  const map = withOneWeb(written);
  const web = last(map, 'WEB');
  const config = readConfig(map);
  const projFolder = config.get('PROJ_DATA') ?? config.get('PROJ_LIB');
  const initFolders = projFolder ? [resolve(folder, projFolder), folder] : [folder];
  const projection = readProjection(last(map, 'PROJECTION'), initFolders);
  const extent = readExtent(map);
  const parts: MapParts = {
    map,
    mapExtent: extent && { box: extent, crs: projection?.id },
    folder,
    dataFolder: resolve(folder, textOf(map, 'SHAPEPATH') ?? ''),
    metadata: new Metadata(pairsOf(web, 'METADATA')),
    initFolders,
  };

  const problems = errors.map((error) => asProblem(error, 'a layer is not published: '));
  const layers = readLayers(parts, problems);
  const formats = readFormats(map, inventory.drivers, problems);
  const tempPath = textOf(web, 'TEMPPATH') ?? config.get('MS_TEMPPATH');
  return {
    name: textOf(map, 'NAME') ?? withoutExtension(basename(files[0])),
    folder,
    dataFolder: parts.dataFolder,
    files,
    original,
    metadata: parts.metadata,
    crs: projection?.id,
    namedCrs: projection?.isNamed ? projection.id : undefined,
    extent,
    resolution: numberOf(map, 'RESOLUTION') ?? DEFAULT_RESOLUTION,
    tempFolder: tempPath && resolve(folder, tempPath),
    // Of two formats with one name the later counts, and a search by name finds the first.
    formats: withBuiltInFormats(formats.toReversed(), inventory),
    layers,
    problems,
  };
}

import { basename, resolve } from 'node:path';
import { findNamed, withoutExtension } from '../../shared/names.js';
import type { Mapfile } from '../mapfile/read.js';
import { all, last, MapfileError, numberOf, pairsOf, type Statement, textOf, where } from '../mapfile/syntax.js';
import type { Inventory } from '../../shared/query/format.js';
import { readFormat, type Warn, withBuiltInFormats } from './formats.js';
import { type MapParts, readExtent, readLayer } from './layer-definition.js';
import { Metadata } from './metadata.js';
import type { LayerDefinition, MapDefinition, Problem } from './model.js';
import { readProjection } from './projection.js';

/** MapServer takes a layer's metadata from anywhere in it, and so a map's from every WEB block. */
function mergedWeb(map: Statement): Statement {
  const children = all(map, 'WEB').flatMap((web) => web.children);
  const others = map.children.filter(({ keyword }) => keyword !== 'WEB');
  return { ...map, children: [...others, { ...map, keyword: 'WEB', children }] };
}

/** What a parsed mapfile states. A mistake in the MAP itself throws; one in a layer or a format is a problem. */
export function defineMap({ map: written, errors, folder, files }: Mapfile, inventory: Inventory): MapDefinition {
  const map = mergedWeb(written);
  const problems: Problem[] = [];
  const warn: Warn = (place, message) => problems.push({ severity: 'warning', where: where(place), message });
  const report = (error: MapfileError, prefix = ''): void =>
    void problems.push({ severity: 'error', where: error.where, message: prefix + error.reason });
  const attempt = <Item>(read: () => Item | undefined, prefix?: string): Item[] => {
    try {
      const item = read();
      return item === undefined ? [] : [item];
    } catch (error) {
      if (!(error instanceof MapfileError)) throw error;
      report(error, prefix);
      return [];
    }
  };
  for (const error of errors) report(error, 'a layer is not published: ');

  const config = new Map(all(map, 'CONFIG').map(({ values }) => [values[0].text.toUpperCase(), values[1].text]));
  const projFolder = config.get('PROJ_DATA') ?? config.get('PROJ_LIB');
  const web = last(map, 'WEB');
  const parts: MapParts = {
    map,
    folder,
    dataFolder: resolve(folder, textOf(map, 'SHAPEPATH') ?? ''),
    metadata: new Metadata(pairsOf(web, 'METADATA')),
    initFolders: projFolder ? [resolve(folder, projFolder), folder] : [folder],
  };

  const layers: LayerDefinition[] = [];
  for (const block of all(map, 'LAYER')) {
    const read = (): LayerDefinition | undefined => {
      const layer = readLayer(block, parts);
      const twin = layer && findNamed(layers, layer.name);
      if (twin) throw new MapfileError(block, `the layer at ${twin.where} has the same name`);
      return layer;
    };
    layers.push(...attempt(read, `layer ${textOf(block, 'NAME') ?? 'without a name'} is not published: `));
  }

  const formats = all(map, 'OUTPUTFORMAT').flatMap((block) =>
    attempt(() => readFormat(block, inventory.drivers, warn)),
  );
  const projection = readProjection(last(map, 'PROJECTION'), parts.initFolders);
  const tempPath = textOf(web, 'TEMPPATH') ?? config.get('MS_TEMPPATH');
  return {
    name: textOf(map, 'NAME') ?? withoutExtension(basename(files[0])),
    folder,
    dataFolder: parts.dataFolder,
    files,
    metadata: parts.metadata,
    crs: projection?.id,
    namedCrs: projection?.isNamed ? projection.id : undefined,
    extent: readExtent(map),
    resolution: numberOf(map, 'RESOLUTION') ?? 72,
    tempFolder: tempPath && resolve(folder, tempPath),
    formats: withBuiltInFormats(formats.toReversed(), inventory),
    layers,
    problems,
  };
}

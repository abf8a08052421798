// Works out which layers a GetFeatureInfo asks about.
import { invalidParameter, missingParameter, ServiceError } from '../../../shared/errors.js';
import { splitList } from '../../catalog/metadata.js';
import type { LayerDefinition, Parameters } from '../../catalog/model.js';
import { quoted } from '../../filter/nodes.js';
import type { Ordinal } from '../core/client-filters.js';
import type { MapContext } from '../core/context.js';
import { optional, required } from '../core/parameters.js';
import { layersNamed, layerTree, type TreeNode } from './tree.js';

export interface QueriedLayer {
  readonly definition: LayerDefinition;
  readonly ordinal: Ordinal;
}

/** A name in LAYERS or QUERY_LAYERS, with the layers that it stands for. */
interface Entry {
  readonly name: string;
  readonly layers: readonly LayerDefinition[];
}

const MAX_LAYERS = 1000;
/** So many comparisons of names cost as much as a byte of a request. */
const COMPARISONS_PER_BYTE = 4;

function readEntries(text: string | undefined, locator: string, tree: TreeNode, context: MapContext): Entry[] {
  const names = splitList(text, (count) => {
    if (count > MAX_LAYERS) throw invalidParameter(locator, `${locator} can have at most ${MAX_LAYERS} names.`);
  });
  // Each name is looked for in the whole tree.
  const layerCount = context.layers('wms', 'GetFeatureInfo').length;
  context.weigh((names.length * layerCount) / COMPARISONS_PER_BYTE);
  return names.map((name) => ({ name, layers: layersNamed(tree, name) }));
}

/** A group may hold layers that cannot be queried, as long as one can. */
function queryableLayers({ name, layers }: Entry): LayerDefinition[] {
  const locator = 'QUERY_LAYERS';
  if (layers.length === 0) {
    const message = `The layer ${quoted(name)} is unknown.`;
    throw new ServiceError({ status: 400, code: 'LayerNotDefined', locator, message });
  }
  const queryable = layers.filter((layer) => layer.queryable);
  if (queryable.length === 0) {
    const message = `The layer ${quoted(name)} cannot be queried: it has no TEMPLATE.`;
    throw new ServiceError({ status: 400, code: 'LayerNotQueryable', locator, message });
  }
  return queryable;
}

/** The index of the first entry that stands for each layer. */
function indexesOf(entries: readonly Entry[]): Map<LayerDefinition, number> {
  const indexes = new Map<LayerDefinition, number>();
  for (const [index, { layers }] of entries.entries()) {
    for (const layer of layers) indexes.set(layer, indexes.get(layer) ?? index);
  }
  return indexes;
}

/** The layers to query, in the map's order. */
export function queriedLayers(parameters: Parameters, context: MapContext): QueriedLayer[] {
  const enabled = context.layers('wms', 'GetFeatureInfo');
  const tree = layerTree(context.map, enabled);
  const asked = readEntries(required(parameters, 'QUERY_LAYERS'), 'QUERY_LAYERS', tree, context);
  if (asked.length === 0) throw missingParameter('QUERY_LAYERS');
  const chosen = new Set(asked.flatMap(queryableLayers));
  const definitions = enabled.filter((definition) => chosen.has(definition));

  // A list of filters follows LAYERS, as in GetMap. Where that lacks a queried layer, it follows QUERY_LAYERS.
  const shown = readEntries(optional(parameters, 'LAYERS'), 'LAYERS', tree, context);
  const shownIndexes = indexesOf(shown);
  const areAllShown = definitions.every((definition) => shownIndexes.has(definition));
  const entries = areAllShown ? shown : asked;
  const indexes = areAllShown ? shownIndexes : indexesOf(asked);
  return definitions.map((definition) => ({
    definition,
    ordinal: { index: indexes.get(definition) ?? 0, count: entries.length },
  }));
}

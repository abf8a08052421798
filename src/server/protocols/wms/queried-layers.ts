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

function readEntries(text: string | undefined, locator: string, tree: TreeNode): Entry[] {
  const names = splitList(text);
  if (names.length > MAX_LAYERS) throw invalidParameter(locator, `${locator} can have at most ${MAX_LAYERS} names.`);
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

function indexOfLayer(entries: readonly Entry[], layer: LayerDefinition): number {
  return entries.findIndex(({ layers }) => layers.includes(layer));
}

/** The layers to query, in the map's order. */
export function queriedLayers(parameters: Parameters, context: MapContext): QueriedLayer[] {
  const enabled = context.layers('wms', 'GetFeatureInfo');
  const tree = layerTree(context.map, enabled);
  const asked = readEntries(required(parameters, 'QUERY_LAYERS'), 'QUERY_LAYERS', tree);
  if (asked.length === 0) throw missingParameter('QUERY_LAYERS');
  const chosen = new Set(asked.flatMap(queryableLayers));
  const definitions = enabled.filter((definition) => chosen.has(definition));

  // A list of filters follows LAYERS, as in GetMap. Where that lacks a queried layer, it follows QUERY_LAYERS.
  const shown = readEntries(optional(parameters, 'LAYERS'), 'LAYERS', tree);
  const areAllShown = definitions.every((definition) => indexOfLayer(shown, definition) !== -1);
  const entries = areAllShown ? shown : asked;
  return definitions.map((definition) => ({
    definition,
    ordinal: { index: indexOfLayer(entries, definition), count: entries.length },
  }));
}

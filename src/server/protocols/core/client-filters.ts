// The filters that WFS and WMS clients write alike: GML ids and CQL_FILTER.
import { invalidParameter } from '../../../shared/errors.js';
import type { Expression } from '../../../shared/query/filter.js';
import type { Layer, Parameters } from '../../catalog/model.js';
import { bindFilter } from '../../filter/bind.js';
import { parseEcql } from '../../filter/cql2/text.js';
import { idFilter } from '../../filter/ids.js';
import type { MapContext } from './context.js';
import { featureTypeOf } from './feature-type.js';
import { optional } from './parameters.js';

/** Where a layer stands among those that a request lists. It picks the layer's entry from a list of filters. */
export interface Ordinal {
  readonly index: number;
  readonly count: number;
}

/** The filter for GML ids, which are `layer.value`. With `allowsBare`, an id without the layer's name is the value. */
export function gmlIdFilter(layer: Layer, ids: readonly string[], allowsBare: boolean): Expression {
  const prefixes = [layer.name, featureTypeOf(layer).name].map((name) => `${name.toLowerCase()}.`);
  const values: string[] = [];
  for (const id of ids) {
    const prefix = prefixes.find((candidate) => id.toLowerCase().startsWith(candidate));
    if (prefix) values.push(id.slice(prefix.length));
    else if (allowsBare) values.push(id);
  }
  return idFilter(layer.id, values);
}

/** A layer's part of CQL_FILTER, which has one filter for all layers or one for each. Geometries are x,y in its CRS. */
export function cqlFilter(
  parameters: Parameters,
  layer: Layer,
  { index, count }: Ordinal,
  context: MapContext,
): Expression | undefined {
  const locator = 'CQL_FILTER';
  const text = optional(parameters, locator);
  if (text === undefined) return undefined;

  const filters = parseEcql(text, {
    limits: context.settings,
    locator,
    ids: (ids) => gmlIdFilter(layer, ids, count === 1),
  });
  if (filters.length !== 1 && filters.length !== count) {
    throw invalidParameter(locator, `CQL_FILTER has ${filters.length} filters for ${count} layers.`);
  }
  const filter = filters.length === 1 ? filters[0] : filters[index];
  return bindFilter(filter, featureTypeOf(layer).scope, locator);
}

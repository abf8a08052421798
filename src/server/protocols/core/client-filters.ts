// The filters that WFS and WMS clients write alike: GML ids and CQL_FILTER.
import { invalidParameter, limitExceeded } from '../../../shared/errors.js';
import { type Expression, FALSE } from '../../../shared/query/filter.js';
import type { FilterLimits } from '../../../shared/query/scope.js';
import type { Layer, Parameters } from '../../catalog/model.js';
import { bindFilter } from '../../filter/bind.js';
import { parseEcql, splitEcql } from '../../filter/cql2/text.js';
import { idFilter } from '../../filter/ids.js';
import { measureFilter } from '../../filter/limits.js';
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
    const folded = id.toLowerCase();
    const prefix = prefixes.find((candidate) => folded.startsWith(candidate));
    if (prefix) values.push(id.slice(prefix.length));
    else if (allowsBare) values.push(id);
  }
  return idFilter(layer.id, values);
}

/** So many layers may each be asked about the largest geometry that one filter can hold. */
const LARGEST_GEOMETRIES = 4;

/** Holds the filters of a request's layers to the limits together. The parsers hold only each by itself. */
export class FilterTotals {
  private terms = 0;
  private vertices = 0;

  constructor(
    private readonly limits: FilterLimits,
    private readonly maxTerms = limits.maxFilterTerms,
  ) {}

  add(filter: Expression | undefined): void {
    if (!filter) return;
    const maxVertices = this.limits.maxVertices * LARGEST_GEOMETRIES;
    // Binding and joining have added a few levels and copies to what the parsers checked.
    const size = measureFilter(filter, { maxNesting: Infinity, maxFilterTerms: this.maxTerms, maxVertices });
    this.terms += size.terms;
    this.vertices += size.vertices;
    if (this.terms > this.maxTerms) {
      throw limitExceeded('max-filter-terms', `The filters have more than ${this.maxTerms} terms in all.`);
    }
    if (this.vertices > maxVertices) {
      throw limitExceeded('max-vertices', `The filters have more than ${maxVertices} vertices in all.`);
    }
  }
}

/** The filters in each request's CQL_FILTER, as text. */
const splitFilters = new WeakMap<Parameters, readonly string[]>();

/** The text of one layer's filter. With several layers, the whole is read only once. */
function ownText(text: string, parameters: Parameters, { index, count }: Ordinal, limits: FilterLimits): string {
  if (count === 1 || !text.includes(';')) return text;
  const texts = splitFilters.get(parameters) ?? splitEcql(text, { limits, locator: 'CQL_FILTER', ids: () => FALSE });
  splitFilters.set(parameters, texts);
  return texts.length === count ? texts[index] : text;
}

/** A layer's part of CQL_FILTER, which has one filter for all layers or one for each. Geometries are x,y in its CRS. */
export function cqlFilter(
  parameters: Parameters,
  layer: Layer,
  ordinal: Ordinal,
  context: MapContext,
): Expression | undefined {
  const locator = 'CQL_FILTER';
  const text = optional(parameters, locator);
  if (text === undefined) return undefined;

  const { count } = ordinal;
  const filters = parseEcql(ownText(text, parameters, ordinal, context.settings), {
    limits: context.settings,
    locator,
    ids: (ids) => gmlIdFilter(layer, ids, count === 1),
  });
  if (filters.length !== 1) {
    throw invalidParameter(locator, `CQL_FILTER has ${filters.length} filters for ${count} layers.`);
  }
  return bindFilter(filters[0], featureTypeOf(layer).scope, locator);
}

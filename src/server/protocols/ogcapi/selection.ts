// Turns the parameters of a request for features into a query. The API's answers and the site's pages both use it.
import { hash } from 'node:crypto';
import { invalidParameter, notFound } from '../../../shared/errors.js';
import { allOf, type Expression, GEOMETRY } from '../../../shared/query/filter.js';
import type { LayerQuery, SortKey } from '../../../shared/query/query.js';
import type { Layer } from '../../catalog/model.js';
import { bindFilter } from '../../filter/bind.js';
import { parseCql2Json } from '../../filter/cql2/json.js';
import { boxLiteral } from '../../filter/cql2/operators.js';
import { parseCql2Text } from '../../filter/cql2/text.js';
import { idFilter } from '../../filter/ids.js';
import { compare, literal, property, quoted } from '../../filter/nodes.js';
import { parseTimeFilter } from '../../filter/time.js';
import { layerQuery, namedFields, smallestLimit, sortKeys, timeFilter } from '../core/layer-query.js';
import { readCrs } from './crs.js';
import { read } from './parameters.js';
import { timeFields } from './property-schema.js';
import { type ApiRequest, isPropertyParameter } from './request.js';

/** This is past the end of any table, and leaves room to add a limit without losing digits. */
const MAX_OFFSET = 2 ** 48;

/** All that a request selects of a layer, but for the size of the page. */
export interface Selection {
  readonly query: LayerQuery;
  readonly offset?: number;
}

/** The value of `filter-digest`, which stands in links for a filter that is too long for them. */
export function filterDigest(filter: string): string {
  return hash('sha1', filter, 'base64url');
}

function cqlFilter({ values, context }: ApiRequest, layer: Layer): Expression | undefined {
  const text = read(values, 'filter');
  const digest = read(values, 'filter-digest');
  if (digest !== undefined && digest !== filterDigest(text ?? '')) {
    throw invalidParameter('filter', 'This link needs the same filter to be posted again.');
  }
  // These two are checked even where there is no filter.
  const crs = readCrs(values, 'filter-crs', layer);
  const language = read(values, 'filter-lang');
  if (text === undefined) return undefined;

  const isJson = language === undefined ? text.startsWith('{') : language === 'cql2-json';
  const parse = isJson ? parseCql2Json : parseCql2Text;
  const parsed = parse(text, { crs, limits: context.settings, locator: 'filter' });
  return bindFilter(parsed, layer.scope, 'filter');
}

function datetimeFilter({ values, context }: ApiRequest, layer: Layer): Expression | undefined {
  const text = read(values, 'datetime');
  if (text === undefined) return undefined;
  const byTimeItem = timeFilter(layer, text, 'datetime', context.settings);
  if (byTimeItem) return byTimeItem;

  const fields = timeFields(layer);
  if (fields.length > 1) {
    const message = `${layer.name} has several time properties. Use a filter on one, or set wfs_timeitem.`;
    throw invalidParameter('datetime', message);
  }
  if (fields.length === 0) {
    // By the standard, features that have no time match any. The text is still parsed, against a stand-in, to check it.
    parseTimeFilter(text, GEOMETRY, undefined, 'datetime', context.settings);
    return undefined;
  }
  const [{ column }] = fields;
  const parsed = parseTimeFilter(text, { kind: 'column', column }, undefined, 'datetime', context.settings);
  return bindFilter(parsed, layer.scope, 'datetime');
}

function boxFilter({ values }: ApiRequest, layer: Layer): Expression | undefined {
  const numbers = read(values, 'bbox');
  const crs = readCrs(values, 'bbox-crs', layer);
  if (!numbers || !layer.schema.hasGeometry) return undefined;
  const box = boxLiteral(numbers, crs, (message) => {
    throw invalidParameter('bbox', message);
  });
  return { kind: 'spatial', op: 'intersects', left: GEOMETRY, right: box };
}

/** A test for each parameter that is named after a property. */
function equalityFilters({ values, operation }: ApiRequest, layer: Layer): Expression[] {
  const given = [...values].filter(([name]) => isPropertyParameter(operation, layer, name));
  return given.map(([name, value]) => {
    const equality = compare(property(name), '=', literal('text', value));
    return bindFilter(equality, layer.scope, name);
  });
}

function sortOrder({ values }: ApiRequest, layer: Layer): SortKey[] | undefined {
  const entries = read(values, 'sortby')?.map((entry) => ({
    name: entry.replace(/^[-+]/, ''),
    descending: entry.startsWith('-'),
  }));
  return entries && sortKeys(layer.scope, entries, 'sortby');
}

/** What each feature holds, and in which CRS. */
function shaping({ values }: ApiRequest, layer: Layer): Pick<LayerQuery, 'geometry' | 'fields' | 'outputCrs'> {
  const names = read(values, 'properties');
  return {
    geometry: read(values, 'skipGeometry') ? undefined : layer.geometry,
    fields: names ? namedFields(layer, names, 'properties') : layer.fields,
    outputCrs: readCrs(values, 'crs', layer),
  };
}

export function selectItems(request: ApiRequest, layer: Layer): Selection {
  const equalities = equalityFilters(request, layer);
  const filter = allOf(
    boxFilter(request, layer),
    datetimeFilter(request, layer),
    cqlFilter(request, layer),
    ...equalities,
  );
  const sort = sortOrder(request, layer);
  const after = read(request.values, 'cursor');
  const offset = read(request.values, 'offset');
  if (after !== undefined && offset) throw invalidParameter('offset', 'offset cannot be given with a cursor.');
  return {
    query: layerQuery(layer, { ...shaping(request, layer), filter, sort, after }),
    offset: offset === undefined ? undefined : Math.min(offset, MAX_OFFSET),
  };
}

export function selectItem(request: ApiRequest, layer: Layer, id: string): LayerQuery {
  return layerQuery(layer, { ...shaping(request, layer), filter: idFilter(layer.id, [id]) });
}

export function missingFeature(layer: Layer, id: string): Error {
  return notFound(`There is no feature ${quoted(id)} in ${layer.name}.`, 'featureId');
}

/** The most features that the map allows in one answer. */
export function mapCap({ context }: ApiRequest): number | undefined {
  const stated = context.map.metadata.get('oga', 'maxfeatures') ?? '';
  return Number.parseInt(stated, 10) || undefined;
}

/** The size of a page: the request's `limit` or else the usual size, but no more than any of the caps or the map's. */
export function pageSize(request: ApiRequest, usual: number, ...caps: (number | undefined)[]): number {
  const wanted = read(request.values, 'limit') ?? usual;
  return Math.min(wanted, smallestLimit(mapCap(request), ...caps) ?? Infinity);
}

import { hash } from 'node:crypto';
import type { Layer } from '../../catalog/model.js';
import { invalidParameter, notFound } from '../../../shared/errors.js';
import { readExportOptions, withChoices } from '../../catalog/export-options.js';
import { bindFilter } from '../../filter/bind.js';
import { parseCql2Json } from '../../filter/cql2/json.js';
import { boxLiteral } from '../../filter/cql2/operators.js';
import { parseCql2Text } from '../../filter/cql2/text.js';
import { idFilter } from '../../filter/ids.js';
import { compare, literal, property, quoted } from '../../filter/nodes.js';
import { parseTimeFilter } from '../../filter/time.js';
import { allOf, type Expression, GEOMETRY } from '../../../shared/query/filter.js';
import type { OutputFormat } from '../../../shared/query/format.js';
import type { LayerQuery, Link, Query } from '../../../shared/query/query.js';
import type { Outcome } from '../core/context.js';
import {
  layerQuery,
  namedFields,
  smallestLimit,
  sortKeys,
  timeFilter,
  truncationHeaders,
} from '../core/layer-query.js';
import type { Changes } from './addresses.js';
import { readCrs, uriOf } from './crs.js';
import { ownLinks, timeFields } from './documents.js';
import { MEDIA } from './negotiate.js';
import { DEFAULT_LIMIT, MAX_LIMIT, read } from './parameters.js';
import { type ApiRequest, isPropertyParameter } from './request.js';

/** A longer filter is left out of links, which must pass through proxies. */
const LINKED_FILTER_LENGTH = 4000;

const digestOf = (filter: string): string => hash('sha1', filter, 'base64url');

function cqlFilter({ values, context }: ApiRequest, layer: Layer): Expression | undefined {
  const [text, digest] = [read(values, 'filter'), read(values, 'filter-digest')];
  if (digest !== undefined && digest !== digestOf(text ?? ''))
    throw invalidParameter('filter', 'This link needs the same filter to be posted again.');
  const options = { crs: readCrs(values, 'filter-crs', layer), limits: context.settings, locator: 'filter' };
  const isJson = (read(values, 'filter-lang') ?? (text?.startsWith('{') ? 'cql2-json' : '')) === 'cql2-json';
  return text === undefined
    ? undefined
    : bindFilter((isJson ? parseCql2Json : parseCql2Text)(text, options), layer.scope, 'filter');
}

function datetimeFilter({ values }: ApiRequest, layer: Layer): Expression | undefined {
  const text = read(values, 'datetime');
  if (text === undefined) return undefined;
  const stated = timeFilter(layer, text, 'datetime');
  if (stated) return stated;
  const [field, other] = timeFields(layer);
  if (other)
    throw invalidParameter(
      'datetime',
      `${layer.name} has several time properties. Use a filter on one, or set wfs_timeitem.`,
    );
  const filter = parseTimeFilter(
    text,
    field ? { kind: 'column', column: field.column } : GEOMETRY,
    undefined,
    'datetime',
  );
  // By the standard, features that have no time match any.
  return field && bindFilter(filter, layer.scope, 'datetime');
}

function boxFilter({ values }: ApiRequest, layer: Layer): Expression | undefined {
  const [numbers, crs] = [read(values, 'bbox'), readCrs(values, 'bbox-crs', layer)];
  if (!numbers || !layer.schema.hasGeometry) return undefined;
  const right = boxLiteral(numbers, crs, (message) => {
    throw invalidParameter('bbox', message);
  });
  return { kind: 'spatial', op: 'intersects', left: GEOMETRY, right };
}

function shaping({ values }: ApiRequest, layer: Layer): Partial<LayerQuery> {
  const names = read(values, 'properties');
  const geometry = read(values, 'skipGeometry') ? undefined : layer.geometry;
  return {
    geometry,
    fields: names ? namedFields(layer, names, 'properties') : layer.fields,
    outputCrs: readCrs(values, 'crs', layer),
  };
}

/** All that a request selects of a layer, but for the size of the page. */
export function itemsQuery(request: ApiRequest, layer: Layer): Pick<Query, 'layers' | 'offset'> {
  const { values, operation } = request;
  const equalities = [...values]
    .filter(([name]) => isPropertyParameter(operation, layer, name))
    .map(([name, value]) => bindFilter(compare(property(name), '=', literal('text', value)), layer.scope, name));
  const filter = allOf(
    boxFilter(request, layer),
    datetimeFilter(request, layer),
    cqlFilter(request, layer),
    ...equalities,
  );
  const order = read(values, 'sortby')?.map((entry) => [entry.replace(/^[-+]/, ''), entry.startsWith('-')] as const);
  const sort = order && sortKeys(layer.scope, order, 'sortby');
  const [after, offset] = [read(values, 'cursor'), read(values, 'offset')];
  if (after !== undefined && offset) throw invalidParameter('offset', 'offset cannot be given with a cursor.');
  return {
    layers: [layerQuery(layer, { ...shaping(request, layer), filter, sort, after })],
    offset: offset && Math.min(offset, 2 ** 48),
  };
}

export function itemQuery(request: ApiRequest, layer: Layer, id: string): Pick<Query, 'layers' | 'limit'> {
  return { layers: [layerQuery(layer, { ...shaping(request, layer), filter: idFilter(layer.id, [id]) })], limit: 1 };
}

export function missingFeature(layer: Layer, id: string): Error {
  return notFound(`There is no feature ${quoted(id)} in ${layer.name}.`, 'featureId');
}

/** The map's own cap on an answer. */
export function mapCap({ context }: ApiRequest): number | undefined {
  return Number.parseInt(context.map.metadata.get('oga', 'maxfeatures') ?? '', 10) || undefined;
}

function finished(
  { values, context }: ApiRequest,
  query: Omit<Query, 'output'>,
  output: Query['output'],
  more?: ReturnType<typeof truncationHeaders>,
): Outcome {
  const format = output.kind === 'format' ? withChoices(output.format, values) : undefined;
  const options = readExportOptions((name) => values.get(name), context.settings, format);
  // Files are x,y, and state their own CRS.
  const crs: Record<string, string> = format ? {} : { 'content-crs': `<${uriOf(query.layers[0].outputCrs!)}>` };
  return {
    query: { ...query, options, output: format ? { kind: 'format', format } : output },
    headers: (summary) => ({ ...crs, ...more?.(summary) }),
  };
}

/** A page of GeoJSON, or with a format the whole selection. */
export function items(request: ApiRequest, layer: Layer, format?: OutputFormat): Outcome {
  const { values, addresses } = request;
  const selection = itemsQuery(request, layer);
  const wanted = read(values, 'limit');
  if (format)
    return finished(
      request,
      { ...selection, limit: smallestLimit(wanted, mapCap(request)) },
      { kind: 'format', format },
      truncationHeaders(wanted),
    );

  const limit = smallestLimit(wanted ?? DEFAULT_LIMIT, MAX_LIMIT, mapCap(request))!;
  const filter = read(values, 'filter') ?? '';
  const shortened =
    filter.length > LINKED_FILTER_LENGTH ? { filter: undefined, 'filter-digest': digestOf(filter) } : {};
  const address = (changes: Changes): string =>
    addresses.items(layer.definition, { ...shortened, f: 'json', ...changes });
  const { offset = 0 } = selection;
  const links: Link[] = [
    ...ownLinks(address, MEDIA.geojson),
    { rel: 'collection', type: MEDIA.json, href: addresses.layer(layer.definition, '', { f: 'json' }) },
    ...(offset > 0
      ? [{ rel: 'prev', type: MEDIA.geojson, href: address({ offset: Math.max(0, offset - limit) }) }]
      : []),
  ];
  const next = { rel: 'next', type: MEDIA.geojson, href: address({ offset: undefined, cursor: '' }) };
  return finished(request, { ...selection, limit }, { kind: 'geojson', mimeType: MEDIA.geojson, links, next });
}

export async function item(request: ApiRequest, layer: Layer, id: string, format?: OutputFormat): Promise<Outcome> {
  const { addresses, context } = request;
  const selection = itemQuery(request, layer, id);
  if (format) {
    if ((await context.records({ ...selection, limit: 0 })).summary.matched === 0) throw missingFeature(layer, id);
    return finished(request, selection, { kind: 'format', format });
  }
  const links = [
    ...ownLinks((changes) => addresses.feature(layer.definition, id, changes), MEDIA.geojson),
    { rel: 'collection', type: MEDIA.json, href: addresses.layer(layer.definition, '', { f: 'json' }) },
  ];
  return finished(request, selection, { kind: 'geojson', mimeType: MEDIA.geojson, links, single: true });
}

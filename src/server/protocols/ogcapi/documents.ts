import type { Layer } from '../../catalog/model.js';
import { foldAccents, foldCase } from '../../../shared/fold.js';
import { FUNCTIONS } from '../../filter/cql2/functions.js';
import type { Field, Link } from '../../../shared/query/query.js';
import type { FieldType } from '../../../shared/query/table.js';
import { offeredCrs, storageCrs, uriOf } from './crs.js';
import { describe } from './description.js';
import { MEDIA } from './negotiate.js';
import { read, type ValueSchema } from './parameters.js';
import { type ApiRequest, publishedLayers } from './request.js';

const SPEC = 'http://www.opengis.net/spec';
const REL = 'http://www.opengis.net/def/rel/ogc/1.0';
const CLASSES = {
  'ogcapi-features-1/1.0': 'core oas30 html geojson',
  'ogcapi-features-2/1.0': 'crs',
  'ogcapi-features-3/1.0': 'queryables queryables-query-parameters filter features-filter',
  'ogcapi-features-5/1.0': 'schemas core-roles-features returnables-and-receivables queryables sortables',
  'cql2/1.0': `cql2-text cql2-json basic-cql2 advanced-comparison-operators case-insensitive-comparison
    accent-insensitive-comparison basic-spatial-functions basic-spatial-functions-plus spatial-functions
    temporal-functions array-functions property-property functions arithmetic`,
};

const SCHEMAS: Readonly<Record<FieldType, ValueSchema>> = {
  integer: { type: 'integer' },
  long: { type: 'integer', format: 'int64' },
  real: { type: 'number' },
  decimal: { type: 'number' },
  text: { type: 'string' },
  boolean: { type: 'boolean' },
  json: { type: 'object' },
  date: { type: 'string', format: 'date' },
  time: { type: 'string', format: 'time' },
  datetime: { type: 'string', format: 'date-time' },
  binary: { type: 'string', format: 'byte' },
};

/** The links of a resource to itself, as JSON and as a page. */
export function ownLinks(address: (changes: { f: string }) => string, type: string): Link[] {
  return [
    { rel: 'self', type, href: address({ f: 'json' }), title: 'This document' },
    { rel: 'alternate', type: MEDIA.html, href: address({ f: 'html' }), title: 'This document as a page' },
  ];
}

export function landing(request: ApiRequest): object {
  const { addresses, context } = request;
  const links: Link[] = [
    ...ownLinks((changes) => addresses.api('', changes), MEDIA.json),
    {
      rel: 'service-desc',
      type: MEDIA.openapi,
      href: addresses.api('/api', { f: 'json' }),
      title: 'The API definition',
    },
    {
      rel: 'service-doc',
      type: MEDIA.html,
      href: addresses.api('/api', { f: 'html' }),
      title: 'The API documentation',
    },
    { rel: 'conformance', type: MEDIA.json, href: addresses.api('/conformance'), title: 'Conformance classes' },
    { rel: 'data', type: MEDIA.json, href: addresses.api('/collections'), title: 'The collections' },
    { rel: 'related', type: MEDIA.json, href: addresses.api('/functions'), title: 'Filter functions' },
    ...request
      .otherMaps()
      .map(({ path, title }) => ({ rel: 'related', type: MEDIA.json, href: addresses.server(path), title })),
  ];
  return { ...describe(context.map), links };
}

export function conformance(): { conformsTo: string[] } {
  return {
    conformsTo: Object.entries(CLASSES).flatMap(([part, names]) =>
      names.split(/\s+/).map((name) => `${SPEC}/${part}/conf/${name}`),
    ),
  };
}

export function functions(): object {
  const listed = FUNCTIONS.map(({ name, description, returns, arguments: types }) => ({
    name,
    description,
    arguments: types.map((type) => ({ type: [type] })),
    returns: [returns],
  }));
  return { functions: listed };
}

export function collection({ addresses }: ApiRequest, layer: Layer): object {
  const { definition, formats, wgs84Extent, geometry } = layer;
  const at = (path: string, f?: string): string => addresses.layer(definition, path, { f });
  const links: Link[] = [
    ...ownLinks(({ f }) => at('', f), MEDIA.json),
    { rel: 'items', type: MEDIA.geojson, href: at('/items', 'json'), title: 'The features' },
    { rel: 'items', type: MEDIA.html, href: at('/items', 'html'), title: 'The features as a page' },
    ...['schema', 'queryables', 'sortables'].map((name) => ({
      rel: `${REL}/${name}`,
      type: MEDIA.schema,
      href: at(`/${name}`, 'json'),
    })),
    ...formats.map(({ name, mimeType }) => ({
      rel: 'enclosure',
      type: mimeType,
      href: at('/items', name),
      title: `All features as ${name}`,
    })),
  ];
  const box = wgs84Extent?.map((value, side) => Math.max(side % 2 ? -90 : -180, Math.min(side % 2 ? 90 : 180, value)));
  const [start, end] = layer.metadata.get('wms', 'timeextent')?.split('/') ?? [];
  const instants = [start, end].map((text) => (Number.isNaN(Date.parse(text)) ? null : new Date(text).toISOString()));
  const stored = storageCrs(layer);
  return {
    id: layer.name,
    ...describe(layer),
    itemType: 'feature',
    extent: {
      spatial: box && { bbox: [box], crs: uriOf(offeredCrs(layer)[0]) },
      temporal: instants[0] ? { interval: [instants] } : undefined,
    },
    crs: geometry && offeredCrs(layer).map(uriOf),
    storageCrs: geometry && stored && uriOf(stored),
    links,
  };
}

/** The layers that can be read, and that hold every word of `q`. */
export function matchingLayers({ context, values }: ApiRequest): Promise<Layer[]> {
  const fold = (text: string): string => foldAccents(foldCase(text));
  const words = fold(read(values, 'q') ?? '').split(/[\s,]+/);
  const definitions = publishedLayers(context).filter((layer) => {
    const { title, description, keywords } = describe(layer);
    const text = fold([layer.name, title, description, ...keywords].join(' '));
    return words.every((word) => text.includes(word));
  });
  return context.openAll(definitions, 'oga');
}

export async function collections(request: ApiRequest): Promise<object> {
  const links = ownLinks((changes) => request.addresses.api('/collections', changes), MEDIA.json);
  return { links, collections: (await matchingLayers(request)).map((layer) => collection(request, layer)) };
}

/** The fields that `datetime` goes by: `timeitem`, or else the only one of a time type. */
export function timeFields({ metadata, fields }: Layer): Field[] {
  const stated = (metadata.get('oga', 'timeitem') ?? metadata.get('wms', 'timeitem'))
    ?.toLowerCase()
    .split(/[,/]/)
    .map((name) => name.trim());
  return stated
    ? stated.flatMap((name) => fields.filter(({ column }) => column.name.toLowerCase() === name))
    : fields.filter(({ column }) => column.type.startsWith('date'));
}

/** Values are returned in their written types, but filtered and sorted by their source's. */
export function propertySchema(
  { addresses }: ApiRequest,
  layer: Layer,
  kind: 'schema' | 'queryables' | 'sortables',
): object {
  const times = timeFields(layer);
  const timeRoles =
    times.length === 1
      ? ['primary-instant']
      : layer.metadata.get('oga', 'timeitem')
        ? ['primary-interval-start', 'primary-interval-end']
        : [];
  const properties = layer.fields.flatMap((field, at): [string, object][] => {
    const { name, column } = field;
    const type = kind === 'schema' ? field.type : column.type;
    if (kind !== 'schema' && (type === 'binary' || (kind === 'sortables' && type === 'json'))) return [];
    const schema =
      type === 'json' && column.itemType ? { type: 'array', items: SCHEMAS[column.itemType] } : SCHEMAS[type];
    const role = column.name === layer.id.name ? 'id' : timeRoles[times.indexOf(field)];
    return [[name, { title: name, ...schema, 'x-ogc-role': role, 'x-ogc-propertySeq': at + 1 }]];
  });
  const { geometry } = layer;
  if (geometry && kind !== 'sortables') {
    const format = `geometry-${geometry.type === 'Geometry' ? 'any' : geometry.type.toLowerCase().replace(/^multi(.*)/, '$1-or-$&')}`;
    properties.push([geometry.name, { title: geometry.name, format, 'x-ogc-role': 'primary-geometry' }]);
  }
  return {
    $schema: 'https://json-schema.org/draft/2020-12/schema',
    $id: addresses.layer(layer.definition, `/${kind}`).split('?')[0],
    type: 'object',
    title: describe(layer).title,
    properties: Object.fromEntries(properties),
    additionalProperties: false,
  };
}

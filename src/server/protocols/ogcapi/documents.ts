// The documents that describe the API as a whole: the landing page, the conformance classes and the filter functions.
import type { Link } from '../../../shared/query/query.js';
import { FUNCTIONS } from '../../filter/cql2/functions.js';
import { describe } from './description.js';
import { MEDIA } from './media-types.js';
import type { ApiRequest } from './request.js';

/** By the part of a standard that defines them. */
const CONFORMANCE_CLASSES = {
  'ogcapi-features-1/1.0': ['core', 'oas30', 'html', 'geojson'],
  'ogcapi-features-2/1.0': ['crs'],
  'ogcapi-features-3/1.0': ['queryables', 'queryables-query-parameters', 'filter', 'features-filter'],
  'ogcapi-features-5/1.0': ['schemas', 'core-roles-features', 'returnables-and-receivables', 'queryables', 'sortables'],
  'cql2/1.0': [
    'cql2-text',
    'cql2-json',
    'basic-cql2',
    'advanced-comparison-operators',
    'case-insensitive-comparison',
    'accent-insensitive-comparison',
    'basic-spatial-functions',
    'basic-spatial-functions-plus',
    'spatial-functions',
    'temporal-functions',
    'array-functions',
    'property-property',
    'functions',
    'arithmetic',
  ],
};

/** The links of a resource to itself, as JSON of the given media type and as a page. */
export function ownLinks(address: (changes: { f: string }) => string, type: string): Link[] {
  return [
    { rel: 'self', type, href: address({ f: 'json' }), title: 'This document' },
    { rel: 'alternate', type: MEDIA.html, href: address({ f: 'html' }), title: 'This document as a page' },
  ];
}

export function landing(request: ApiRequest): object {
  const { addresses, context } = request;
  const definition = (f: string): string => addresses.api('/api', { f });
  const otherMaps = request
    .otherMaps()
    .map(({ path, title }) => ({ rel: 'related', type: MEDIA.json, href: addresses.server(path), title }));
  const links: Link[] = [
    ...ownLinks((changes) => addresses.api('', changes), MEDIA.json),
    { rel: 'service-desc', type: MEDIA.openapi, href: definition('json'), title: 'The API definition' },
    { rel: 'service-doc', type: MEDIA.html, href: definition('html'), title: 'The API documentation' },
    { rel: 'conformance', type: MEDIA.json, href: addresses.api('/conformance'), title: 'Conformance classes' },
    { rel: 'data', type: MEDIA.json, href: addresses.api('/collections'), title: 'The collections' },
    { rel: 'related', type: MEDIA.json, href: addresses.api('/functions'), title: 'Filter functions' },
    ...otherMaps,
  ];
  return { ...describe(context.map), links };
}

export function conformance(): { conformsTo: string[] } {
  const conformsTo = Object.entries(CONFORMANCE_CLASSES).flatMap(([part, names]) =>
    names.map((name) => `http://www.opengis.net/spec/${part}/conf/${name}`),
  );
  return { conformsTo };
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

// Which page of features a request asks for, and the links to the pages beside it.
import { invalidParameter } from '../../../shared/errors.js';
import type { GmlOutput } from '../../../shared/query/gml-output.js';
import type { Parameters } from '../../catalog/model.js';
import { smallestLimit } from '../core/layer-query.js';
import { serviceUrl } from '../core/ows-common.js';
import { optional, wholeNumber } from '../core/parameters.js';
import type { WfsRequest } from './request.js';
import type { ResolvedQuery } from './resolve-queries.js';
import { serialized } from './serialize-xml.js';
import type { WrittenQuery } from './written-query.js';

export interface Paging {
  /** Only the count is asked for. */
  readonly isHits: boolean;
  readonly offset?: number;
  /** The client's own limit. */
  readonly wanted?: number;
  /** The same, held to the map's cap. */
  readonly limit?: number;
  /** The mapfile does not want the matches beyond the page counted. */
  readonly skipsCount?: boolean;
}

export interface PageLinks {
  readonly previous?: string;
  /** The worker finishes this link, since only it knows whether rows are left. */
  readonly next?: GmlOutput['next'];
}

/** Past these sizes a request gets no links, since a URL could not hold it. */
const MAX_LINKED_PARAMETERS = 16_384;
const MAX_LINKED_DOCUMENT = 8192;

/** A link has these already: from the service's address, or at its end. */
const NOT_COPIED = ['startindex', 'map', 'api_key'];

export function pagingOf({ parameters, context }: WfsRequest): Paging {
  const resultType = optional(parameters, 'resultType')?.toLowerCase() ?? 'results';
  if (resultType !== 'results' && resultType !== 'hits') {
    throw invalidParameter('resultType', 'resultType must be results or hits.');
  }
  const wanted = wholeNumber(parameters, 'count', 'maxFeatures');
  const offset = wholeNumber(parameters, 'startIndex');
  if (resultType === 'hits') return { isHits: true, offset, wanted: 0, limit: 0 };

  // A cap of 0, or one that is no number, is no cap.
  const cap = Number.parseInt(context.map.metadata.get('wfs', 'maxfeatures') ?? '', 10) || undefined;
  const skipsCount = /^(?:false|no|off|0)$/i.test(context.map.metadata.get('wfs', 'compute_number_matched') ?? '');
  return { isHits: false, offset, wanted, limit: smallestLimit(wanted, cap), skipsCount };
}

/** The parameters of a GET request for the same queries; undefined if a URL cannot hold them. */
function asGetParameters({ parameters, xml }: WfsRequest, queries: readonly WrittenQuery[]): Parameters | undefined {
  if (!xml) {
    const size = [...parameters].flat().join().length;
    return size > MAX_LINKED_PARAMETERS ? undefined : parameters;
  }
  if (xml.size > MAX_LINKED_DOCUMENT || queries.some((query) => query.ids)) return undefined;

  const result = new Map(parameters);
  /** Sets `name` to `(a)(b)`, with an entry for each query, unless all would be empty. */
  function setPerQuery(name: string, spell: (query: WrittenQuery) => string | undefined): void {
    const entries = queries.map(spell);
    if (entries.some(Boolean)) result.set(name, entries.map((entry) => `(${entry ?? ''})`).join(''));
  }
  result.set('typenames', queries.map(({ typeName }) => typeName).join(','));
  setPerQuery('srsname', ({ srsName }) => srsName);
  setPerQuery('filter', ({ filter }) => filter && serialized(filter).text);
  setPerQuery('propertyname', ({ properties }) => properties?.join(','));
  setPerQuery('sortby', ({ sortBy }) => sortBy?.join(','));
  return result;
}

export function pageLinks(request: WfsRequest, queries: readonly ResolvedQuery[], paging: Paging): PageLinks {
  if (!request.version.hasPageLinks || paging.wanted === 0) return {};
  const writtenQueries = queries.map(({ written }) => written);
  const parameters = asGetParameters(request, writtenQueries);
  if (!parameters) return {};

  const url = serviceUrl(request.context, 'wfs', request.parameters);
  const copied = [...parameters].filter(([name]) => !NOT_COPIED.includes(name));
  const href = `${url}${new URLSearchParams(copied)}&STARTINDEX=`;
  const from = paging.offset ?? 0;
  const next = { href, from };
  const pageSize = smallestLimit(paging.limit, ...queries.map(({ layer }) => layer.maxFeatures));
  if (from === 0 || pageSize === undefined) return { next };
  return { next, previous: `${href}${Math.max(0, from - pageSize)}` };
}

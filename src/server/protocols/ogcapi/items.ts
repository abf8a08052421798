// The answers that hold features: a page of GeoJSON with its links, one feature, or a download in an OGR format.
import type { OutputFormat } from '../../../shared/query/format.js';
import type { GeoJsonOutput, Link, Query } from '../../../shared/query/query.js';
import { readExportOptions, withChoices } from '../../catalog/export-options.js';
import type { Layer } from '../../catalog/model.js';
import type { Outcome } from '../core/context.js';
import { smallestLimit } from '../core/layer-query.js';
import type { Changes } from './addresses.js';
import { readCrs, uriOf } from './crs.js';
import { ownLinks } from './documents.js';
import { MEDIA } from './media-types.js';
import { DEFAULT_LIMIT, MAX_LIMIT, read } from './parameters.js';
import type { ApiRequest } from './request.js';
import { filterDigest, mapCap, missingFeature, pageSize, selectItem, selectItems } from './selection.js';

/** A longer filter is left out of links, which must pass through proxies. */
const LINKED_FILTER_LENGTH = 4000;

type Rows = Pick<Query, 'layers' | 'offset' | 'limit'>;

/** A download gets no Content-Crs header: files are x,y, and state their own CRS. */
function downloadQuery({ values, context }: ApiRequest, rows: Rows, offered: OutputFormat): Query {
  const format = withChoices(offered, values);
  const options = readExportOptions((name) => values.get(name), context.settings, format);
  return { ...rows, options, output: { kind: 'format', format } };
}

function geoJson(
  { values, context }: ApiRequest,
  layer: Layer,
  rows: Rows,
  details: Pick<GeoJsonOutput, 'links' | 'next' | 'single'>,
): Outcome {
  const options = readExportOptions((name) => values.get(name), context.settings);
  const crsUri = uriOf(readCrs(values, 'crs', layer));
  return {
    query: { ...rows, options, output: { kind: 'geojson', mimeType: MEDIA.geojson, ...details } },
    headers: { 'content-crs': `<${crsUri}>` },
  };
}

function collectionLink({ addresses }: ApiRequest, layer: Layer): Link {
  return { rel: 'collection', type: MEDIA.json, href: addresses.layer(layer.definition, '', { f: 'json' }) };
}

/** The changes that put a digest in the place of a filter that is too long for a link. */
function withoutLongFilter({ values }: ApiRequest): Changes {
  const filter = read(values, 'filter') ?? '';
  return filter.length > LINKED_FILTER_LENGTH ? { filter: undefined, 'filter-digest': filterDigest(filter) } : {};
}

function pageLinks(request: ApiRequest, layer: Layer, offset: number, limit: number): { links: Link[]; next: Link } {
  const shortened = withoutLongFilter(request);
  const address = (changes: Changes): string =>
    request.addresses.items(layer.definition, { ...shortened, f: 'json', ...changes });
  const links = [...ownLinks(address, MEDIA.geojson), collectionLink(request, layer)];
  if (offset > 0) {
    links.push({ rel: 'prev', type: MEDIA.geojson, href: address({ offset: Math.max(0, offset - limit) }) });
  }
  // The worker appends the cursor to this address, so that parameter must come last.
  const next = { rel: 'next', type: MEDIA.geojson, href: address({ offset: undefined, cursor: '' }) };
  return { links, next };
}

/** A page of GeoJSON, or with a format the whole selection. */
export function items(request: ApiRequest, layer: Layer, format?: OutputFormat): Outcome {
  const { query, offset } = selectItems(request, layer);
  if (format) {
    const wanted = read(request.values, 'limit');
    const rows = { layers: [query], offset, limit: smallestLimit(wanted, mapCap(request)) };
    return { query: downloadQuery(request, rows, format), download: { wanted } };
  }
  const limit = pageSize(request, DEFAULT_LIMIT, MAX_LIMIT);
  const links = pageLinks(request, layer, offset ?? 0, limit);
  return geoJson(request, layer, { layers: [query], offset, limit }, links);
}

export async function item(request: ApiRequest, layer: Layer, id: string, format?: OutputFormat): Promise<Outcome> {
  const rows = { layers: [selectItem(request, layer, id)], limit: 1 };
  if (format) {
    // For an unknown id, a format would write an empty file. Counting first makes that a 404.
    const { summary } = await request.context.records({ ...rows, limit: 0 });
    if (summary.matched === 0) throw missingFeature(layer, id);
    return { query: downloadQuery(request, rows, format) };
  }
  const address = (changes: Changes): string => request.addresses.feature(layer.definition, id, changes);
  const links = [...ownLinks(address, MEDIA.geojson), collectionLink(request, layer)];
  return geoJson(request, layer, rows, { links, single: true });
}

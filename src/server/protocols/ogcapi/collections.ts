// The documents that list a map's layers as collections, and describe each.
import { foldAccents, foldCase } from '../../../shared/fold.js';
import type { Link } from '../../../shared/query/query.js';
import type { Layer, LayerDefinition } from '../../catalog/model.js';
import type { Addresses } from './addresses.js';
import { CRS84_URI, offeredCrs, storageCrs, uriOf } from './crs.js';
import { describe } from './description.js';
import { ownLinks } from './documents.js';
import { MEDIA } from './media-types.js';
import { read } from './parameters.js';
import { SCHEMA_KINDS } from './property-schema.js';
import { type ApiRequest, publishedLayers } from './request.js';

const OGC_RELATIONS = 'http://www.opengis.net/def/rel/ogc/1.0';

function collectionLinks(addresses: Addresses, { definition, formats }: Layer): Link[] {
  const address = (path: string, f: string): string => addresses.layer(definition, path, { f });
  const schemas = SCHEMA_KINDS.map((kind) => ({
    rel: `${OGC_RELATIONS}/${kind}`,
    type: MEDIA.schema,
    href: address(`/${kind}`, 'json'),
  }));
  const downloads = formats.map(({ name, mimeType }) => ({
    rel: 'enclosure',
    type: mimeType,
    href: address('/items', name),
    title: `All features as ${name}`,
  }));
  return [
    ...ownLinks(({ f }) => address('', f), MEDIA.json),
    { rel: 'items', type: MEDIA.geojson, href: address('/items', 'json'), title: 'The features' },
    { rel: 'items', type: MEDIA.html, href: address('/items', 'html'), title: 'The features as a page' },
    ...schemas,
    ...downloads,
  ];
}

function within(bound: number, degrees: number): number {
  return Math.max(-bound, Math.min(bound, degrees));
}

/** The layer's extent, cut to the range of longitude and latitude. */
function spatialExtent({ wgs84Extent }: Layer): object | undefined {
  if (!wgs84Extent) return undefined;
  const [west, south, east, north] = wgs84Extent;
  const box = [within(180, west), within(90, south), within(180, east), within(90, north)];
  return { bbox: [box], crs: CRS84_URI };
}

/** Null, which stands for an open end, if the text is no time. */
function instantOf(text = ''): string | null {
  const time = Date.parse(text);
  return Number.isNaN(time) ? null : new Date(time).toISOString();
}

function temporalExtent({ metadata }: Layer): object | undefined {
  const [startText, endText] = metadata.get('wms', 'timeextent')?.split('/') ?? [];
  const start = instantOf(startText);
  return start === null ? undefined : { interval: [[start, instantOf(endText)]] };
}

export function collection({ addresses }: ApiRequest, layer: Layer): object {
  const stored = layer.geometry && storageCrs(layer);
  return {
    id: layer.name,
    ...describe(layer),
    itemType: 'feature',
    extent: { spatial: spatialExtent(layer), temporal: temporalExtent(layer) },
    crs: layer.geometry && offeredCrs(layer).map(uriOf),
    storageCrs: stored && uriOf(stored),
    links: collectionLinks(addresses, layer),
  };
}

function foldForSearch(text: string): string {
  return foldAccents(foldCase(text));
}

function holdsEveryWord(layer: LayerDefinition, foldedWords: readonly string[]): boolean {
  const { title, description, keywords } = describe(layer);
  const text = foldForSearch([layer.name, title, description, ...keywords].join(' '));
  return foldedWords.every((word) => text.includes(word));
}

/** The layers that can be read, and that hold every word of `q`. */
export function matchingLayers({ context, values }: ApiRequest): Promise<Layer[]> {
  const words = foldForSearch(read(values, 'q') ?? '').split(/[\s,]+/);
  const definitions = publishedLayers(context).filter((layer) => holdsEveryWord(layer, words));
  return context.openAll(definitions, 'oga');
}

export async function collections(request: ApiRequest): Promise<object> {
  const links = ownLinks((changes) => request.addresses.api('/collections', changes), MEDIA.json);
  const layers = await matchingLayers(request);
  return { links, collections: layers.map((layer) => collection(request, layer)) };
}

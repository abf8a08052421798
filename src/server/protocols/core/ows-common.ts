import type { Protocol } from '../../catalog/metadata.js';
import type { Layer, Parameters } from '../../catalog/model.js';
import { invalidParameter, ServiceError } from '../../../shared/errors.js';
import { type Markup, markup } from '../../../shared/xml-text.js';
import { bindFilter } from '../../filter/bind.js';
import { parseEcql } from '../../filter/cql2/text.js';
import { idFilter } from '../../filter/ids.js';
import { quoted } from '../../filter/nodes.js';
import type { Expression } from '../../../shared/query/filter.js';
import type { MapContext, Outcome } from './context.js';
import { featureTypeOf } from './feature-type.js';
import { optional } from './parameters.js';

export const XML_TYPE = 'text/xml; charset=UTF-8';

export function xmlDocument(root: Markup, contentType = XML_TYPE): Outcome & { body: string; contentType: string } {
  return { contentType, body: `<?xml version="1.0" encoding="UTF-8"?>\n${root}\n` };
}

/** An element with text, or nothing if there is no text. */
export function tag(name: string, text: string | number | undefined): Markup | undefined {
  return text === undefined || text === '' ? undefined : markup`<${name}>${text}</${name}>`;
}

export function notSupported(operation: string, reason = 'is not supported'): ServiceError {
  const message = `The operation ${quoted(operation)} ${reason}.`;
  return new ServiceError({ status: 400, code: 'OperationNotSupported', locator: 'request', message });
}

export function requireEnabled(context: MapContext, protocol: Protocol, operation: string): void {
  if (!context.enabled(protocol, operation))
    throw notSupported(operation, `is not enabled; see ${protocol}_enable_request`);
}

/** Where clients send requests, ending in `?` or `&`. It keeps the map, the API key and the substitutions. */
export function serviceUrl(
  { map, baseUrl, settings, isDefaultMap }: MapContext,
  protocol: Protocol,
  parameters: Parameters,
): string {
  const stated = settings.publicUrl ? undefined : map.metadata.get(protocol, 'onlineresource');
  const address = stated ?? `${baseUrl}/ows${isDefaultMap ? '' : `?map=${encodeURIComponent(map.name)}`}`;
  const carried = [...parameters].filter(
    ([name]) => name === 'api_key' || map.layers.some((layer) => layer.substitutions.includes(name)),
  );
  const joiner = /[?&]$/.test(address) ? '' : address.includes('?') ? '&' : '?';
  return address + joiner + (carried.length > 0 ? `${new URLSearchParams(carried)}&` : '');
}

/** The highest of `versions`, which ascend, that is not above the one asked for; failing that, the lowest. */
export function negotiateVersion<Version extends string>(wanted: string, versions: readonly Version[]): Version {
  if (!/^\d+\.\d+(\.\d+)?$/.test(wanted)) throw invalidParameter('version', `${quoted(wanted)} is not a version.`);
  const rank = (version: string): number =>
    `${version}.0`.split('.', 3).reduce((sum, part) => sum * 1000 + Number(part), 0);
  return versions.findLast((version) => rank(version) <= rank(wanted)) ?? versions[0];
}

/** The map's update sequence. A client that has this one, or claims a later one, gets an exception. */
export function updateSequence({ map }: MapContext, protocol: Protocol, parameters: Parameters): string | undefined {
  const own = map.metadata.get(protocol, 'updatesequence');
  const given = optional(parameters, 'updateSequence');
  if (own === undefined || given === undefined) return own;
  const order = given.localeCompare(own, 'en', { numeric: true });
  if (order < 0) return own;
  const [code, message] =
    order === 0
      ? ['CurrentUpdateSequence', 'The capabilities have not changed.']
      : ['InvalidUpdateSequence', `The update sequence is only ${own}.`];
  throw new ServiceError({ status: 400, code, message, locator: 'updateSequence' });
}

/** The filter for GML ids. An id is `layer.value`; where the request has one layer only, the bare value will do. */
export function gmlIdFilter(layer: Layer, ids: readonly string[], allowsBare: boolean): Expression {
  const prefixes = [layer.name, featureTypeOf(layer).name].map((name) => `${name.toLowerCase()}.`);
  const values = ids.flatMap((id) => {
    const prefix = prefixes.find((candidate) => id.toLowerCase().startsWith(candidate));
    return prefix ? id.slice(prefix.length) : allowsBare ? id : [];
  });
  return idFilter(layer.id, values);
}

/** CQL_FILTER for the layer at `index` of `count`. Its geometries are x,y in the layer's own CRS. */
export function cqlFilter(
  parameters: Parameters,
  layer: Layer,
  [index, count]: readonly [number, number],
  context: MapContext,
): Expression | undefined {
  const text = optional(parameters, 'CQL_FILTER');
  if (text === undefined) return undefined;
  const locator = 'CQL_FILTER';
  const filters = parseEcql(text, {
    limits: context.settings,
    locator,
    ids: (ids) => gmlIdFilter(layer, ids, count === 1),
  });
  if (filters.length !== 1 && filters.length !== count)
    throw invalidParameter(locator, `CQL_FILTER has ${filters.length} filters for ${count} layers.`);
  return bindFilter(filters[filters.length === 1 ? 0 : index], featureTypeOf(layer).scope, locator);
}

export interface MetadataLink {
  readonly href: string;
  readonly type?: string;
  readonly format?: string;
  readonly about?: string;
}

export function metadataLinks({ metadata, protocol }: Layer): MetadataLink[] {
  const listed = metadata
    .get(protocol, 'metadataurl_list')
    ?.split(/[\s,]+/)
    .filter(Boolean);
  return (listed?.map((key) => `metadataurl_${key}`) ?? ['metadataurl']).flatMap((key) => {
    const [href, type, format, about] = ['href', 'type', 'format', 'about'].map((part) =>
      metadata.get(protocol, `${key}_${part}`),
    );
    return href ? [{ href, type, format, about }] : [];
  });
}

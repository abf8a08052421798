// Decides from the `*_enable_request` metadata whether a map or a layer answers an operation.
import type { Metadata, Protocol } from './metadata.js';
import type { LayerDefinition, MapDefinition } from './model.js';

/** Every operation that `*_enable_request` can allow. */
const OPERATIONS: Readonly<Record<Protocol, readonly string[]>> = {
  wfs: [
    'GetCapabilities',
    'DescribeFeatureType',
    'GetFeature',
    'GetPropertyValue',
    'ListStoredQueries',
    'DescribeStoredQueries',
  ],
  wms: ['GetCapabilities', 'GetFeatureInfo'],
  oga: ['OGCAPI'],
};
export const PROTOCOLS = Object.keys(OPERATIONS) as readonly Protocol[];

/** What one `*_enable_request` list says of an operation, if anything. A later word overrides an earlier one. */
function listAllows(list: string | undefined, operation: string): boolean | undefined {
  if (list === undefined) return undefined;
  const words = list.toLowerCase().split(/[\s,]+/);
  const matching = ['*', '!*', operation.toLowerCase(), `!${operation.toLowerCase()}`];
  const decisive = words.findLast((word) => matching.includes(word));
  return decisive === undefined ? undefined : !decisive.startsWith('!');
}

/** The list under the protocol's prefix overrides the one under `ows_`. */
function metadataAllows(metadata: Metadata, protocol: Protocol, operation: string): boolean | undefined {
  return (
    listAllows(metadata.exact(`${protocol}_enable_request`), operation) ??
    listAllows(metadata.exact('ows_enable_request'), operation)
  );
}

/** A layer that is kept from WFS clients must not appear in the API, unless `oga_enable_request` asks for that. */
function isKeptFromApi(map: MapDefinition, layer: LayerDefinition): boolean {
  for (const { metadata } of [layer, map]) {
    if (metadata.exact('oga_enable_request') !== undefined) return false;
    const allowsWfs = metadataAllows(metadata, 'wfs', 'GetFeature');
    if (allowsWfs !== undefined) return !allowsWfs;
  }
  return false;
}

/** A layer overrides its map. Nothing is enabled by default. */
function decide(
  map: MapDefinition,
  layer: LayerDefinition | undefined,
  protocol: Protocol,
  operation: string,
): boolean {
  const mapAllows = metadataAllows(map.metadata, protocol, operation) ?? false;
  if (!layer) return mapAllows;
  if (layer.type === 'raster' && protocol !== 'wms') return false;
  if (protocol === 'oga' && isKeptFromApi(map, layer)) return false;
  return metadataAllows(layer.metadata, protocol, operation) ?? mapAllows;
}

/** Each request asks about every layer, so the answers are kept. */
const decided = new WeakMap<MapDefinition | LayerDefinition, Map<string, boolean>>();

/** Whether an operation is enabled for a layer or, with no layer, for the map itself. */
export function isEnabled(
  map: MapDefinition,
  layer: LayerDefinition | undefined,
  protocol: Protocol,
  operation: string,
): boolean {
  const subject = layer ?? map;
  let answers = decided.get(subject);
  if (!answers) {
    answers = new Map();
    decided.set(subject, answers);
  }
  const key = protocol + operation;
  let answer = answers.get(key);
  if (answer === undefined) {
    answer = decide(map, layer, protocol, operation);
    answers.set(key, answer);
  }
  return answer;
}

/** The protocols that show anything of a layer. */
export function servingProtocols(map: MapDefinition, layer: LayerDefinition): Protocol[] {
  return PROTOCOLS.filter((protocol) => OPERATIONS[protocol].some((name) => isEnabled(map, layer, protocol, name)));
}

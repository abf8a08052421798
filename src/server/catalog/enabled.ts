import type { Metadata, Protocol } from './metadata.js';
import type { LayerDefinition, MapDefinition } from './model.js';

/** What one `*_enable_request` list says of an operation. A later word overrides an earlier one. */
function verdict(list: string | undefined, operation: string): boolean | undefined {
  const word = list
    ?.toLowerCase()
    .split(/[\s,]+/)
    .findLast((entry) => ['*', operation].includes(entry.replace(/^!/, '')));
  return word === undefined ? undefined : !word.startsWith('!');
}

function stated(metadata: Metadata, protocol: Protocol, operation: string): boolean | undefined {
  const wanted = operation.toLowerCase();
  return (
    verdict(metadata.exact(`${protocol}_enable_request`), wanted) ??
    verdict(metadata.exact('ows_enable_request'), wanted)
  );
}

/** A layer overrides its map, and a protocol's prefix overrides `ows_`. Nothing is enabled by default. */
function decide(
  map: MapDefinition,
  layer: LayerDefinition | undefined,
  protocol: Protocol,
  operation: string,
): boolean {
  if (layer?.type === 'raster' && protocol !== 'wms') return false;
  // A layer that is kept from WFS clients must not appear in the API, unless `oga_enable_request` asks for that.
  if (layer && protocol === 'oga' && layer.metadata.exact('oga_enable_request') === undefined) {
    const ofMap =
      map.metadata.exact('oga_enable_request') === undefined ? stated(map.metadata, 'wfs', 'GetFeature') : undefined;
    if ((stated(layer.metadata, 'wfs', 'GetFeature') ?? ofMap) === false) return false;
  }
  return (layer && stated(layer.metadata, protocol, operation)) ?? stated(map.metadata, protocol, operation) ?? false;
}

const decided = new WeakMap<MapDefinition | LayerDefinition, Map<string, boolean>>();

/** Each request asks this of every layer, so it is decided once. */
export function isEnabled(
  map: MapDefinition,
  layer: LayerDefinition | undefined,
  protocol: Protocol,
  operation: string,
): boolean {
  let known = decided.get(layer ?? map);
  if (!known) decided.set(layer ?? map, (known = new Map()));
  const key = protocol + operation;
  if (!known.has(key)) known.set(key, decide(map, layer, protocol, operation));
  return known.get(key)!;
}

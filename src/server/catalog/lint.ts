// Finds what is likely a slip in a layer that can be served all the same.
import { findNamed } from '../../shared/names.js';
import { isEnabled } from './enabled.js';
import { findColumn } from './fields.js';
import { splitList } from './metadata.js';
import type { Layer, MapDefinition, Problem } from './model.js';
import { layerProblem } from './problem.js';
import { listedCrs, listedFormats } from './publish.js';

/** The names, for the operator, of the protocols that give a layer's features. */
export function protocolsOf(map: MapDefinition, { definition }: Layer): string[] {
  const names = [];
  if (isEnabled(map, definition, 'wfs', 'GetFeature')) names.push('WFS');
  if (isEnabled(map, definition, 'wms', 'GetFeatureInfo') && definition.queryable) names.push('GetFeatureInfo');
  if (isEnabled(map, definition, 'oga', 'OGCAPI')) names.push('OGC API');
  return names;
}

function unknownColumns({ metadata, protocol, schema }: Layer): string[] {
  return ['featureid', 'include_items', 'exclude_items'].flatMap((key) =>
    splitList(metadata.get(protocol, key))
      .filter((name) => name.toLowerCase() !== 'all' && !findColumn(schema, name))
      .map((name) => `gml_${key} names ${name}, which is not a column`),
  );
}

function isOnOffer({ formats }: MapDefinition, name: string): boolean {
  if (/^gml\d+$/i.test(name)) return true;
  return findNamed(formats, name) !== undefined || formats.some(({ mimeType }) => mimeType === name);
}

function unknownFormats(map: MapDefinition, { metadata }: Layer): string[] {
  return listedFormats(metadata, 'wfs')
    .filter((name) => !isOnOffer(map, name))
    .map((name) => `the format ${name} is listed, but is not on offer`);
}

function unknownSystems({ metadata, protocol, crs, offeredCrs }: Layer): string[] {
  if (crs === undefined) return [];
  return listedCrs(metadata, protocol)
    .filter((id) => !offeredCrs.includes(id))
    .map((id) => `the CRS ${id} is listed, but PROJ does not know it`);
}

export function lintLayer(map: MapDefinition, layer: Layer): Problem[] {
  const messages = [...unknownColumns(layer), ...unknownFormats(map, layer), ...unknownSystems(layer)];
  if (layer.schema.hasGeometry && layer.crs === undefined) {
    messages.push('its CRS is unknown, so it cannot be reprojected; set PROJECTION');
  }
  if (protocolsOf(map, layer).length === 0) messages.push('no request is enabled for it; set ows_enable_request');
  return messages.map((message) => layerProblem(layer.definition, 'warning', message));
}

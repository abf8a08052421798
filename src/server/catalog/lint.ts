import { findNamed } from '../../shared/names.js';
import { isEnabled } from './enabled.js';
import { findColumn } from './fields.js';
import { splitList } from './metadata.js';
import type { Layer, MapDefinition, Problem } from './model.js';
import { listedCrs, listedFormats } from './publish.js';

/** The operation by which each protocol gives features. */
export const MAIN_OPERATIONS = { wfs: 'GetFeature', wms: 'GetFeatureInfo', oga: 'OGCAPI' } as const;

export function protocolsOf(map: MapDefinition, { definition }: Layer): string[] {
  const names = { wfs: 'WFS', wms: 'GetFeatureInfo', oga: 'OGC API' };
  return (['wfs', 'wms', 'oga'] as const)
    .filter(
      (protocol) =>
        isEnabled(map, definition, protocol, MAIN_OPERATIONS[protocol]) && (protocol !== 'wms' || definition.queryable),
    )
    .map((protocol) => names[protocol]);
}

/** What is likely a slip in a layer that can be served. */
export function lintLayer(map: MapDefinition, layer: Layer): Problem[] {
  const { metadata, protocol, schema, definition } = layer;
  const unknownColumns = ['featureid', 'include_items', 'exclude_items'].flatMap((key) =>
    splitList(metadata.get(protocol, key))
      .filter((name) => name.toLowerCase() !== 'all' && !findColumn(schema, name))
      .map((name) => `gml_${key} names ${name}, which is not a column`),
  );
  const unknownFormats = listedFormats(metadata, 'wfs')
    .filter(
      (name) =>
        !findNamed(map.formats, name) &&
        !map.formats.some(({ mimeType }) => mimeType === name) &&
        !/^gml\d+$/i.test(name),
    )
    .map((name) => `the format ${name} is listed, but is not on offer`);
  const unknownSystems = listedCrs(metadata, protocol)
    .filter((id) => layer.crs !== undefined && !layer.offeredCrs.includes(id))
    .map((id) => `the CRS ${id} is listed, but PROJ does not know it`);
  const messages = [
    ...unknownColumns,
    ...unknownFormats,
    ...unknownSystems,
    ...(schema.hasGeometry && layer.crs === undefined
      ? ['its CRS is unknown, so it cannot be reprojected; set PROJECTION']
      : []),
    ...(protocolsOf(map, layer).length === 0 ? ['no request is enabled for it; set ows_enable_request'] : []),
  ];
  return messages.map((message) => ({
    severity: 'warning',
    where: definition.where,
    message: `layer ${layer.name}: ${message}`,
  }));
}

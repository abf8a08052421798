import type { MapFacts } from '../core/context.js';
import { xmlName } from '../core/xml-names.js';

export const XSI = 'http://www.w3.org/2001/XMLSchema-instance';
export const XLINK = 'http://www.w3.org/1999/xlink';

/** The namespace of a map's feature types. */
export function namespaceOfMap({ metadata }: MapFacts): { prefix: string; uri: string } {
  return {
    prefix: xmlName(metadata.get('wfs', 'namespace_prefix') ?? 'ms'),
    uri: metadata.get('wfs', 'namespace_uri') ?? 'http://mapserver.gis.umn.edu/mapserver',
  };
}

/** The address of one of OGC's schemas. */
export function schemaUrl({ metadata }: MapFacts, path: string): string {
  const repository = metadata.exact('ows_schemas_location') ?? 'http://schemas.opengis.net';
  return `${repository.replace(/\/$/, '')}/${path}`;
}

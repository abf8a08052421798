// What WFS and WMS do alike: XML answers, versions, addresses, and the common parts of capabilities.
import { invalidParameter, ServiceError } from '../../../shared/errors.js';
import { type Markup, markup } from '../../../shared/xml-text.js';
import type { Protocol } from '../../catalog/metadata.js';
import type { Layer, Parameters } from '../../catalog/model.js';
import { quoted } from '../../filter/nodes.js';
import type { MapContext, Outcome } from './context.js';
import { optional } from './parameters.js';

const XML_TYPE = 'text/xml; charset=UTF-8';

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
  if (context.enabled(protocol, operation)) return;
  throw notSupported(operation, `is not enabled; see ${protocol}_enable_request`);
}

/** The address, ready for a parameter to be appended. */
function withSeparator(address: string): string {
  if (/[?&]$/.test(address)) return address;
  return address.includes('?') ? `${address}&` : `${address}?`;
}

/** Where clients send requests, ending in `?` or `&`. It keeps the map, the API key and the substitutions. */
export function serviceUrl(
  { map, baseUrl, settings, isDefaultMap, variables }: MapContext,
  protocol: Protocol,
  parameters: Parameters,
): string {
  const stated = settings.publicUrl ? undefined : map.metadata.get(protocol, 'onlineresource');
  const mapQuery = isDefaultMap ? '' : `?map=${encodeURIComponent(map.name)}`;
  const address = withSeparator(stated ?? `${baseUrl}/ows${mapQuery}`);
  const carried = [...parameters].filter(([name]) => name === 'api_key' || variables.has(name));
  return carried.length > 0 ? `${address}${new URLSearchParams(carried)}&` : address;
}

/** A number that sorts as the version does. */
function versionRank(version: string): number {
  const [major, minor, patch = 0] = version.split('.').map(Number);
  return (major * 1000 + minor) * 1000 + patch;
}

/** The highest of `versions`, which ascend, that is not above the one asked for; failing that, the lowest. */
export function negotiateVersion<Version extends { readonly number: string }>(
  wanted: string,
  versions: readonly Version[],
): Version {
  if (!/^\d+\.\d+(\.\d+)?$/.test(wanted)) throw invalidParameter('version', `${quoted(wanted)} is not a version.`);
  return versions.findLast(({ number }) => versionRank(number) <= versionRank(wanted)) ?? versions[0];
}

/** The map's update sequence. A client that has this one, or claims a later one, gets an exception. */
export function updateSequence({ map }: MapContext, protocol: Protocol, parameters: Parameters): string | undefined {
  const locator = 'updateSequence';
  const current = map.metadata.get(protocol, 'updatesequence');
  const given = optional(parameters, locator);
  if (current === undefined || given === undefined) return current;

  const order = given.localeCompare(current, 'en', { numeric: true });
  if (order === 0) {
    const message = 'The capabilities have not changed.';
    throw new ServiceError({ status: 400, code: 'CurrentUpdateSequence', message, locator });
  }
  if (order > 0) {
    const message = `The update sequence is only ${current}.`;
    throw new ServiceError({ status: 400, code: 'InvalidUpdateSequence', message, locator });
  }
  return current;
}

export interface MetadataLink {
  readonly href: string;
  readonly type?: string;
  readonly format?: string;
  readonly about?: string;
}

/** The links that `metadataurl_list` names; with no such list, the one under `metadataurl`. */
export function metadataLinks({ metadata, protocol }: Layer): MetadataLink[] {
  const text = (key: string): string | undefined => metadata.get(protocol, key);
  const names = text('metadataurl_list')?.split(/[\s,]+/);
  const keys = names ? names.filter(Boolean).map((name) => `metadataurl_${name}`) : ['metadataurl'];
  return keys.flatMap((key) => {
    const href = text(`${key}_href`);
    if (!href) return [];
    return { href, type: text(`${key}_type`), format: text(`${key}_format`), about: text(`${key}_about`) };
  });
}

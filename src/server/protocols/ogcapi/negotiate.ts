// Chooses between JSON, a page and a download, by the parameter `f` or else the Accept header.
import { invalidParameter, ServiceError } from '../../../shared/errors.js';
import type { OutputFormat } from '../../../shared/query/format.js';
import { quoted } from '../../filter/nodes.js';
import { findFormat, squeezeMediaType } from '../core/layer-query.js';
import { bestOffer } from './accept.js';
import { MEDIA } from './media-types.js';

export type Representation = 'json' | 'html' | OutputFormat;

/** What a request says of the representation that it wants. */
interface Preferences {
  readonly f?: string;
  readonly accept?: string;
}

interface Offer {
  readonly type: string;
  readonly representation: Representation;
}

/** Every value that `f` may have. */
export function formatNames(formats: readonly OutputFormat[]): string[] {
  return [...new Set(['json', 'html', ...formats.map((format) => format.name)])];
}

function byName(wanted: string, jsonTypes: readonly string[], formats: readonly OutputFormat[]): Representation {
  const isOneOf = (...names: string[]): boolean => names.map(squeezeMediaType).includes(squeezeMediaType(wanted));
  if (isOneOf('json', ...jsonTypes)) return 'json';
  if (isOneOf('html', MEDIA.html)) return 'html';
  const format = findFormat(formats, wanted);
  if (format) return format;
  if (isOneOf('geojson')) return 'json';
  throw invalidParameter(
    'f',
    `The format ${quoted(wanted)} is not offered. Use one of: ${formatNames(formats).join(', ')}.`,
  );
}

/** In the server's order of preference. */
function offersOf(jsonTypes: readonly string[], formats: readonly OutputFormat[]): Offer[] {
  return [
    ...jsonTypes.map((type): Offer => ({ type, representation: 'json' })),
    { type: MEDIA.html, representation: 'html' },
    ...formats.map((format) => ({ type: format.mimeType, representation: format })),
  ];
}

/** What `f`, or else the Accept header, asks for. `jsonType` is the media type of the resource's JSON. */
export function negotiate(
  { f, accept }: Preferences,
  jsonType: string,
  formats: readonly OutputFormat[] = [],
): Representation {
  // Some clients ask every resource for GeoJSON.
  const jsonTypes = [jsonType, MEDIA.json, MEDIA.geojson];
  if (f) return byName(f, jsonTypes, formats);
  if (!accept || accept === '*/*') return 'json';
  const chosen = bestOffer(accept, offersOf(jsonTypes, formats));
  if (chosen) return chosen.representation;
  const types = new Set([jsonType, MEDIA.html, ...formats.map((format) => format.mimeType)]);
  const message = `The Accept header allows none of the types on offer: ${[...types].join(', ')}.`;
  throw new ServiceError({ status: 406, code: 'NotAcceptable', message });
}

/** Whether a client would rather read an error as a page. */
export function prefersHtml({ f, accept = '' }: Preferences): boolean {
  if (f === 'json' || f === 'html') return f === 'html';
  const chosen = bestOffer(accept, offersOf([MEDIA.json, MEDIA.geojson], []));
  return chosen?.representation === 'html';
}

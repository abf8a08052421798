import { invalidParameter, ServiceError } from '../../../shared/errors.js';
import type { OutputFormat } from '../../../shared/query/format.js';
import { quoted } from '../../filter/nodes.js';
import { findFormat, squeezeMediaType } from '../core/layer-query.js';
import { MEDIA } from './media-types.js';

export type Representation = 'json' | 'html' | OutputFormat;

interface MediaRange {
  readonly type: string;
  readonly parameters: readonly string[];
  readonly quality: number;
}

function parseRange(text: string): MediaRange {
  const [type, ...parameters] = text.toLowerCase().replace(/[\s"]/g, '').split(';');
  const quality = Number(parameters.find((parameter) => parameter.startsWith('q='))?.slice(2) ?? 1);
  return {
    type,
    parameters: parameters.filter((parameter) => !/^(q=|charset=|$)/.test(parameter)),
    quality: Number.isNaN(quality) ? 1 : quality,
  };
}

/** How closely a range names a media type; 0 if it does not cover it. */
function closeness(range: MediaRange, offered: MediaRange): number {
  if (range.type === '*/*' || range.type === '*') return 1;
  if (range.type === offered.type.replace(/\/.*/, '/*')) return 2;
  if (range.type !== offered.type) return 0;
  return range.parameters.every((parameter) => offered.parameters.includes(parameter))
    ? 3 + range.parameters.length
    : 0;
}

/** The offer that an Accept header likes best; among equals, the first. */
function bestOffer(accept: string, offers: readonly (readonly [string, Representation])[]): Representation | undefined {
  const ranges = accept.split(',').map(parseRange);
  const rated = offers.flatMap(([type, representation]) => {
    const offered = parseRange(type);
    const [closest] = ranges
      .map((range) => ({ representation, quality: range.quality, closeness: closeness(range, offered) }))
      .sort((a, b) => b.closeness - a.closeness);
    return closest.closeness > 0 && closest.quality > 0 ? [closest] : [];
  });
  return rated.sort((a, b) => b.quality - a.quality || b.closeness - a.closeness)[0]?.representation;
}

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

/** What `f`, or else the Accept header, asks for. `jsonType` is the media type of the resource's JSON. */
export function negotiate(
  { f, accept }: { readonly f?: string; readonly accept?: string },
  jsonType: string,
  formats: readonly OutputFormat[] = [],
): Representation {
  // Some clients ask every resource for GeoJSON.
  const jsonTypes = [jsonType, MEDIA.json, MEDIA.geojson];
  if (f) return byName(f, jsonTypes, formats);
  if (!accept || accept === '*/*') return 'json';
  const chosen = bestOffer(accept, [
    ...jsonTypes.map((type) => [type, 'json'] as const),
    [MEDIA.html, 'html'],
    ...formats.map((format) => [format.mimeType, format] as const),
  ]);
  if (chosen) return chosen;
  const types = new Set([jsonType, MEDIA.html, ...formats.map((format) => format.mimeType)]);
  const message = `The Accept header allows none of the types on offer: ${[...types].join(', ')}.`;
  throw new ServiceError({ status: 406, code: 'NotAcceptable', message });
}

/** Whether a client would rather read an error as a page. */
export function prefersHtml({ f, accept }: { readonly f?: string; readonly accept?: string }): boolean {
  if (f === 'json' || f === 'html') return f === 'html';
  const offers = [
    [MEDIA.json, 'json'],
    [MEDIA.geojson, 'json'],
    [MEDIA.html, 'html'],
  ] as const;
  return bestOffer(accept ?? '', offers) === 'html';
}

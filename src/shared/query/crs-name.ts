// Reads and writes the many spellings of a CRS's name.
import { CRS84, type CrsRef } from './geometry.js';

const CRS84_NAME =
  /^(?:CRS:84|OGC:CRS84|urn:ogc:def:crs:OGC:[\d.]*:CRS84|https?:\/\/www\.opengis\.net\/def\/crs\/OGC\/[\d.]+\/CRS84)$/i;
/** Longer than any name. The id is kept in caches, and copied with each geometry that it belongs to. */
const MAX_NAME_LENGTH = 200;
const SHORT = /^([a-z]\w*):(\w+)$/i;

/** Each pattern captures the authority and the code. Where `authorityAxes` is absent, the protocol decides. */
const SPELLINGS: readonly { readonly pattern: RegExp; readonly authorityAxes?: boolean }[] = [
  { pattern: /^urn:(?:x-)?ogc:def:crs:(\w+):(?:[\d.]*:)?(\w+)$/i, authorityAxes: true },
  { pattern: /^urn:(EPSG):geographicCRS:(\w+)$/i, authorityAxes: true },
  { pattern: /^https?:\/\/www\.opengis\.net\/def\/crs\/(\w+)\/[\d.]+\/(\w+)$/i, authorityAxes: true },
  { pattern: /^http:\/\/www\.opengis\.net\/gml\/srs\/(epsg)\.xml#(\w+)$/i, authorityAxes: false },
  { pattern: SHORT },
];

/**
 * Reads any spelling of a CRS name that clients send; undefined for anything else, so that a name is never a path
 * or a URL to open. Protocols disagree on the axis order of a bare `EPSG:4326`: `shortNameHasAuthorityAxes` says it.
 */
export function parseCrsName(name: string, shortNameHasAuthorityAxes: boolean): CrsRef | undefined {
  const text = name.trim();
  if (text.length > MAX_NAME_LENGTH) return undefined;
  if (CRS84_NAME.test(text)) return CRS84;
  for (const { pattern, authorityAxes = shortNameHasAuthorityAxes } of SPELLINGS) {
    const match = pattern.exec(text);
    if (!match) continue;
    const [, authority, code] = match;
    return { id: `${authority.toUpperCase()}:${code}`, authorityAxes };
  }
  return undefined;
}

/** Whether a CRS id is `AUTHORITY:CODE`, as opposed to a PROJ string or WKT. */
export function hasAuthority(id: string): boolean {
  return SHORT.test(id);
}

export function crsUrn(id: string): string {
  return `urn:ogc:def:crs:${id.replace(':', '::')}`;
}

/** A CRS as GDAL and GeoJSON take it. GDAL would try an unknown `NAME:CODE` as a file or a URL, but never a URN. */
export function crsText(id: string): string {
  return hasAuthority(id) ? crsUrn(id) : id;
}

export function crsUri(id: string): string {
  return `http://www.opengis.net/def/crs/${id.replace(':', '/0/')}`;
}

import { CRS84, type CrsRef } from './geometry.js';

const LONGITUDE_FIRST =
  /^(?:CRS:84|OGC:CRS84|urn:ogc:def:crs:OGC:[\d.]*:CRS84|https?:\/\/www\.opengis\.net\/def\/crs\/OGC\/[\d.]+\/CRS84)$/i;
const AUTHORITY_ORDER = [
  /^urn:(?:x-)?ogc:def:crs:(\w+):(?:[\d.]*:)?(\w+)$/i,
  /^urn:(EPSG):geographicCRS:(\w+)$/i,
  /^https?:\/\/www\.opengis\.net\/def\/crs\/(\w+)\/[\d.]+\/(\w+)$/i,
];
const XY_ORDER = /^http:\/\/www\.opengis\.net\/gml\/srs\/(epsg)\.xml#(\w+)$/i;
const SHORT = /^([a-z]\w*):(\w+)$/i;

/**
 * Reads any spelling of a CRS name that clients send; undefined for anything else, so that a name is never a path
 * or a URL to open. Protocols disagree on the axis order of a bare `EPSG:4326`: `shortNameHasAuthorityAxes` says it.
 */
export function parseCrsName(name: string, shortNameHasAuthorityAxes: boolean): CrsRef | undefined {
  const text = name.trim();
  if (LONGITUDE_FIRST.test(text)) return CRS84;
  const named = (match: RegExpExecArray | null, authorityAxes: boolean): CrsRef | undefined =>
    match ? { id: `${match[1].toUpperCase()}:${match[2]}`, authorityAxes } : undefined;
  return (
    AUTHORITY_ORDER.map((pattern) => named(pattern.exec(text), true)).find(Boolean) ??
    named(XY_ORDER.exec(text), false) ??
    named(SHORT.exec(text), shortNameHasAuthorityAxes)
  );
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

// The coordinate reference systems of a collection, as Part 2 of the standard names them.
import { invalidParameter } from '../../../shared/errors.js';
import { crsUri, hasAuthority, parseCrsName } from '../../../shared/query/crs-name.js';
import { CRS84, type CrsRef, WGS84 } from '../../../shared/query/geometry.js';
import type { Layer } from '../../catalog/model.js';
import { quoted } from '../../filter/nodes.js';
import { read, type Values } from './parameters.js';

export const CRS84_URI = 'http://www.opengis.net/def/crs/OGC/1.3/CRS84';

/** WGS 84 has two URIs: CRS84 is longitude first, and EPSG's is latitude first. */
export function uriOf(crs: CrsRef): string {
  return crs.id === WGS84 && !crs.authorityAxes ? CRS84_URI : crsUri(crs.id);
}

/** The CRS of the data, if it has a name. Coordinates are stored x,y, which for WGS 84 is CRS84. */
export function storageCrs({ crs }: Layer): CrsRef | undefined {
  if (crs === undefined || !hasAuthority(crs)) return undefined;
  return crs === WGS84 ? CRS84 : { id: crs, authorityAxes: true };
}

/** The CRSs that a client may ask for. CRS84, the default, comes first. */
export function offeredCrs(layer: Layer): CrsRef[] {
  const ids = new Set(layer.offeredCrs);
  const stored = storageCrs(layer);
  if (stored) ids.add(stored.id);
  const others = [...ids].map((id) => ({ id, authorityAxes: true }));
  return [CRS84, ...others];
}

/** The CRS that a parameter names: as a URI, or in short as `EPSG:3857` or `[EPSG:3857]`. */
export function readCrs(values: Values, name: 'crs' | 'bbox-crs' | 'filter-crs', layer: Layer): CrsRef {
  const text = read(values, name);
  if (text === undefined) return CRS84;
  const withoutBrackets = text.replace(/^\[(.*)\]$/, '$1');
  const crs = parseCrsName(withoutBrackets, true);
  const offered = offeredCrs(layer).map(uriOf);
  if (crs && offered.includes(uriOf(crs))) return crs;
  throw invalidParameter(name, `The CRS ${quoted(text)} of ${name} is not offered. Use one of: ${offered.join(', ')}.`);
}

import type { Layer } from '../../catalog/model.js';
import { invalidParameter } from '../../../shared/errors.js';
import { quoted } from '../../filter/nodes.js';
import { crsUri, hasAuthority, parseCrsName } from '../../../shared/query/crs-name.js';
import { CRS84, type CrsRef, WGS84 } from '../../../shared/query/geometry.js';
import { read, type Values } from './parameters.js';

export const CRS84_URI = 'http://www.opengis.net/def/crs/OGC/1.3/CRS84';

export function uriOf(crs: CrsRef): string {
  return crs.id === WGS84 && !crs.authorityAxes ? CRS84_URI : crsUri(crs.id);
}

/** The CRS of the data, if it has a name. Coordinates are stored x,y, which for WGS 84 is CRS84. */
export function storageCrs({ crs }: Layer): CrsRef | undefined {
  if (crs === undefined || !hasAuthority(crs)) return undefined;
  return crs === WGS84 ? CRS84 : { id: crs, authorityAxes: true };
}

/** The default comes first. */
export function offeredCrs(layer: Layer): CrsRef[] {
  const ids = new Set([...layer.offeredCrs, ...[storageCrs(layer)?.id ?? []].flat()]);
  return [CRS84, ...[...ids].map((id) => ({ id, authorityAxes: true }))];
}

/** The CRS that a parameter names: as a URI, or in short as `EPSG:3857` or `[EPSG:3857]`. */
export function readCrs(values: Values, name: 'crs' | 'bbox-crs' | 'filter-crs', layer: Layer): CrsRef {
  const text = read(values, name);
  if (text === undefined) return CRS84;
  const crs = parseCrsName(text.replace(/^\[(.*)\]$/, '$1'), true);
  const offered = offeredCrs(layer).map(uriOf);
  if (crs && offered.includes(uriOf(crs))) return crs;
  throw invalidParameter(name, `The CRS ${quoted(text)} of ${name} is not offered. Use one of: ${offered.join(', ')}.`);
}

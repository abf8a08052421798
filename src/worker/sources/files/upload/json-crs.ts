// Rebuilds the members in which the dialects of JSON state a CRS.
import type { Findings } from './findings.js';

/** GDAL finds members in any letter case. */
function member(object: unknown, name: string): unknown {
  if (typeof object !== 'object' || object === null) return undefined;
  return Object.entries(object).find(([key]) => key.toLowerCase() === name)?.[1];
}

function textOf(value: unknown): string {
  return typeof value === 'string' || typeof value === 'number' ? String(value) : '';
}

/** The name in a `crs` of the GeoJSON of 2008, which has four types of it. Some writers give the bare name. */
function nameIn(crs: unknown, findings: Findings): string {
  if (typeof crs === 'string') return crs;
  const type = textOf(member(crs, 'type')).toLowerCase();
  const properties = member(crs, 'properties');
  if (type.startsWith('name')) return textOf(member(properties, 'name'));
  if (type.startsWith('epsg')) return `EPSG:${textOf(member(properties, 'code'))}`;
  if (type === 'ogc') return textOf(member(properties, 'urn'));
  if (type.startsWith('link') || type.startsWith('url')) findings.refuseCrs('is a link');
  return '';
}

/** An empty object states no CRS. */
export function safeGeoJsonCrs(crs: unknown, findings: Findings): object | null {
  if (crs === null) return null;
  const name = findings.crsName(nameIn(crs, findings));
  return name === undefined ? {} : { type: 'name', properties: { name } };
}

export function safeEsriReference(reference: unknown, findings: Findings): object {
  const code = member(reference, 'latestwkid') ?? member(reference, 'wkid');
  const wkid = Number.parseInt(textOf(code), 10);
  if (Number.isSafeInteger(wkid)) return { wkid };
  return { wkt: findings.wkt(textOf(member(reference, 'wkt'))) };
}

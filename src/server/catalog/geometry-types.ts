// Which geometry types hold which others.
import type { GeometryType } from '../../shared/query/geometry.js';
import type { GeometryField } from '../../shared/query/query.js';

const FAMILIES: readonly { readonly single: GeometryType; readonly multi: GeometryType }[] = [
  { single: 'Point', multi: 'MultiPoint' },
  { single: 'LineString', multi: 'MultiLineString' },
  { single: 'Polygon', multi: 'MultiPolygon' },
];

const ALL_TYPES: readonly GeometryField['type'][] = [
  ...FAMILIES.flatMap(({ single, multi }) => [single, multi]),
  'GeometryCollection',
  'Geometry',
];

/** What a layer of TYPE POLYGON, and one of TYPE LINE, publishes of a mixed source. */
export const POLYGON_LAYER_TYPES: readonly GeometryType[] = ['Polygon', 'MultiPolygon', 'GeometryCollection'];
export const LINE_LAYER_TYPES: readonly GeometryType[] = ['LineString', 'MultiLineString', ...POLYGON_LAYER_TYPES];

export function typeNamed(lowerCaseName: string): GeometryField['type'] | undefined {
  return ALL_TYPES.find((type) => type.toLowerCase() === lowerCaseName);
}

/** The narrowest type that holds all of these. */
export function commonType(types: readonly GeometryType[]): GeometryField['type'] {
  if (types.length === 0) return 'Geometry';
  if (types.length === 1) return types[0];
  const family = FAMILIES.find(({ single, multi }) => types.every((type) => type === single || type === multi));
  return family?.multi ?? 'Geometry';
}

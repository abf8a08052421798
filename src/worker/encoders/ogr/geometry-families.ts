// Sorts geometries into points, lines and polygons, for formats in which a table holds only one of these families.
import type { Position, Shape } from '../../../shared/query/geometry.js';
import { readShape, shapeToWkb } from '../../geometry/shape.js';
import * as wkb from '../../geometry/wkb.js';

// A family holds a single type and its multi-part twin. Its number is the WKB code of the single type.
export const POINTS = wkb.POINT;
export const LINES = wkb.LINE_STRING;
export const POLYGONS = wkb.POLYGON;
/** For collections and curves. */
export const NO_FAMILY = 0;
/** Takes the place of a family for a row that has no geometry. */
export const NO_GEOMETRY = -1;

type Line = readonly Position[];

/** The family of a WKB type code. */
export function familyOf(code: number): number {
  if (code >= wkb.COLLECTION) return NO_FAMILY;
  return code >= wkb.MULTI_POINT ? code - wkb.MULTI_POINT + POINTS : code;
}

/** The WKB code of a family's multi-part type. */
export function multiTypeOf(family: number): number {
  return family - POINTS + wkb.MULTI_POINT;
}

function pointsOf(shape: Shape): readonly Position[] {
  if (shape.type === 'GeometryCollection') return shape.geometries.flatMap(pointsOf);
  if (shape.type === 'MultiPoint') return shape.coordinates;
  return shape.type === 'Point' ? [shape.coordinates] : [];
}

function linesOf(shape: Shape): readonly Line[] {
  if (shape.type === 'GeometryCollection') return shape.geometries.flatMap(linesOf);
  if (shape.type === 'MultiLineString') return shape.coordinates;
  return shape.type === 'LineString' ? [shape.coordinates] : [];
}

function polygonsOf(shape: Shape): readonly (readonly Line[])[] {
  if (shape.type === 'GeometryCollection') return shape.geometries.flatMap(polygonsOf);
  if (shape.type === 'MultiPolygon') return shape.coordinates;
  return shape.type === 'Polygon' ? [shape.coordinates] : [];
}

/** The shapes that are not empty, as WKB. If there are none, one null, so that the row is still written. */
function blobsOf(shapes: readonly Shape[]): (Buffer | null)[] {
  const filled = shapes.filter((shape) => 'coordinates' in shape && shape.coordinates.length > 0);
  return filled.length > 0 ? filled.map(shapeToWkb) : [null];
}

/** The geometries that stand for one: a collection becomes a multi-part geometry for each family in it. */
export function splitByFamily(blob: Buffer): (Buffer | null)[] {
  if (wkb.typeCodeOf(blob) < wkb.COLLECTION) return [blob];
  const shape = readShape(blob);
  return blobsOf([
    { type: 'MultiPoint', coordinates: pointsOf(shape) },
    { type: 'MultiLineString', coordinates: linesOf(shape) },
    { type: 'MultiPolygon', coordinates: polygonsOf(shape) },
  ]);
}

/** The geometries that stand for one in GPX, which has only single points and lines. Rings become lines of a track. */
export function splitForGpx(blob: Buffer): (Buffer | null)[] {
  const isEmpty = !wkb.boundsOf([blob]);
  if (isEmpty) return [null];
  const code = wkb.typeCodeOf(blob);
  if (code === wkb.POINT || familyOf(code) === LINES) return [blob];
  const shape = readShape(blob);
  const waypoints = pointsOf(shape).map((coordinates): Shape => ({ type: 'Point', coordinates }));
  const rings = polygonsOf(shape).flat();
  return blobsOf([...waypoints, { type: 'MultiLineString', coordinates: [...linesOf(shape), ...rings] }]);
}

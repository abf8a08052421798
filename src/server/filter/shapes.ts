// What the readers of WKT, GeoJSON and GML share: checking lines, closing rings and collecting parts.
import type { Position, Shape } from '../../shared/query/geometry.js';
import type { Fail } from './nodes.js';

export const EMPTY_SHAPE: Shape = { type: 'MultiPoint', coordinates: [] };

/** A line of no positions is an empty geometry. */
export function checkedLine(positions: readonly Position[], fail: Fail): readonly Position[] {
  return positions.length === 1 ? fail('A line needs at least two positions.') : positions;
}

function endsWhereItStarts(positions: readonly Position[]): boolean {
  const [firstX, firstY] = positions[0];
  const [lastX, lastY] = positions[positions.length - 1];
  return firstX === lastX && firstY === lastY;
}

/** Clients leave out the closing position, so it is added. */
export function closedRing(positions: readonly Position[], fail: Fail): readonly Position[] {
  const isOpen = positions.length > 0 && !endsWhereItStarts(positions);
  const ring = isOpen ? [...positions, positions[0]] : positions;
  return ring.length < 4 ? fail('A polygon ring needs at least three corners.') : ring;
}

/** One geometry of the parts: a multi type if they are all of a kind. */
export function collected(parts: readonly Shape[]): Shape {
  const points = parts.flatMap((part) => (part.type === 'Point' ? [part.coordinates] : []));
  if (points.length === parts.length) return { type: 'MultiPoint', coordinates: points };
  const lines = parts.flatMap((part) => (part.type === 'LineString' ? [part.coordinates] : []));
  if (lines.length === parts.length) return { type: 'MultiLineString', coordinates: lines };
  const polygons = parts.flatMap((part) => (part.type === 'Polygon' ? [part.coordinates] : []));
  if (polygons.length === parts.length) return { type: 'MultiPolygon', coordinates: polygons };
  return { type: 'GeometryCollection', geometries: parts };
}

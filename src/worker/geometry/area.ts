import type { Position, Shape } from '../../shared/query/geometry.js';

type Ring = readonly Position[];

/** Sums a fan of triangles from the first position, so that large coordinates cost no precision. */
function ringArea(ring: Ring): number {
  if (ring.length === 0) return 0;
  const [originX, originY] = ring[0];
  let twiceArea = 0;
  for (let i = 2; i < ring.length; i++) {
    const [lastX, lastY] = ring[i - 1];
    const [x, y] = ring[i];
    twiceArea += (lastX - originX) * (y - originY) - (x - originX) * (lastY - originY);
  }
  return Math.abs(twiceArea) / 2;
}

function polygonArea(rings: readonly Ring[]): number {
  if (rings.length === 0) return 0;
  let area = ringArea(rings[0]);
  for (let hole = 1; hole < rings.length; hole++) area -= ringArea(rings[hole]);
  return area;
}

/** The area on the plane, in the units of the coordinates. */
export function areaOf(shape: Shape): number {
  switch (shape.type) {
    case 'Polygon':
      return polygonArea(shape.coordinates);
    case 'MultiPolygon':
      return shape.coordinates.reduce((sum, rings) => sum + polygonArea(rings), 0);
    case 'GeometryCollection':
      return shape.geometries.reduce((sum, part) => sum + areaOf(part), 0);
    default:
      return 0;
  }
}

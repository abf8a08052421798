// Exact tests between any two geometries, by GEOS.
import type { SpatialOperator } from '../../shared/query/filter.js';
import { gdal } from '../gdal.js';
import { linearized } from './shape.js';
import { wkbStart } from './wkb.js';

/** A linear, valid geometry, as `toGeos` makes it. */
export type Geos = gdal.Geometry;

/** GEOS fails on invalid geometries and OGR reports that as false, so they are repaired for the test. */
export function toGeos(blob: Buffer): Geos {
  const linear = linearized(blob);
  const geometry = gdal.Geometry.fromWKB(linear.subarray(wkbStart(linear)));
  if (geometry.isEmpty() || geometry.isValid()) return geometry;
  geometry.closeRings();
  try {
    return geometry.makeValid();
  } catch {
    // A ring or a line of a single point has no repair: its envelope's corner is all there is to it.
    const { minX, minY } = geometry.getEnvelope();
    return new gdal.Point(minX, minY);
  }
}

export function relate(op: SpatialOperator, left: Geos, right: Geos): boolean {
  if (left.isEmpty() || right.isEmpty()) return op === 'disjoint';
  // OGR's own `equals` compares vertex by vertex.
  if (op === 'equals') return left.within(right) && left.contains(right);
  if (op === 'disjoint') return !left.intersects(right);
  return left[op](right);
}

export function distanceBetween(left: Geos, right: Geos): number {
  return left.isEmpty() || right.isEmpty() ? Infinity : left.distance(right);
}

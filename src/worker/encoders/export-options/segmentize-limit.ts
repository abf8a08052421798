// Keeps the export option `segmentize` from making an answer of any size out of a few long lines.
import { limitExceeded } from '../../../shared/errors.js';
import type { Position, Shape } from '../../../shared/query/geometry.js';
import { positionsOf, readShape } from '../../geometry/shape.js';

/** `segmentize` may add this many vertices, and `ADDED_PER_VERTEX` more for each that there is. */
const ADDED_VERTICES = 2_000_000;
const ADDED_PER_VERTEX = 10;

/** The lines and rings of a shape. */
function pathsOf(shape: Shape): readonly (readonly Position[])[] {
  switch (shape.type) {
    case 'Point':
    case 'MultiPoint':
      return [];
    case 'LineString':
      return [shape.coordinates];
    case 'MultiLineString':
    case 'Polygon':
      return shape.coordinates;
    case 'MultiPolygon':
      return shape.coordinates.flat();
    case 'GeometryCollection':
      return shape.geometries.flatMap(pathsOf);
  }
}

function lengthOf(shape: Shape): number {
  let length = 0;
  for (const path of pathsOf(shape)) {
    for (let at = 1; at < path.length; at++) {
      const from = path[at - 1];
      const to = path[at];
      length += Math.hypot(to[0] - from[0], to[1] - from[1]);
    }
  }
  return length;
}

/** Gives a function to call with each geometry. It throws as soon as those seen so far would grow too much. */
export function growthCheck(step: number): (blob: Buffer) => void {
  let allowance = ADDED_VERTICES;
  return (blob) => {
    const shape = readShape(blob);
    const earned = ADDED_PER_VERTEX * positionsOf(shape).length;
    const added = lengthOf(shape) / step;
    allowance += earned - added;
    if (allowance >= 0) return;
    throw limitExceeded(
      'segmentize',
      `segmentize=${step} would add more than ${ADDED_VERTICES} vertices. Choose a larger one.`,
    );
  };
}

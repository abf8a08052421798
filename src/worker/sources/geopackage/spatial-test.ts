import { blobIntersectsBox } from '../../geometry/box-test.js';
import { tryTransformPositions } from '../../geometry/crs.js';
import { distanceBetween, type Geos, relate, toGeos } from '../../geometry/relate.js';
import { boxShape, mapPositions, positionsOf, readShape, shapeToWkb } from '../../geometry/shape.js';
import type { Expression, Predicate } from '../../../shared/query/filter.js';

export type SpatialNode = Extract<Predicate, { kind: 'spatial' | 'dwithin' }>;

/** A row's geometry in another CRS; an empty one where it has no place there. */
export function blobIn(blob: Buffer, from: string, to: string): Buffer {
  const shape = readShape(blob);
  const flat = Float64Array.from(positionsOf(shape).flatMap(([x, y]) => [x, y]));
  if (!tryTransformPositions(flat, from, to)) return shapeToWkb({ type: 'MultiPoint', coordinates: [] });
  let at = 0;
  return shapeToWkb(mapPositions(shape, () => [flat[at++], flat[at++]]));
}

function operand(node: Expression): (blob: Buffer) => Geos {
  if (node.kind === 'shape' || node.kind === 'box') {
    const geometry = toGeos(shapeToWkb(node.kind === 'box' ? boxShape(node.box) : node.shape));
    return () => geometry;
  }
  if (node.kind !== 'geometry') throw new Error(`a ${node.kind} node is no geometry`);
  const { as } = node;
  return as ? (blob) => toGeos(blobIn(blob, as.from, as.to)) : toGeos;
}

/** The exact test of a reprojected spatial node on a row's geometry. */
export function spatialTest(node: SpatialNode): (blob: Buffer) => boolean {
  if (
    node.kind === 'spatial' &&
    node.op === 'intersects' &&
    node.left.kind === 'geometry' &&
    node.right.kind === 'box'
  ) {
    const { box } = node.right;
    const { as } = node.left;
    return (blob) => blobIntersectsBox(as ? blobIn(blob, as.from, as.to) : blob, box);
  }
  const [left, right] = [operand(node.left), operand(node.right)];
  if (node.kind === 'dwithin') return (blob) => distanceBetween(left(blob), right(blob)) <= node.distance;
  return (blob) => relate(node.op, left(blob), right(blob));
}

// The exact spatial tests of a GeoPackage's rows, for which SQLite has no functions of its own.
import type { Expression } from '../../../shared/query/filter.js';
import { blobIntersectsBox } from '../../geometry/box-test.js';
import { tryTransformPositions } from '../../geometry/crs.js';
import { isGeometryLiteral, shapeOf } from '../../geometry/literal.js';
import { distanceBetween, type Geos, relate, toGeos } from '../../geometry/relate.js';
import { mapPositions, positionsOf, readShape, shapeToWkb } from '../../geometry/shape.js';
import type { Node } from '../sql/dialect.js';

/** A row's geometry in another CRS; an empty one where it has no place there. */
function blobIn(blob: Buffer, from: string, to: string): Buffer {
  const shape = readShape(blob);
  const flat = Float64Array.from(positionsOf(shape).flatMap(([x, y]) => [x, y]));
  if (!tryTransformPositions(flat, from, to)) return shapeToWkb({ type: 'MultiPoint', coordinates: [] });
  let used = 0;
  const moved = mapPositions(shape, () => {
    const position = [flat[used], flat[used + 1]];
    used += 2;
    return position;
  });
  return shapeToWkb(moved);
}

/** The function that gives one side of a test for a row's geometry. A literal is converted only once. */
function operandOf(node: Expression): (blob: Buffer) => Geos {
  if (isGeometryLiteral(node)) {
    const geometry = toGeos(shapeToWkb(shapeOf(node)));
    return () => geometry;
  }
  if (node.kind !== 'geometry') throw new Error(`a ${node.kind} node is no geometry`);
  if (!node.as) return toGeos;
  const { from, to } = node.as;
  return (blob) => toGeos(blobIn(blob, from, to));
}

/** The exact test of a reprojected spatial node on a row's geometry. */
export function spatialTest(node: Node<'spatial' | 'dwithin'>): (blob: Buffer) => boolean {
  const { left, right } = node;
  const isIntersects = node.kind === 'spatial' && node.op === 'intersects';
  if (isIntersects && left.kind === 'geometry' && right.kind === 'box') {
    const { box } = right;
    if (!left.as) return (blob) => blobIntersectsBox(blob, box);
    const { from, to } = left.as;
    return (blob) => blobIntersectsBox(blobIn(blob, from, to), box);
  }

  const leftOf = operandOf(left);
  const rightOf = operandOf(right);
  if (node.kind === 'dwithin') return (blob) => distanceBetween(leftOf(blob), rightOf(blob)) <= node.distance;
  return (blob) => relate(node.op, leftOf(blob), rightOf(blob));
}

// The exact spatial tests of a GeoPackage's rows, for which SQLite has no functions of its own.
import type { Expression, GeometryLiteral, SpatialOperator } from '../../../shared/query/filter.js';
import { blobIntersectsBox } from '../../geometry/box-test.js';
import { tryTransformPositions } from '../../geometry/crs.js';
import { IndexedArea } from '../../geometry/indexed-area.js';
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

function literalGeos(literal: GeometryLiteral): Geos {
  return toGeos(shapeToWkb(shapeOf(literal)));
}

/** The function that gives a row's geometry in the CRS of the test. */
function rowOf(node: Expression): (blob: Buffer) => Buffer {
  if (node.kind !== 'geometry') throw new Error(`a ${node.kind} node is no geometry`);
  const { as } = node;
  return as ? (blob) => blobIn(blob, as.from, as.to) : (blob) => blob;
}

/** The function that gives one side of a test for a row's geometry. A literal is converted only once. */
function operandOf(node: Expression): (blob: Buffer) => Geos {
  if (isGeometryLiteral(node)) {
    const geometry = literalGeos(node);
    return () => geometry;
  }
  const inCrs = rowOf(node);
  return (blob) => toGeos(inCrs(blob));
}

/** The test of `row op literal`. */
function testAgainst(op: SpatialOperator, row: Expression, literal: GeometryLiteral): (blob: Buffer) => boolean {
  const inCrs = rowOf(row);
  if (op === 'intersects' && literal.kind === 'box') return (blob) => blobIntersectsBox(inCrs(blob), literal.box);
  const geometry = literalGeos(literal);
  const area = IndexedArea.of(geometry);
  return (blob) => {
    const moved = inCrs(blob);
    return area?.decide(op, moved) ?? relate(op, toGeos(moved), geometry);
  };
}

/** The exact test of a reprojected spatial node on a row's geometry. */
export function spatialTest(node: Node<'spatial' | 'dwithin'>): (blob: Buffer) => boolean {
  const { left, right } = node;
  // `reprojectFilter` has put a lone literal on the right.
  if (node.kind === 'spatial' && left.kind === 'geometry' && isGeometryLiteral(right)) {
    return testAgainst(node.op, left, right);
  }

  const leftOf = operandOf(left);
  const rightOf = operandOf(right);
  if (node.kind === 'dwithin') return (blob) => distanceBetween(leftOf(blob), rightOf(blob)) <= node.distance;
  return (blob) => relate(node.op, leftOf(blob), rightOf(blob));
}

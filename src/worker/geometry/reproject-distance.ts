// Chooses the CRS in which a filter's distance is measured, and brings both sides of the test into it.
import { type Expression, type GeometryLiteral, intersectsBox, type Predicate } from '../../shared/query/filter.js';
import { type Box, METRES_PER_DEGREE, WGS84 } from '../../shared/query/geometry.js';
import { movePositions } from './box-transform.js';
import { centreOf, grown, sizeOf } from './box.js';
import { requireCrs } from './crs.js';
import { boxAround, inXyOrder, isGeometryLiteral, moveVertices, NOWHERE, shapeOf, united } from './literal.js';
import { boxImage } from './reproject-box.js';
import { envelopeOf, positionsOf } from './shape.js';

type DistanceNode = Extract<Predicate, { kind: 'dwithin' }>;

interface Measure {
  readonly crs: string;
  /** In the units of `crs`. */
  readonly distance: number;
}

/** The operands of a distance test, which are both in the CRS `measuredIn`, as the distance is. */
interface Operands {
  readonly left: Expression;
  readonly right: GeometryLiteral;
  readonly distance: number;
  readonly measuredIn?: string;
}

/** An equidistant projection about the literal, in which metres on the ellipsoid can be measured. */
function metricCrsAround(literal: GeometryLiteral, crs: string): string | undefined {
  const inDegrees = movePositions(positionsOf(shapeOf(literal)), crs, WGS84);
  const envelope = envelopeOf(inDegrees ?? []);
  if (!envelope) return undefined;
  const [longitude, latitude] = centreOf(envelope);
  return `+proj=aeqd +lon_0=${longitude} +lat_0=${latitude} +datum=WGS84 +units=m`;
}

function chooseMeasure(node: DistanceNode, literal: GeometryLiteral, literalCrs: string, tableCrs: string): Measure {
  const { unit, distance } = node;
  if (unit === 'crs') return { crs: literalCrs, distance };
  const { geographic, metresPerUnit } = requireCrs(tableCrs);
  if (unit === 'degree') {
    return { crs: tableCrs, distance: geographic ? distance : (distance * METRES_PER_DEGREE) / metresPerUnit };
  }
  const metricCrs = geographic ? metricCrsAround(literal, literalCrs) : undefined;
  return metricCrs ? { crs: metricCrs, distance } : { crs: tableCrs, distance: distance / metresPerUnit };
}

/** The left operand, which is a literal or the row's geometry, in the CRS `to`. */
function moveLeft(left: Expression, tableCrs: string, to: string): Expression {
  if (!isGeometryLiteral(left)) return to === tableCrs ? left : { kind: 'geometry', as: { from: tableCrs, to } };
  const literal = united(inXyOrder(left, tableCrs));
  return moveVertices(literal, left.crs?.id ?? tableCrs, to) ?? NOWHERE;
}

/** `right` is the node's right operand. */
function inOneCrs(node: DistanceNode, right: GeometryLiteral, tableCrs: string | undefined): Operands {
  const literal = united(inXyOrder(right, tableCrs));
  if (tableCrs === undefined) return { left: node.left, right: literal, distance: node.distance };
  const literalCrs = right.crs?.id ?? tableCrs;
  const { crs, distance } = chooseMeasure(node, literal, literalCrs, tableCrs);
  return {
    right: moveVertices(literal, literalCrs, crs) ?? NOWHERE,
    left: moveLeft(node.left, tableCrs, crs),
    distance,
    measuredIn: crs,
  };
}

/** A test that the index can answer, and that every row within `reach` passes. */
function indexTest(reach: Box, from: string | undefined, to: string | undefined): Expression | undefined {
  // The margins cover rounding, and in another CRS also the bend between the image's points.
  if (from === undefined || to === undefined || from === to) return intersectsBox(grown(reach, sizeOf(reach) * 1e-9));
  const image = boxImage(reach, from, to);
  const envelope = image && boxAround(image);
  return envelope && intersectsBox(grown(envelope, sizeOf(envelope) / 20 + 1e-7));
}

/** The test with both sides and the distance in one CRS and, where it can be had, a box for the index before it. */
export function reprojectDistance(node: DistanceNode, tableCrs: string | undefined): Expression {
  if (isGeometryLiteral(node.left) && !isGeometryLiteral(node.right)) {
    return reprojectDistance({ ...node, left: node.right, right: node.left }, tableCrs);
  }
  if (!isGeometryLiteral(node.right)) return { ...node, unit: 'crs' };

  const { left, right, distance, measuredIn } = inOneCrs(node, node.right, tableCrs);
  const exact: Expression = { kind: 'dwithin', left, right, distance, unit: 'crs' };
  const envelope = boxAround(right);
  if (!envelope || isGeometryLiteral(left)) return exact;
  const near = indexTest(grown(envelope, distance), measuredIn, tableCrs);
  return near ? { kind: 'and', terms: [near, exact] } : exact;
}

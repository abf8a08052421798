import {
  type Expression,
  type GeometryLiteral,
  mapChildren,
  type Predicate,
  type SpatialOperator,
} from '../../shared/query/filter.js';
import type { Box } from '../../shared/query/geometry.js';
import { inXyOrder, isGeometryLiteral, moveVertices, united } from './literal.js';
import { reprojectBox } from './reproject-box.js';
import { reprojectDistance } from './reproject-distance.js';

type SpatialNode = Extract<Predicate, { kind: 'spatial' }>;

/** Where the rows are: their CRS and, if it is known for sure, a box around them all. */
export interface Place {
  readonly crs?: string;
  readonly bounds?: Box;
}

/** What an operator becomes when its operands change places. The others stay as they are. */
const CONVERSES: Partial<Record<SpatialOperator, SpatialOperator>> = { within: 'contains', contains: 'within' };

/** The node's test of the row's geometry against a literal that is in x,y order and in `literalCrs`. */
function testAgainst(
  node: SpatialNode,
  literal: GeometryLiteral,
  literalCrs: string | undefined,
  { crs: tableCrs, bounds }: Place,
): Expression {
  if (literalCrs === undefined || tableCrs === undefined || literalCrs === tableCrs) return { ...node, right: literal };
  const inTableCrs =
    literal.kind === 'box'
      ? reprojectBox(literal.box, literalCrs, tableCrs, bounds)
      : moveVertices(literal, literalCrs, tableCrs);
  if (inTableCrs) return { ...node, right: inTableCrs };
  return { ...node, left: { kind: 'geometry', as: { from: tableCrs, to: literalCrs } }, right: literal };
}

function reprojectSpatial(node: SpatialNode, place: Place): Expression {
  const { op, left, right } = node;
  if (isGeometryLiteral(left) && !isGeometryLiteral(right)) {
    return reprojectSpatial({ ...node, op: CONVERSES[op] ?? op, left: right, right: left }, place);
  }
  if (!isGeometryLiteral(right)) return node;
  const parts = inXyOrder(right, place.crs);
  if (isGeometryLiteral(left)) return { ...node, left: united(inXyOrder(left, place.crs)), right: united(parts) };

  const literalCrs = right.crs?.id;
  if (parts.length > 1 && op === 'intersects') {
    // Apart, each half of a box across the antimeridian is a small box for the index.
    return { kind: 'or', terms: parts.map((part) => testAgainst(node, part, literalCrs, place)) };
  }
  return testAgainst(node, united(parts), literalCrs, place);
}

/** Brings a filter's geometries into the table's CRS with x before y, or else asks for the rows in theirs. */
export function reprojectFilter(node: Expression, place: Place): Expression {
  if (node.kind === 'spatial') return reprojectSpatial(node, place);
  if (node.kind === 'dwithin') return reprojectDistance(node, place.crs);
  return mapChildren(node, (child) => reprojectFilter(child, place));
}

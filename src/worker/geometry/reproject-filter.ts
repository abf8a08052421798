import { invalidParameter } from '../../shared/errors.js';
import { grown, movePositions, sizeOf } from './box-transform.js';
import { requireCrs, swapsAxes } from './crs.js';
import { boxShape, envelopeOf, mapPositions, positionsOf } from './shape.js';
import {
  allOf,
  type Expression,
  type GeometryLiteral,
  intersectsBox,
  mapChildren,
  type Predicate,
} from '../../shared/query/filter.js';
import { type Box, METRES_PER_DEGREE, type Shape, WGS84 } from '../../shared/query/geometry.js';
import { boxImage, reprojectBox } from './reproject-box.js';

type Spatial = Extract<Predicate, { kind: 'spatial' }>;
type Within = Extract<Predicate, { kind: 'dwithin' }>;

/** Where the rows are: their CRS and, if it is known for sure, a box around them all. */
export interface Place {
  readonly crs?: string;
  readonly bounds?: Box;
}

const NOWHERE: GeometryLiteral = { kind: 'shape', shape: { type: 'MultiPoint', coordinates: [] } };

function isLiteral(node: Expression): node is GeometryLiteral {
  return node.kind === 'shape' || node.kind === 'box';
}

function shapeOf(literal: GeometryLiteral): Shape {
  return literal.kind === 'box' ? boxShape(literal.box) : literal.shape;
}

function moveShape(shape: Shape, from: string, to: string): GeometryLiteral | undefined {
  const moved = movePositions(positionsOf(shape), from, to);
  let at = 0;
  return moved && { kind: 'shape', shape: mapPositions(shape, () => moved[at++]) };
}

/** The literal with x before y and no CRS of its own. A box across the antimeridian becomes two. */
function inXyOrder(literal: GeometryLiteral, place: Place): GeometryLiteral[] {
  const swap = literal.crs !== undefined && swapsAxes(literal.crs);
  if (literal.kind === 'shape') {
    return [{ kind: 'shape', shape: swap ? mapPositions(literal.shape, ([y, x]) => [x, y]) : literal.shape }];
  }
  const [a, b, c, d] = literal.box;
  const [west, south, east, north] = swap ? [b, a, d, c] : literal.box;
  const crs = literal.crs?.id ?? place.crs;
  if (south > north || (west > east && !(crs && requireCrs(crs).geographic))) {
    throw invalidParameter('bbox', `The box ${literal.box.join(',')} has a minimum above its maximum.`);
  }
  if (west <= east) return [{ kind: 'box', box: [west, south, east, north] }];
  return [
    { kind: 'box', box: [west, south, Math.max(180, west), north] },
    { kind: 'box', box: [Math.min(-180, east), south, east, north] },
  ];
}

function united(parts: readonly GeometryLiteral[]): GeometryLiteral {
  if (parts.length === 1) return parts[0];
  const shapes = parts.map(shapeOf);
  const polygons = shapes.flatMap((shape) => (shape.type === 'Polygon' ? [shape.coordinates] : []));
  if (polygons.length === shapes.length)
    return { kind: 'shape', shape: { type: 'MultiPolygon', coordinates: polygons } };
  return { kind: 'shape', shape: { type: 'GeometryCollection', geometries: shapes } };
}

function reprojectSpatial(node: Spatial, place: Place): Expression {
  const { left, right } = node;
  if (isLiteral(left) && !isLiteral(right)) {
    const op = node.op === 'within' ? 'contains' : node.op === 'contains' ? 'within' : node.op;
    return reprojectSpatial({ ...node, op, left: right, right: left }, place);
  }
  if (!isLiteral(right)) return node;
  const parts = inXyOrder(right, place);
  if (isLiteral(left)) return { ...node, left: united(inXyOrder(left, place)), right: united(parts) };

  const [from, to] = [right.crs?.id, place.crs];
  const test = (literal: GeometryLiteral): Expression => {
    if (from === undefined || to === undefined || from === to) return { ...node, right: literal };
    const local =
      literal.kind === 'box' ? reprojectBox(literal.box, from, to, place.bounds) : moveShape(literal.shape, from, to);
    if (local !== undefined) return { ...node, right: local ?? NOWHERE };
    return { ...node, left: { kind: 'geometry', as: { from: to, to: from } }, right: literal };
  };
  return parts.length > 1 && node.op === 'intersects' ? { kind: 'or', terms: parts.map(test) } : test(united(parts));
}

/** An equidistant projection about the shape, in which metres on the ellipsoid can be measured. */
function metricCrsAround(shape: Shape, crs: string): string | undefined {
  const box = envelopeOf(movePositions(positionsOf(shape), crs, WGS84) ?? []);
  if (!box) return undefined;
  return `+proj=aeqd +lon_0=${(box[0] + box[2]) / 2} +lat_0=${(box[1] + box[3]) / 2} +datum=WGS84 +units=m`;
}

/** The CRS in which a distance is measured, and the distance in its units. */
function measure(node: Within, shape: Shape, shapeCrs: string, tableCrs: string): [crs: string, distance: number] {
  if (node.unit === 'crs') return [shapeCrs, node.distance];
  const { geographic, metresPerUnit } = requireCrs(tableCrs);
  if (node.unit === 'degree') {
    return [tableCrs, geographic ? node.distance : (node.distance * METRES_PER_DEGREE) / metresPerUnit];
  }
  const metric = geographic ? metricCrsAround(shape, shapeCrs) : undefined;
  return metric ? [metric, node.distance] : [tableCrs, node.distance / metresPerUnit];
}

function reprojectWithin(node: Within, place: Place): Expression {
  if (isLiteral(node.left) && !isLiteral(node.right)) {
    return reprojectWithin({ ...node, left: node.right, right: node.left }, place);
  }
  if (!isLiteral(node.right)) return { ...node, unit: 'crs' };
  const given = united(inXyOrder(node.right, place));
  const tableCrs = place.crs;
  let { left, distance } = node;
  let target = given;
  let measuredIn = tableCrs;
  if (tableCrs !== undefined) {
    const givenCrs = node.right.crs?.id ?? tableCrs;
    [measuredIn, distance] = measure(node, shapeOf(given), givenCrs, tableCrs);
    target = moveShape(shapeOf(given), givenCrs, measuredIn) ?? NOWHERE;
    if (isLiteral(left)) {
      left = moveShape(shapeOf(united(inXyOrder(left, place))), left.crs?.id ?? tableCrs, measuredIn) ?? NOWHERE;
    } else if (measuredIn !== tableCrs) left = { kind: 'geometry', as: { from: tableCrs, to: measuredIn } };
  }
  const exact: Expression = { kind: 'dwithin', left, right: target, distance, unit: 'crs' };
  const envelope = envelopeOf(positionsOf(shapeOf(target)));
  if (!envelope || isLiteral(left)) return exact;
  const reach = grown(envelope, distance);
  return allOf(candidateBox(reach, measuredIn, tableCrs), exact)!;
}

/** A test that the index can answer, and that every row within `reach` passes. */
function candidateBox(reach: Box, from: string | undefined, to: string | undefined): Expression | undefined {
  if (from === undefined || to === undefined || from === to) return intersectsBox(grown(reach, sizeOf(reach) * 1e-9));
  const image = boxImage(reach, from, to);
  const box = image && envelopeOf(positionsOf(shapeOf(image)));
  // The margins cover rounding, and here also the bend between the image's points.
  return box && intersectsBox(grown(box, sizeOf(box) / 20 + 1e-7));
}

/** Brings a filter's geometries into the table's CRS with x before y, or else asks for the rows in theirs. */
export function reprojectFilter(node: Expression, place: Place): Expression {
  if (node.kind === 'spatial') return reprojectSpatial(node, place);
  if (node.kind === 'dwithin') return reprojectWithin(node, place);
  return mapChildren(node, (child) => reprojectFilter(child, place));
}

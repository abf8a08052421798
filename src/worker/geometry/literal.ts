// The boxes and shapes that a filter holds.
import { invalidParameter } from '../../shared/errors.js';
import type { Expression, GeometryLiteral } from '../../shared/query/filter.js';
import type { Box, Shape } from '../../shared/query/geometry.js';
import { movePositions } from './box-transform.js';
import { requireCrs, swapsAxes } from './crs.js';
import { boxShape, envelopeOf, mapPositions, positionsOf } from './shape.js';

/** An empty geometry, which meets no row. */
export const NOWHERE: GeometryLiteral = { kind: 'shape', shape: { type: 'MultiPoint', coordinates: [] } };

export function isGeometryLiteral(node: Expression): node is GeometryLiteral {
  return node.kind === 'shape' || node.kind === 'box';
}

export function shapeOf(literal: GeometryLiteral): Shape {
  return literal.kind === 'box' ? boxShape(literal.box) : literal.shape;
}

/** The envelope of a literal that is in x,y order; undefined for an empty shape. */
export function boxAround(literal: GeometryLiteral): Box | undefined {
  return literal.kind === 'box' ? literal.box : envelopeOf(positionsOf(literal.shape));
}

/** The literal's vertices in another CRS, as a shape; undefined if any has no place there. */
export function moveVertices(literal: GeometryLiteral, from: string, to: string): GeometryLiteral | undefined {
  const shape = shapeOf(literal);
  const moved = movePositions(positionsOf(shape), from, to);
  if (!moved) return undefined;
  let next = 0;
  return { kind: 'shape', shape: mapPositions(shape, () => moved[next++]) };
}

function withAxesSwapped([south, west, north, east]: Box): Box {
  return [west, south, east, north];
}

/** The literal with x before y and no CRS of its own. A box across the antimeridian becomes two. */
export function inXyOrder(literal: GeometryLiteral, tableCrs: string | undefined): GeometryLiteral[] {
  const isSwapped = literal.crs !== undefined && swapsAxes(literal.crs);
  if (literal.kind === 'shape') {
    const shape = isSwapped ? mapPositions(literal.shape, ([y, x]) => [x, y]) : literal.shape;
    return [{ kind: 'shape', shape }];
  }

  const [west, south, east, north] = isSwapped ? withAxesSwapped(literal.box) : literal.box;
  const crs = literal.crs?.id ?? tableCrs;
  const wrapsAround = (): boolean => (crs ? requireCrs(crs).geographic : false);
  if (south > north || (west > east && !wrapsAround())) {
    throw invalidParameter('bbox', `The box ${literal.box.join(',')} has a minimum above its maximum.`);
  }
  if (west <= east) return [{ kind: 'box', box: [west, south, east, north] }];
  return [
    { kind: 'box', box: [west, south, Math.max(180, west), north] },
    { kind: 'box', box: [Math.min(-180, east), south, east, north] },
  ];
}

/** One literal that covers all of the parts. */
export function united(parts: readonly GeometryLiteral[]): GeometryLiteral {
  if (parts.length === 1) return parts[0];
  const shapes = parts.map(shapeOf);
  const polygons = shapes.flatMap((shape) => (shape.type === 'Polygon' ? [shape.coordinates] : []));
  if (polygons.length === shapes.length) {
    return { kind: 'shape', shape: { type: 'MultiPolygon', coordinates: polygons } };
  }
  return { kind: 'shape', shape: { type: 'GeometryCollection', geometries: shapes } };
}

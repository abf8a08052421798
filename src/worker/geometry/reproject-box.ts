// Finds what a filter's box becomes in the table's CRS, so that the table's index can answer it.
import type { GeometryLiteral } from '../../shared/query/filter.js';
import type { Box, Position, Shape } from '../../shared/query/geometry.js';
import { blobIntersectsBox } from './box-test.js';
import { movePositions, outline, transformBox } from './box-transform.js';
import { boxAt, centreOf, grown, overlap, sizeOf } from './box.js';
import { requireCrs } from './crs.js';
import { NOWHERE } from './literal.js';
import { boxShape, envelopeOf, shapeToWkb } from './shape.js';

const WEB_MERCATOR = 'EPSG:3857';
const MERCATOR_EDGE = 20037508.342789244;
/** A box larger than this is first cut down to the data's surroundings. */
const WIDE_BOX_METRES = 500_000;

/** Viewers send boxes that reach past the edge of the world, where PROJ would wrap them around. */
function withinWorld(box: Box, from: string, to: string): Box | undefined {
  if (from === WEB_MERCATOR) return overlap(box, [-MERCATOR_EDGE, -1e8, MERCATOR_EDGE, 1e8]);
  if (!requireCrs(from).geographic) return box;
  // The poles have no place in Mercator.
  const latitude = to === WEB_MERCATOR ? 89.9999 : 90;
  return overlap(box, [-180, -latitude, 180, latitude]);
}

function distance(first: Position, second: Position): number {
  return Math.hypot(first[0] - second[0], first[1] - second[1]);
}

function isRectangle(ring: readonly Position[], [minX, minY, maxX, maxY]: Box): boolean {
  return ring.every(([x, y]) => x === minX || x === maxX || y === minY || y === maxY);
}

/** Whether the ring has no jump, as there is where it crosses a cut of the projection. */
function isContinuous(ring: readonly Position[], envelope: Box): boolean {
  const longestStep = sizeOf(envelope) / 4;
  return ring.every((position, i) => i === 0 || distance(position, ring[i - 1]) <= longestStep);
}

/** The positions in `to`; undefined if moving them back does not bring each to within `tolerance` of where it was. */
function moveReversibly(positions: Position[], from: string, to: string, tolerance: number): Position[] | undefined {
  const moved = movePositions(positions, from, to);
  if (!moved) return undefined;
  const back = movePositions(moved, to, from);
  if (!back) return undefined;
  const hasStrayed = back.some((position, i) => distance(position, positions[i]) > tolerance);
  return hasStrayed ? undefined : moved;
}

/** The box's own image in `to`; undefined where the projection tears it, folds it or turns it inside out. */
export function boxImage(box: Box, from: string, to: string): GeometryLiteral | undefined {
  const tolerance = sizeOf(box) / 1000 + 0.1 / requireCrs(from).metresPerUnit;
  const moved = moveReversibly([centreOf(box), ...outline(box)], from, to, tolerance);
  if (!moved) return undefined;

  const [centre, ...ring] = moved;
  const envelope = envelopeOf(ring);
  if (!envelope || !isContinuous(ring, envelope)) return undefined;
  if (isRectangle(ring, envelope)) return { kind: 'box', box: envelope };
  if (boxShape(box).type !== 'Polygon') return { kind: 'shape', shape: { type: 'LineString', coordinates: ring } };

  const shape: Shape = { type: 'Polygon', coordinates: [ring] };
  const holdsCentre = blobIntersectsBox(shapeToWkb(shape), boxAt(centre));
  return holdsCentre ? { kind: 'shape', shape } : undefined;
}

/** The part of a wide box that lies near the data. Only that matters, and a smaller box bends less and seldom tears. */
function partNearData(box: Box, from: string, to: string, bounds: Box): Box | undefined {
  const isWide = sizeOf(box) * requireCrs(from).metresPerUnit > WIDE_BOX_METRES;
  if (!isWide) return undefined;
  const margin = sizeOf(bounds) / 20 + 1000 / requireCrs(to).metresPerUnit;
  const surroundings = transformBox(grown(bounds, margin), to, from);
  if (!surroundings) return undefined;
  return overlap(box, grown(surroundings, sizeOf(surroundings) / 20));
}

/**
 * A literal in the table's CRS, `to`, that meets the same rows as the box does. It is undefined if there is no such
 * literal, so that each row must be brought to the box instead. `bounds` holds all of the table's geometries.
 */
export function reprojectBox(box: Box, from: string, to: string, bounds?: Box): GeometryLiteral | undefined {
  const onEarth = withinWorld(box, from, to);
  if (!onEarth) return NOWHERE;
  const nearData = bounds && partNearData(onEarth, from, to, bounds);
  const imageNearData = nearData && boxImage(nearData, from, to);
  return imageNearData ?? boxImage(onEarth, from, to);
}

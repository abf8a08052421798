import { blobIntersectsBox } from './box-test.js';
import { grown, movePositions, outline, overlap, sizeOf, transformBox } from './box-transform.js';
import { requireCrs } from './crs.js';
import { boxShape, envelopeOf, shapeToWkb } from './shape.js';
import type { GeometryLiteral } from '../../shared/query/filter.js';
import type { Box, Position, Shape } from '../../shared/query/geometry.js';

const WEB_MERCATOR = 'EPSG:3857';
const MERCATOR_EDGE = 20037508.342789244;

/** Viewers send boxes that reach past the edge of the world, where PROJ would wrap them around. */
function withinWorld(box: Box, from: string, to: string): Box | undefined {
  if (from === WEB_MERCATOR) return overlap(box, [-MERCATOR_EDGE, -1e8, MERCATOR_EDGE, 1e8]);
  if (!requireCrs(from).geographic) return box;
  const latitude = to === WEB_MERCATOR ? 89.9999 : 90;
  return overlap(box, [-180, -latitude, 180, latitude]);
}

function isRectangle(ring: readonly Position[], [minX, minY, maxX, maxY]: Box): boolean {
  return ring.every(([x, y]) => x === minX || x === maxX || y === minY || y === maxY);
}

/** Whether the ring has no jump, as there is where it crosses a cut of the projection. */
function isContinuous(ring: readonly Position[], size: number): boolean {
  return ring.every(([x, y], at) => at === 0 || Math.hypot(x - ring[at - 1][0], y - ring[at - 1][1]) <= size / 4);
}

/** The box's own image in `to`; undefined where the projection tears it, folds it or turns it inside out. */
export function boxImage(box: Box, from: string, to: string): GeometryLiteral | undefined {
  const original = [[(box[0] + box[2]) / 2, (box[1] + box[3]) / 2], ...outline(box)];
  const moved = movePositions(original, from, to);
  const back = moved && movePositions(moved, to, from);
  if (!moved || !back) return undefined;
  const tolerance = sizeOf(box) / 1000 + 0.1 / requireCrs(from).metresPerUnit;
  if (back.some(([x, y], at) => Math.hypot(x - original[at][0], y - original[at][1]) > tolerance)) return undefined;

  const [[centreX, centreY], ...ring] = moved;
  const envelope = envelopeOf(ring)!;
  if (!isContinuous(ring, sizeOf(envelope))) return undefined;
  if (isRectangle(ring, envelope)) return { kind: 'box', box: envelope };
  if (boxShape(box).type !== 'Polygon') return { kind: 'shape', shape: { type: 'LineString', coordinates: ring } };
  const shape: Shape = { type: 'Polygon', coordinates: [ring] };
  const holdsCentre = blobIntersectsBox(shapeToWkb(shape), [centreX, centreY, centreX, centreY]);
  return holdsCentre ? { kind: 'shape', shape } : undefined;
}

/**
 * A literal in the table's CRS that meets the same rows as the box does: null if the box can meet none, and undefined
 * if there is no such literal, so that each row must be brought to the box instead.
 */
export function reprojectBox(box: Box, from: string, to: string, bounds?: Box): GeometryLiteral | null | undefined {
  const real = withinWorld(box, from, to);
  if (!real) return null;
  // Only the part near the data matters, and a smaller box bends less and seldom tears.
  const isWide = sizeOf(real) * requireCrs(from).metresPerUnit > 500_000;
  const margin = bounds ? sizeOf(bounds) / 20 + 1000 / requireCrs(to).metresPerUnit : 0;
  const near = bounds && isWide ? transformBox(grown(bounds, margin), to, from) : undefined;
  const clipped = near && overlap(real, grown(near, sizeOf(near) / 20));
  return (clipped && boxImage(clipped, from, to)) ?? boxImage(real, from, to);
}

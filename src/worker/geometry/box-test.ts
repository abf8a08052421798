// The exact test of a geometry against a box. It runs for more rows than any other, so it does not go through GEOS.
import type { Box } from '../../shared/query/geometry.js';
import { linearized } from './shape.js';
import { LINE_STRING, POINT, POLYGON, WkbReader } from './wkb.js';

// Indexes into a box: destructuring one would start an iterator for each vertex.
const MIN_X = 0;
const MIN_Y = 1;
const MAX_X = 2;
const MAX_Y = 3;

// Bits for the sides of the box that a position lies beyond. One on the edge is inside.
const INSIDE = 0;
const LEFT = 1;
const RIGHT = 2;
const BELOW = 4;
const ABOVE = 8;

// How a line or a ring lies to the box. ENCLOSES means that, taken as a ring, it goes around the box.
const MISSES = 0;
const ENCLOSES = 1;
const TOUCHES = 2;
type PathRelation = typeof MISSES | typeof ENCLOSES | typeof TOUCHES;

const reader = new WkbReader();

function sidesBeyond(x: number, y: number, box: Box): number {
  let sides = INSIDE;
  if (x < box[MIN_X]) sides = LEFT;
  else if (x > box[MAX_X]) sides = RIGHT;
  if (y < box[MIN_Y]) sides |= BELOW;
  else if (y > box[MAX_Y]) sides |= ABOVE;
  return sides;
}

/** For a segment whose envelope meets the box: it misses only if all four corners are on one side of it. */
function cutsBox(fromX: number, fromY: number, toX: number, toY: number, box: Box): boolean {
  const sideOf = (x: number, y: number): number => Math.sign((toX - fromX) * (y - fromY) - (toY - fromY) * (x - fromX));
  const balance =
    sideOf(box[MIN_X], box[MIN_Y]) +
    sideOf(box[MAX_X], box[MIN_Y]) +
    sideOf(box[MAX_X], box[MAX_Y]) +
    sideOf(box[MIN_X], box[MAX_Y]);
  return Math.abs(balance) !== 4;
}

/** Reads one line or ring. It stops in the middle of one that touches the box. */
function readPath(box: Box): PathRelation {
  const count = reader.readCount();
  let encloses = false;
  let lastX = 0;
  let lastY = 0;
  let lastSides = INSIDE;
  for (let i = 0; i < count; i++) {
    reader.position();
    const { x, y } = reader;
    const sides = sidesBeyond(x, y, box);
    if (sides === INSIDE) return TOUCHES;
    if (i > 0) {
      const envelopeMeetsBox = (sides & lastSides) === 0;
      if (envelopeMeetsBox && cutsBox(lastX, lastY, x, y, box)) return TOUCHES;

      // A ring goes around the lower left corner if it crosses the ray from there to the right an odd number of times.
      const isAboveRay = y > box[MIN_Y];
      const wasAboveRay = lastY > box[MIN_Y];
      if (isAboveRay !== wasAboveRay) {
        const crossingX = ((lastX - x) * (box[MIN_Y] - y)) / (lastY - y) + x;
        if (crossingX > box[MIN_X]) encloses = !encloses;
      }
    }
    lastX = x;
    lastY = y;
    lastSides = sides;
  }
  return encloses ? ENCLOSES : MISSES;
}

function nextPolygonIntersects(box: Box): boolean {
  // A box that both the outer ring and a hole go around lies outside the polygon.
  let holdsBox = false;
  for (let rings = reader.readCount(); rings > 0; rings--) {
    const relation = readPath(box);
    if (relation === TOUCHES) return true;
    if (relation === ENCLOSES) holdsBox = !holdsBox;
  }
  return holdsBox;
}

function nextGeometryIntersects(box: Box): boolean {
  const type = reader.header();
  if (type === POINT) {
    reader.position();
    const isEmpty = Number.isNaN(reader.x);
    return !isEmpty && sidesBeyond(reader.x, reader.y, box) === INSIDE;
  }
  if (type === LINE_STRING) return readPath(box) === TOUCHES;
  if (type === POLYGON) return nextPolygonIntersects(box);
  for (let parts = reader.readCount(); parts > 0; parts--) {
    if (nextGeometryIntersects(box)) return true;
  }
  return false;
}

/** Whether the geometry shares a point with the box, edges included. */
export function blobIntersectsBox(blob: Buffer, box: Box): boolean {
  reader.open(linearized(blob));
  return nextGeometryIntersects(box);
}

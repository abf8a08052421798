import type { Box } from '../../shared/query/geometry.js';
import { linearized } from './shape.js';
import { LINE_STRING, POINT, POLYGON, WkbReader } from './wkb.js';

const reader = new WkbReader();

/** Which sides of the box the last position lies beyond; 0 is inside or on the edge. */
function outcode(box: Box): number {
  const { x, y } = reader;
  return (x < box[0] ? 1 : x > box[2] ? 2 : 0) | (y < box[1] ? 4 : y > box[3] ? 8 : 0);
}

/** For a segment whose envelope meets the box: it misses only if all four corners are on one side of it. */
function cutsBox(ax: number, ay: number, bx: number, by: number, box: Box): boolean {
  const side = (x: number, y: number): number => Math.sign((bx - ax) * (y - ay) - (by - ay) * (x - ax));
  return Math.abs(side(box[0], box[1]) + side(box[2], box[1]) + side(box[2], box[3]) + side(box[0], box[3])) !== 4;
}

const MISSES = 0;
const ENCLOSES = 1;
const TOUCHES = 2;

/** Reads one line or ring. ENCLOSES means that, taken as a ring, it goes around the box. */
function readPath(box: Box): number {
  let encloses = false;
  let [lastX, lastY, lastCode] = [0, 0, -1];
  for (let left = reader.count(); left > 0; left--) {
    reader.position();
    const { x, y } = reader;
    const code = outcode(box);
    if (code === 0) return TOUCHES;
    if (lastCode !== -1) {
      if ((code & lastCode) === 0 && cutsBox(lastX, lastY, x, y, box)) return TOUCHES;
      const straddles = y > box[1] !== lastY > box[1];
      if (straddles && box[0] < ((lastX - x) * (box[1] - y)) / (lastY - y) + x) encloses = !encloses;
    }
    lastX = x;
    lastY = y;
    lastCode = code;
  }
  return encloses ? ENCLOSES : MISSES;
}

function readIntersects(box: Box): boolean {
  const type = reader.header();
  if (type === POINT) {
    reader.position();
    return !Number.isNaN(reader.x) && outcode(box) === 0;
  }
  if (type === LINE_STRING) return readPath(box) === TOUCHES;
  let inside = false;
  for (let parts = reader.count(); parts > 0; parts--) {
    if (type !== POLYGON) {
      if (readIntersects(box)) return true;
      continue;
    }
    const relation = readPath(box);
    if (relation === TOUCHES) return true;
    if (relation === ENCLOSES) inside = !inside;
  }
  return inside;
}

/** The exact test of a geometry against a box, edges included. It is the hot one, so it does not go through GEOS. */
export function blobIntersectsBox(blob: Buffer, box: Box): boolean {
  reader.open(linearized(blob));
  return readIntersects(box);
}

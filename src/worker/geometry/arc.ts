// Turns a circular arc into short straight segments.
import type { Position } from '../../shared/query/geometry.js';

/** The widest angle that one segment may span. Four degrees is OGR's default. */
const MAX_STEP = (4 * Math.PI) / 180;
const FULL_TURN = 2 * Math.PI;

interface Circle {
  readonly centreX: number;
  readonly centreY: number;
  readonly radius: number;
  /** The way that the arc goes around: 1 is counterclockwise. */
  readonly direction: 1 | -1;
}

/** Undefined if the positions lie on a straight line. An arc that ends where it starts has `middle` opposite. */
function circleThrough(start: Position, middle: Position, end: Position): Circle | undefined {
  // These are measured from `start`.
  const middleX = middle[0] - start[0];
  const middleY = middle[1] - start[1];
  const endX = end[0] - start[0];
  const endY = end[1] - start[1];
  const middleSquared = middleX * middleX + middleY * middleY;
  const endSquared = endX * endX + endY * endY;
  const cross = 2 * (middleX * endY - middleY * endX);

  const isClosed = endX === 0 && endY === 0;
  const isStraight = !isClosed && Math.abs(cross) <= 1e-12 * Math.max(middleSquared, endSquared);
  if (middleSquared === 0 || isStraight) return undefined;

  const centreX = start[0] + (isClosed ? middleX / 2 : (endY * middleSquared - middleY * endSquared) / cross);
  const centreY = start[1] + (isClosed ? middleY / 2 : (middleX * endSquared - endX * middleSquared) / cross);
  const radius = Math.hypot(start[0] - centreX, start[1] - centreY);
  return { centreX, centreY, radius, direction: cross < 0 ? -1 : 1 };
}

/** The positions that follow `from` along the circle, up to and including `to`. Heights change evenly on the way. */
function strokeBetween({ centreX, centreY, radius, direction }: Circle, from: Position, to: Position): Position[] {
  const firstAngle = Math.atan2(from[1] - centreY, from[0] - centreX);
  const lastAngle = Math.atan2(to[1] - centreY, to[0] - centreX);
  const sweep = (direction * (lastAngle - firstAngle) + FULL_TURN) % FULL_TURN;
  const steps = Math.ceil(sweep / MAX_STEP);

  const positions: Position[] = [];
  for (let step = 1; step < steps; step++) {
    const share = step / steps;
    const angle = firstAngle + direction * sweep * share;
    const position = [centreX + radius * Math.cos(angle), centreY + radius * Math.sin(angle)];
    if (from.length > 2) position.push(from[2] + (to[2] - from[2]) * share);
    positions.push(position);
  }
  positions.push(to);
  return positions;
}

/** The positions that follow `start` along the circular arc through `middle` to `end`. */
export function strokeArc(start: Position, middle: Position, end: Position): Position[] {
  const circle = circleThrough(start, middle, end);
  if (!circle) return [middle, end];
  return [...strokeBetween(circle, start, middle), ...strokeBetween(circle, middle, end)];
}

// Arithmetic on boxes within one CRS.
import type { Box, Position } from '../../shared/query/geometry.js';

/** A negative margin shrinks the box. */
export function grown([minX, minY, maxX, maxY]: Box, margin: number): Box {
  return [minX - margin, minY - margin, maxX + margin, maxY + margin];
}

/** The length of the longer side. */
export function sizeOf([minX, minY, maxX, maxY]: Box): number {
  return Math.max(maxX - minX, maxY - minY);
}

export function centreOf([minX, minY, maxX, maxY]: Box): Position {
  return [(minX + maxX) / 2, (minY + maxY) / 2];
}

export function hasArea([minX, minY, maxX, maxY]: Box): boolean {
  return minX < maxX && minY < maxY;
}

/** The box with no size at a position. */
export function boxAt([x, y]: Position): Box {
  return [x, y, x, y];
}

/** The part that two boxes share, which may be just an edge; undefined if they do not meet. */
export function overlap([minX, minY, maxX, maxY]: Box, [west, south, east, north]: Box): Box | undefined {
  const left = Math.max(minX, west);
  const bottom = Math.max(minY, south);
  const right = Math.min(maxX, east);
  const top = Math.min(maxY, north);
  return left <= right && bottom <= top ? [left, bottom, right, top] : undefined;
}

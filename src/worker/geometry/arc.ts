import type { Position } from '../../shared/query/geometry.js';

/** OGR's default step. */
const STEP = (4 * Math.PI) / 180;
const TURN = 2 * Math.PI;

/** The positions that follow `start` along the circular arc through `middle` to `end`. */
export function strokeArc(start: Position, middle: Position, end: Position): Position[] {
  const [bx, by, cx, cy] = [middle[0] - start[0], middle[1] - start[1], end[0] - start[0], end[1] - start[1]];
  const isCircle = cx === 0 && cy === 0;
  const cross = 2 * (bx * cy - by * cx);
  const [b2, c2] = [bx * bx + by * by, cx * cx + cy * cy];
  if (b2 === 0 || (!isCircle && Math.abs(cross) <= 1e-12 * Math.max(b2, c2))) return [middle, end];

  const centreX = start[0] + (isCircle ? bx / 2 : (cy * b2 - by * c2) / cross);
  const centreY = start[1] + (isCircle ? by / 2 : (bx * c2 - cx * b2) / cross);
  const radius = Math.hypot(start[0] - centreX, start[1] - centreY);
  const direction = cross < 0 ? -1 : 1;
  const angleOf = ([x, y]: Position): number => Math.atan2(y - centreY, x - centreX);

  const half = (from: Position, to: Position): Position[] => {
    const first = angleOf(from);
    const sweep = (direction * (angleOf(to) - first) + TURN) % TURN;
    const steps = Math.max(1, Math.ceil(sweep / STEP));
    const between = Array.from({ length: steps - 1 }, (_, at) => {
      const share = (at + 1) / steps;
      const angle = first + direction * sweep * share;
      const position = [centreX + radius * Math.cos(angle), centreY + radius * Math.sin(angle)];
      return from.length > 2 ? [...position, from[2] + (to[2] - from[2]) * share] : position;
    });
    return [...between, to];
  };
  return [...half(start, middle), ...half(middle, end)];
}

import type { Box, Position } from '../../shared/query/geometry.js';
import { requireCrs, tryTransformPositions } from './crs.js';
import { envelopeOf } from './shape.js';

/** Points along a side, and along an axis of a grid. */
const STEPS = 32;

function along(low: number, high: number, step: number): number {
  return step === STEPS ? high : low + ((high - low) * step) / STEPS;
}

/** The positions in another CRS; undefined if any has no place there. */
export function movePositions(positions: readonly Position[], from: string, to: string): Position[] | undefined {
  const flat = new Float64Array(positions.length * 2);
  positions.forEach(([x, y], at) => flat.set([x, y], at * 2));
  if (!tryTransformPositions(flat, from, to)) return undefined;
  return positions.map((_, at) => [flat[at * 2], flat[at * 2 + 1]]);
}

/** The box's edge as a closed ring, with points along each side, because sides bend in another CRS. */
export function outline([minX, minY, maxX, maxY]: Box): Position[] {
  const steps = Array.from({ length: STEPS }, (_, step) => step);
  return [
    ...steps.map((step) => [along(minX, maxX, step), minY]),
    ...steps.map((step) => [maxX, along(minY, maxY, step)]),
    ...steps.map((step) => [along(maxX, minX, step), maxY]),
    ...steps.map((step) => [minX, along(maxY, minY, step)]),
    [minX, minY],
  ];
}

export function grown([minX, minY, maxX, maxY]: Box, margin: number): Box {
  return [minX - margin, minY - margin, maxX + margin, maxY + margin];
}

export function sizeOf([minX, minY, maxX, maxY]: Box): number {
  return Math.max(maxX - minX, maxY - minY);
}

export function overlap(a: Box, b: Box): Box | undefined {
  const box = [Math.max(a[0], b[0]), Math.max(a[1], b[1]), Math.min(a[2], b[2]), Math.min(a[3], b[3])] as const;
  return box[0] <= box[2] && box[1] <= box[3] ? box : undefined;
}

/** The envelope of a box in another CRS, from a grid over it. Parts that have no place there are left out. */
export function transformBox(box: Box, from: string, to: string): Box | undefined {
  if (from === to) return box;
  const steps = Array.from({ length: STEPS + 1 }, (_, step) => step);
  const grid = steps.flatMap((row) => steps.map((at) => [along(box[0], box[2], at), along(box[1], box[3], row)]));
  const moved = movePositions(grid, from, to) ?? grid.flatMap((point) => movePositions([point], from, to) ?? []);
  if (requireCrs(to).geographic && !requireCrs(from).geographic) {
    // A pole inside the box lies between the grid's points.
    for (const latitude of [-90, 90]) {
      const [pole] = movePositions([[0, latitude]], to, from) ?? [];
      if (pole && overlap(box, [pole[0], pole[1], pole[0], pole[1]])) moved.push([-180, latitude], [180, latitude]);
    }
  }
  return envelopeOf(moved);
}

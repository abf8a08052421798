// Moves positions, and boxes by way of points on them, into another CRS.
import type { Box, Position } from '../../shared/query/geometry.js';
import { boxAt, overlap } from './box.js';
import { requireCrs, tryTransformPositions } from './crs.js';
import { envelopeOf } from './shape.js';

/** Into how many steps each side of a box is divided. */
const STEPS = 32;

/** Evenly spaced values from `first` up to `last`, which is left out. */
function stepsToward(first: number, last: number): number[] {
  return Array.from({ length: STEPS }, (_, step) => first + ((last - first) * step) / STEPS);
}

/** The positions in another CRS; undefined if any has no place there. */
export function movePositions(positions: readonly Position[], from: string, to: string): Position[] | undefined {
  const flat = new Float64Array(positions.length * 2);
  positions.forEach(([x, y], i) => flat.set([x, y], i * 2));
  if (!tryTransformPositions(flat, from, to)) return undefined;
  return positions.map((_, i) => [flat[i * 2], flat[i * 2 + 1]]);
}

/** The box's edge as a closed ring, with points along each side, because sides bend in another CRS. */
export function outline([minX, minY, maxX, maxY]: Box): Position[] {
  const bottom = stepsToward(minX, maxX).map((x) => [x, minY]);
  const right = stepsToward(minY, maxY).map((y) => [maxX, y]);
  const top = stepsToward(maxX, minX).map((x) => [x, maxY]);
  const left = stepsToward(maxY, minY).map((y) => [minX, y]);
  return [...bottom, ...right, ...top, ...left, [minX, minY]];
}

function gridOver([minX, minY, maxX, maxY]: Box): Position[] {
  const columns = [...stepsToward(minX, maxX), maxX];
  const rows = [...stepsToward(minY, maxY), maxY];
  return rows.flatMap((y) => columns.map((x) => [x, y]));
}

/** As `movePositions`, but it leaves out the positions that have no place in `to`. */
function moveThoseThatFit(positions: readonly Position[], from: string, to: string): Position[] {
  const all = movePositions(positions, from, to);
  return all ?? positions.flatMap((position) => movePositions([position], from, to) ?? []);
}

/** The envelope of a box in another CRS, from a grid over it. Parts that have no place there are left out. */
export function transformBox(box: Box, from: string, to: string): Box | undefined {
  if (from === to) return box;
  const moved = moveThoseThatFit(gridOver(box), from, to);
  if (requireCrs(to).geographic && !requireCrs(from).geographic) {
    // A pole inside the box lies between the grid's points.
    for (const latitude of [-90, 90]) {
      const [pole] = movePositions([[0, latitude]], to, from) ?? [];
      if (pole && overlap(box, boxAt(pole))) moved.push([-180, latitude], [180, latitude]);
    }
  }
  return envelopeOf(moved);
}

// Reads the FEATURE blocks of a layer whose data is in the mapfile itself.
import type { Position, Shape } from '../../shared/query/geometry.js';
import type { InlineSpec, ReadSettings } from '../../shared/query/source.js';
import { collected } from '../filter/shapes.js';
import { all, MapfileError, numbersOf, type Statement, textOf } from '../mapfile/syntax.js';
import { splitList } from './metadata.js';

function readPositions(points: Statement): Position[] {
  const numbers = numbersOf(points);
  if (numbers.length % 2 === 1) throw new MapfileError(points, 'expected pairs of numbers in POINTS');
  const positions: Position[] = [];
  for (let i = 0; i < numbers.length; i += 2) positions.push([numbers[i], numbers[i + 1]]);
  return positions;
}

function closedRing(ring: Position[]): Position[] {
  const isClosed = ring.at(0)?.join() === ring.at(-1)?.join();
  return isClosed ? ring : [...ring, ring[0]];
}

/** The layer's TYPE says what each POINTS block is: a ring, a line, or so many points. */
function readShape(feature: Statement, layerType: string | undefined): Shape | undefined {
  const parts = all(feature, 'POINTS').map(readPositions);
  const positions = parts.flat();
  if (positions.length === 0) return undefined;
  if (layerType === 'polygon') return { type: 'Polygon', coordinates: parts.map(closedRing) };
  const shapes: Shape[] =
    layerType === 'line'
      ? parts.map((coordinates) => ({ type: 'LineString', coordinates }))
      : positions.map((coordinates) => ({ type: 'Point', coordinates }));
  return shapes.length === 1 ? shapes[0] : collected(shapes);
}

export function inlineSpec(layer: Statement, settings: ReadSettings): InlineSpec {
  const layerType = textOf(layer, 'TYPE')?.toLowerCase();
  const features = all(layer, 'FEATURE').map((feature) => ({
    geometry: textOf(feature, 'WKT') ?? readShape(feature, layerType),
    values: textOf(feature, 'ITEMS')?.split(';') ?? [],
  }));
  return { ...settings, kind: 'inline', items: splitList(settings.processing.ITEMS), features };
}

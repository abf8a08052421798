// Reads the keywords that bound a map, a layer or a class: EXTENT and the scales.
import type { Box } from '../../shared/query/geometry.js';
import { last, MapfileError, numberOf, numbersOf, type Statement } from '../mapfile/syntax.js';
import type { ScaleRange } from './model.js';

/** Undefined for MapServer's "not set", which is all -1. */
export function readExtent(block: Statement): Box | undefined {
  const statement = last(block, 'EXTENT');
  if (!statement) return undefined;
  const [minX, minY, maxX, maxY] = numbersOf(statement);
  const extent: Box = [minX, minY, maxX, maxY];
  if (extent.every((value) => value === -1)) return undefined;
  if (minX > maxX || minY > maxY) throw new MapfileError(statement, 'expected EXTENT minx miny maxx maxy');
  return extent;
}

/** The number after one of the keywords. Zero or less means that there is no limit. */
export function readLimit(block: Statement, ...keywords: string[]): number | undefined {
  const value = numberOf(block, ...keywords);
  return value !== undefined && value > 0 ? value : undefined;
}

export function readScales(block: Statement): ScaleRange {
  return {
    min: readLimit(block, 'MINSCALEDENOM', 'MINSCALE'),
    max: readLimit(block, 'MAXSCALEDENOM', 'MAXSCALE'),
  };
}

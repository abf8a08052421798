// Splits the ways in which GML 2 and 3 spell coordinates into tuples of text, one for each position.
import type { FilterLimits } from '../../../shared/query/scope.js';
import { attribute, child, isNamed, type XmlElement } from '../../../shared/xml-parse.js';
import { checkVertices } from '../limits.js';
import { type Fail, quoted } from '../nodes.js';

/** x and y, a height and a measure. */
export const MAX_ORDINATES = 4;

const SEPARATORS = /[\s,]+/;

/** The number of ordinates to a position, which the list or any geometry around it may state. */
function dimensionOf(posList: XmlElement, fail: Fail): number {
  for (let element: XmlElement | undefined = posList; element; element = element.parent) {
    const stated = attribute(element, 'srsDimension', 'dimension')?.trim();
    if (stated) return /^[234]$/.test(stated) ? Number(stated) : fail('srsDimension must be 2 or 3.');
    // No geometry lies above these, and a chain of And or Or can be thousands deep.
    if (isNamed(element, 'Filter', 'And', 'Or')) break;
  }
  return 2;
}

/** Cuts a flat list of numbers into tuples of `dimension`. */
function grouped(text: string, dimension: number, limits: FilterLimits, fail: Fail): string[][] {
  const numbers = text.split(SEPARATORS).filter(Boolean);
  checkVertices(Math.floor(numbers.length / dimension), limits);
  if (numbers.length % dimension !== 0) fail(`The number of coordinates is not a multiple of ${dimension}.`);
  const tuples: string[][] = [];
  for (let i = 0; i < numbers.length; i += dimension) tuples.push(numbers.slice(i, i + dimension));
  return tuples;
}

/** Clients put spaces around the commas, too. */
function withoutSpacesAround(separator: string, text: string): string {
  if (separator === ' ') return text;
  return text.replaceAll(` ${separator}`, separator).replaceAll(`${separator} `, separator);
}

/** GML 2's `coordinates`, whose attributes may choose the decimal mark and both separators. */
function splitCoordinates(element: XmlElement, limits: FilterLimits, fail: Fail): string[][] {
  const decimalMark = attribute(element, 'decimal') || '.';
  const ordinateSeparator = attribute(element, 'cs') || ',';
  const tupleSeparator = attribute(element, 'ts') || ' ';
  const text = element.text.trim().replace(/\s+/g, ' ');
  const pieces = withoutSpacesAround(ordinateSeparator, text).split(tupleSeparator);
  const tupleTexts = pieces.filter((piece) => piece.trim() !== '');
  checkVertices(tupleTexts.length, limits);
  const tuples = tupleTexts.map((tuple) => tuple.trim().split(ordinateSeparator));

  // Old clients also write `x y,x y`, `x y x y` and `x,y,x,y`.
  const hasShortTuple = tuples.some((tuple) => tuple.length < 2);
  const isOneLongTuple = tuples.length === 1 && tuples[0].length > 3;
  if ((hasShortTuple || isOneLongTuple) && decimalMark === '.') return grouped(text, 2, limits, fail);
  return tuples.map((tuple) => tuple.map((number) => number.replace(decimalMark, '.')));
}

/** The tuples in an element that holds coordinates. Whether each is a position is for the caller to check. */
export function tuplesOf(element: XmlElement, limits: FilterLimits, fail: Fail): string[][] {
  if (isNamed(element, 'pos', 'lowerCorner', 'upperCorner')) {
    // One ordinate too many is enough to have the tuple refused.
    return [element.text.trim().split(SEPARATORS, MAX_ORDINATES + 1)];
  }
  if (isNamed(element, 'coord')) {
    const x = child(element, 'X')?.text ?? '';
    const y = child(element, 'Y')?.text ?? '';
    return [[x, y]];
  }
  if (isNamed(element, 'coordinates')) return splitCoordinates(element, limits, fail);
  if (isNamed(element, 'posList')) return grouped(element.text, dimensionOf(element, fail), limits, fail);
  if (isNamed(element, 'pointProperty', 'pointRep')) {
    const point = element.children.at(0);
    const position = point?.children.at(0);
    if (position && isNamed(position, 'pos', 'coord', 'coordinates')) return tuplesOf(position, limits, fail);
  }
  return fail(`Expected coordinates, but found the element ${quoted(element.name)}.`);
}

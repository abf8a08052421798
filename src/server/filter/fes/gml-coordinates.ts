// Splits the ways in which GML 2 and 3 spell coordinates into tuples of text, one for each position.
import type { FilterLimits } from '../../../shared/query/scope.js';
import { attribute, child, isNamed, type XmlElement } from '../../../shared/xml-parse.js';
import { checkVertices } from '../limits.js';
import { type Fail, quoted } from '../nodes.js';
import { markOf } from './marks.js';

/** x and y, a height and a measure. */
export const MAX_ORDINATES = 4;

const SEPARATORS = /[\s,]+/;

/** In `x , y , z ;` a position is six words. */
const WORDS_PER_POSITION = 6;
/** Blank pieces at the ends of a text. */
const SPARE_PIECES = 2;

/** The dimension that holds inside each geometry, since every list in it asks. */
const dimensions = new WeakMap<XmlElement, number>();

/** The number of ordinates to a position, which the element or any geometry around it may state. */
function dimensionOf(element: XmlElement, fail: Fail): number {
  const stated = attribute(element, 'srsDimension', 'dimension')?.trim();
  if (stated) return /^[234]$/.test(stated) ? Number(stated) : fail('srsDimension must be 2 or 3.');
  const { parent } = element;
  // No geometry lies above these, and a chain of And or Or can be thousands deep.
  if (!parent || isNamed(element, 'Filter', 'And', 'Or')) return 2;
  if (parent.children.length === 1) return dimensionOf(parent, fail);
  const inherited = dimensions.get(parent) ?? dimensionOf(parent, fail);
  dimensions.set(parent, inherited);
  return inherited;
}

/** Splits text that has at most `perVertex` pieces to a position, and stops where it has too many for the limit. */
function splitWithin(text: string, separator: string | RegExp, perVertex: number, limits: FilterLimits): string[] {
  const most = limits.maxVertices * perVertex + SPARE_PIECES;
  const pieces = text.split(separator, Math.min(most, text.length + 1) + 1);
  if (pieces.length > most) checkVertices(Infinity, limits);
  return pieces;
}

/** Cuts a flat list of numbers into tuples of `dimension`. */
function grouped(text: string, dimension: number, limits: FilterLimits, fail: Fail): string[][] {
  const numbers = splitWithin(text, SEPARATORS, dimension, limits).filter(Boolean);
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
  const decimalMark = markOf(element, ['decimal'], fail) || '.';
  const ordinateSeparator = markOf(element, ['cs'], fail) || ',';
  const tupleSeparator = markOf(element, ['ts'], fail) || ' ';
  const text = splitWithin(element.text.trim(), /\s+/, WORDS_PER_POSITION, limits).join(' ');
  const pieces = splitWithin(withoutSpacesAround(ordinateSeparator, text), tupleSeparator, 2, limits);
  const tupleTexts = pieces.map((piece) => piece.trim()).filter(Boolean);
  // One ordinate too many is enough to have a tuple refused.
  const ordinatesOf = (tuple: string): string[] => tuple.split(ordinateSeparator, MAX_ORDINATES + 1);

  // Old clients also write `x y,x y`, `x y x y` and `x,y,x,y`.
  const hasShortTuple = tupleTexts.some((tuple) => !tuple.includes(ordinateSeparator));
  const isOneLongTuple = tupleTexts.length === 1 && ordinatesOf(tupleTexts[0]).length > 3;
  if ((hasShortTuple || isOneLongTuple) && decimalMark === '.') return grouped(text, 2, limits, fail);
  checkVertices(tupleTexts.length, limits);
  const tuples = tupleTexts.map(ordinatesOf);
  if (decimalMark === '.') return tuples;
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

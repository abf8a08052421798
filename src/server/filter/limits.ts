// Holds a filter to the settings max-nesting, max-filter-terms and max-vertices.
import { limitExceeded } from '../../shared/errors.js';
import { childrenOf, type Expression } from '../../shared/query/filter.js';
import type { Position, Shape } from '../../shared/query/geometry.js';
import type { FilterLimits } from '../../shared/query/scope.js';

/** A term has a few values at most, so counting values stops a huge filter before all of it is built. */
const VALUES_PER_TERM = 4;
/** One text may have this many characters for each term that a filter may have, and `MIN_TEXT_LENGTH` in any case. */
const TEXT_LENGTH_PER_TERM = 20;
const MIN_TEXT_LENGTH = 65_536;
/** Each time that a text is copied, so many of its characters count as a term. */
const COPIED_CHARACTERS_PER_TERM = 100;

export function checkNesting(depth: number, { maxNesting }: FilterLimits): void {
  if (depth > maxNesting) throw limitExceeded('max-nesting', `The filter is nested more than ${maxNesting} deep.`);
}

export function checkTerms(count: number, { maxFilterTerms }: FilterLimits): void {
  if (count <= maxFilterTerms) return;
  throw limitExceeded('max-filter-terms', `The filter has more than ${maxFilterTerms} terms.`);
}

export function checkVertices(count: number, { maxVertices }: FilterLimits): void {
  if (count <= maxVertices) return;
  throw limitExceeded('max-vertices', `The geometries of the filter have more than ${maxVertices} vertices.`);
}

/** The text itself, once it is known to be short enough for a value or a name in a filter. */
export function checkedText(text: string, { maxFilterTerms }: FilterLimits): string {
  const most = Math.max(MIN_TEXT_LENGTH, maxFilterTerms * TEXT_LENGTH_PER_TERM);
  if (text.length <= most) return text;
  throw limitExceeded('max-filter-terms', `A text in the filter has more than ${most} characters.`);
}

/** What a parser has read so far. It throws as soon as that cannot be within the limits any more. */
export class Tally {
  private values = 0;
  private vertices = 0;

  constructor(readonly limits: FilterLimits) {}

  addValue(): void {
    this.values++;
    checkTerms(this.values / VALUES_PER_TERM, this.limits);
  }

  /** An empty part of a geometry counts as a vertex too. */
  addVertex(): void {
    this.vertices++;
    checkVertices(this.vertices, this.limits);
  }
}

/** An empty list counts as one, since it takes memory and time as well. */
function total<Part>(parts: readonly Part[], count: (part: Part) => number): number {
  return parts.reduce((sum, part) => sum + count(part), 0) || 1;
}

function lineCount(line: readonly Position[]): number {
  return line.length || 1;
}

function vertexCount(shape: Shape): number {
  switch (shape.type) {
    case 'Point':
      return 1;
    case 'MultiPoint':
    case 'LineString':
      return lineCount(shape.coordinates);
    case 'MultiLineString':
    case 'Polygon':
      return total(shape.coordinates, lineCount);
    case 'MultiPolygon':
      return total(shape.coordinates, (rings) => total(rings, lineCount));
    default:
      return total(shape.geometries, vertexCount);
  }
}

function isLeaf({ kind }: Expression): boolean {
  return kind === 'literal' || kind === 'property' || kind === 'column' || kind === 'geometry' || kind === 'box';
}

function textLengthOf(node: Expression): number {
  if (node.kind === 'property') return node.name.length;
  return node.kind === 'literal' && node.type !== 'null' && node.type !== 'boolean' ? node.value.length : 0;
}

/** The terms that a node adds by itself, without those of its children. */
function ownTerms(node: Expression): number {
  switch (node.kind) {
    case 'in':
      return node.list.length || 1;
    case 'array':
      return node.items.length;
    case 'call':
      return Math.max(1, node.args.length - 1);
    case 'and':
    case 'or':
      return node.terms.filter(isLeaf).length;
    default:
      return 1;
  }
}

/** Whether an entry of an IN list becomes a comparison of its own, which repeats the tested value. */
function standsAlone(entry: Expression): boolean {
  return entry.kind !== 'literal' || entry.type === 'date';
}

export interface FilterSize {
  readonly terms: number;
  readonly vertices: number;
}

/**
 * Measures a filter, and throws if it is past a limit. A term is an operator or an entry of a list. An operand that
 * the SQL repeats, as BETWEEN does its first, counts each time, and so does the length of a long text that is repeated
 * or goes through several functions. So a short filter cannot grow into a huge statement.
 */
export function measureFilter(filter: Expression, limits: FilterLimits): FilterSize {
  const longTexts = new Set<Expression>();
  let terms = 0;
  let vertices = 0;
  let rowValues = 0;

  function addTerms(count: number): void {
    terms += count;
    checkTerms(terms, limits);
  }

  function visitLeaf(node: Expression, callsAbove: number): void {
    if (node.kind !== 'literal') rowValues++;
    const weight = Math.floor(textLengthOf(node) / COPIED_CHARACTERS_PER_TERM);
    if (weight === 0) return;
    const copies = Math.max(0, callsAbove - 1) + (longTexts.has(node) ? 1 : 0);
    longTexts.add(node);
    addTerms(weight * copies);
  }

  function visitMembership(value: Expression, list: readonly Expression[], depth: number): void {
    const rowValuesBefore = rowValues;
    visit(value, depth, 0);
    // A value that is the same in every row is compared with each entry while it is bound.
    const isConstant = rowValues === rowValuesBefore;
    for (const entry of list) {
      if (isConstant || standsAlone(entry)) visit(value, depth, 0);
      visit(entry, depth, 0);
    }
  }

  function visit(node: Expression, depth: number, callsAbove: number): void {
    if (isLeaf(node)) return visitLeaf(node, callsAbove);
    if (node.kind === 'shape') {
      vertices += vertexCount(node.shape);
      return checkVertices(vertices, limits);
    }
    checkNesting(depth, limits);
    addTerms(ownTerms(node));
    if (node.kind === 'in') return visitMembership(node.value, node.list, depth + 1);
    const calls = node.kind === 'call' ? callsAbove + 1 : callsAbove;
    for (const child of childrenOf(node)) visit(child, depth + 1, calls);
  }

  visit(filter, 1, 0);
  return { terms, vertices };
}

/** The filter itself, once it is known to be within the limits. */
export function withinLimits(filter: Expression, limits: FilterLimits): Expression {
  measureFilter(filter, limits);
  return filter;
}

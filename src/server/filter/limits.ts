// Holds a filter to the settings max-nesting, max-filter-terms and max-vertices.
import { limitExceeded } from '../../shared/errors.js';
import { childrenOf, type Expression } from '../../shared/query/filter.js';
import type { Shape } from '../../shared/query/geometry.js';
import type { FilterLimits } from '../../shared/query/scope.js';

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

function sum(counts: readonly number[]): number {
  return counts.reduce((total, count) => total + count, 0);
}

function vertexCount(shape: Shape): number {
  switch (shape.type) {
    case 'Point':
      return 1;
    case 'MultiPoint':
    case 'LineString':
      return shape.coordinates.length;
    case 'MultiLineString':
    case 'Polygon':
      return sum(shape.coordinates.map((line) => line.length));
    case 'MultiPolygon':
      return sum(shape.coordinates.flat().map((ring) => ring.length));
    default:
      return sum(shape.geometries.map(vertexCount));
  }
}

function isLeaf({ kind }: Expression): boolean {
  return kind === 'literal' || kind === 'property' || kind === 'column' || kind === 'geometry' || kind === 'box';
}

/** The terms that a node adds by itself, without those of its children. */
function ownTerms(node: Expression): number {
  switch (node.kind) {
    case 'in':
      return node.list.length;
    case 'array':
      return node.items.length;
    case 'and':
    case 'or':
      return node.terms.filter(isLeaf).length;
    default:
      return 1;
  }
}

/**
 * Counts the terms of a filter, and throws if it is past a limit. A term is an operator or an entry of a list. An
 * operand that the SQL repeats, as BETWEEN does its first, counts each time, so that a short filter cannot grow into a
 * huge statement.
 */
export function countTerms(filter: Expression, limits: FilterLimits): number {
  let terms = 0;
  let vertices = 0;

  function visit(node: Expression, depth: number): void {
    if (isLeaf(node)) return;
    if (node.kind === 'shape') {
      vertices += vertexCount(node.shape);
      checkVertices(vertices, limits);
      return;
    }
    checkNesting(depth, limits);
    terms += ownTerms(node);
    checkTerms(terms, limits);
    if (node.kind === 'in') {
      // An entry that is no literal becomes a comparison of its own, which repeats the tested value.
      for (const item of node.list) {
        if (item.kind !== 'literal') visit(node.value, depth + 1);
      }
    }
    for (const child of childrenOf(node)) visit(child, depth + 1);
  }

  visit(filter, 1);
  return terms;
}

/** The filter itself, once it is known to be within the limits. */
export function withinLimits(filter: Expression, limits: FilterLimits): Expression {
  countTerms(filter, limits);
  return filter;
}

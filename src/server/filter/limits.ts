import { limitExceeded } from '../../shared/errors.js';
import { type Expression, mapChildren } from '../../shared/query/filter.js';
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

function vertexCount(shape: Shape): number {
  const sum = (counts: number[]): number => counts.reduce((total, count) => total + count, 0);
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

/**
 * The terms of a filter, if it is within the limits. A term is an operator or an entry of a list. An operand that the SQL
 * repeats, as BETWEEN does its first, counts each time, so that a short filter cannot grow into a huge statement.
 */
export function countTerms(filter: Expression, limits: FilterLimits): number {
  let terms = 0;
  let vertices = 0;
  const count = (more: number): void => checkTerms((terms += more), limits);

  function visit(node: Expression, depth: number): Expression {
    if (node.kind === 'shape') checkVertices((vertices += vertexCount(node.shape)), limits);
    if (node.kind === 'shape' || isLeaf(node)) return node;
    checkNesting(depth, limits);
    if (node.kind === 'in') {
      count(node.list.length);
      for (const item of node.list) if (item.kind !== 'literal') visit(node.value, depth + 1);
    } else if (node.kind === 'and' || node.kind === 'or') count(node.terms.filter(isLeaf).length);
    else count(node.kind === 'array' ? node.items.length : 1);
    return mapChildren(node, (child) => visit(child, depth + 1));
  }

  visit(filter, 1);
  return terms;
}

export function withinLimits(filter: Expression, limits: FilterLimits): Expression {
  countTerms(filter, limits);
  return filter;
}

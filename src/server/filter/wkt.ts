import type { Position, Shape } from '../../shared/query/geometry.js';
import type { FilterLimits } from '../../shared/query/scope.js';
import { checkNesting, checkVertices } from './limits.js';
import type { Fail } from './nodes.js';
import { Scanner, UNSIGNED_NUMBER } from './scanner.js';
import { checkedLine, closedRing, EMPTY_SHAPE } from './shapes.js';

const SIMPLE = ['POINT', 'LINESTRING', 'POLYGON'];
export const WKT_TYPES = [...SIMPLE, ...SIMPLE.map((type) => `MULTI${type}`), 'GEOMETRYCOLLECTION'];

export function readSignedNumber(scanner: Scanner<string>): number {
  const sign = scanner.accept('-', '+') === '-' ? -1 : 1;
  if (!Number.isFinite(Number(scanner.current.text))) scanner.expected('a number');
  return sign * Number(scanner.expectKind('number', 'a number'));
}

/** Reads a geometry whose type word has just been taken. Heights are dropped. */
export function readWkt(scanner: Scanner<string>, outerType: string, limits: FilterLimits): Shape {
  let vertices = 0;
  const position = (): Position => {
    checkVertices(++vertices, limits);
    const xy = [readSignedNumber(scanner), readSignedNumber(scanner)];
    for (let more = 2; more > 0 && !scanner.sees(',', ')'); more--) readSignedNumber(scanner);
    return xy;
  };
  const enclosedPosition = (): Position => {
    scanner.expect('(');
    const inner = position();
    scanner.expect(')');
    return inner;
  };
  const line = (): readonly Position[] => checkedLine(scanner.list(position), scanner.fail);
  const rings = (): (readonly Position[])[] => scanner.list(() => closedRing(scanner.list(position), scanner.fail));

  function shape(type: string | undefined, depth: number): Shape {
    checkNesting(depth, limits);
    if (type === undefined) return scanner.expected('a geometry such as POINT(7 50)');
    scanner.accept('Z', 'M', 'ZM');
    if (scanner.accept('EMPTY')) return EMPTY_SHAPE;
    switch (type) {
      case 'POINT':
        return { type: 'Point', coordinates: enclosedPosition() };
      case 'LINESTRING':
        return { type: 'LineString', coordinates: line() };
      case 'POLYGON':
        return { type: 'Polygon', coordinates: rings() };
      case 'MULTIPOINT':
        return {
          type: 'MultiPoint',
          coordinates: scanner.list(() => (scanner.sees('(') ? enclosedPosition : position)()),
        };
      case 'MULTILINESTRING':
        return { type: 'MultiLineString', coordinates: scanner.list(line) };
      case 'MULTIPOLYGON':
        return { type: 'MultiPolygon', coordinates: scanner.list(rings) };
      default:
        return {
          type: 'GeometryCollection',
          geometries: scanner.list(() => shape(scanner.accept(...WKT_TYPES), depth + 1)),
        };
    }
  }
  return shape(outerType, 1);
}

const PATTERNS = [
  ['number', UNSIGNED_NUMBER],
  ['word', /[a-z]+/iy],
  ['symbol', /[-+(),]/y],
] as const;

export function parseWkt(text: string, limits: FilterLimits, fail: Fail): Shape {
  const scanner = new Scanner<string>(text, PATTERNS, fail);
  const type = scanner.accept(...WKT_TYPES) ?? scanner.expected('a geometry such as POINT(7 50)');
  const shape = readWkt(scanner, type, limits);
  scanner.expectKind('end', 'the end');
  return shape;
}

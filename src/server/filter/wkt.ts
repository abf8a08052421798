// Reads Well-Known Text, alone or in the middle of a CQL2 filter. Heights and measures are dropped.
import type { Position, Shape } from '../../shared/query/geometry.js';
import type { FilterLimits } from '../../shared/query/scope.js';
import { checkNesting, Tally } from './limits.js';
import type { Fail } from './nodes.js';
import { type LexemePattern, Scanner, UNSIGNED_NUMBER } from './scanner.js';
import { checkedLine, closedRing, EMPTY_SHAPE } from './shapes.js';

export const WKT_TYPES = [
  'POINT',
  'LINESTRING',
  'POLYGON',
  'MULTIPOINT',
  'MULTILINESTRING',
  'MULTIPOLYGON',
  'GEOMETRYCOLLECTION',
];

const PATTERNS: readonly LexemePattern<string>[] = [
  { kind: 'number', pattern: UNSIGNED_NUMBER },
  { kind: 'word', pattern: /[a-z]+/iy },
  { kind: 'symbol', pattern: /[-+(),]/y },
];

/** A height and a measure may follow x and y. */
const MAX_EXTRA_ORDINATES = 2;

export function readSignedNumber(scanner: Scanner<string>): number {
  const sign = scanner.accept('-', '+') === '-' ? -1 : 1;
  if (!Number.isFinite(Number(scanner.current.text))) scanner.expected('a number');
  return sign * Number(scanner.expectKind('number', 'a number'));
}

class WktReader {
  constructor(
    private readonly scanner: Scanner<string>,
    private readonly tally: Tally,
  ) {}

  /** `type` is the word that has just been taken, or undefined if the text has none where one belongs. */
  shape(type: string | undefined, depth: number): Shape {
    const { scanner } = this;
    checkNesting(depth, this.tally.limits);
    if (type === undefined) return scanner.expected('a geometry such as POINT(7 50)');
    scanner.accept('Z', 'M', 'ZM');
    if (scanner.accept('EMPTY')) {
      this.tally.addVertex();
      return EMPTY_SHAPE;
    }
    switch (type) {
      case 'POINT':
        return { type: 'Point', coordinates: this.enclosedPosition() };
      case 'LINESTRING':
        return { type: 'LineString', coordinates: this.line() };
      case 'POLYGON':
        return { type: 'Polygon', coordinates: this.rings() };
      case 'MULTIPOINT':
        return { type: 'MultiPoint', coordinates: this.parts(() => this.memberPoint()) };
      case 'MULTILINESTRING':
        return { type: 'MultiLineString', coordinates: this.parts(() => this.line()) };
      case 'MULTIPOLYGON':
        return { type: 'MultiPolygon', coordinates: this.parts(() => this.rings()) };
      default: {
        const geometries = this.parts(() => this.shape(scanner.accept(...WKT_TYPES), depth + 1));
        return { type: 'GeometryCollection', geometries };
      }
    }
  }

  private parts<Part>(read: () => Part): Part[] {
    const parts = this.scanner.list(read);
    if (parts.length === 0) this.tally.addVertex();
    // A list that has grown keeps room to spare, and a geometry may have very many short ones.
    return parts.slice();
  }

  private position(): Position {
    const { scanner } = this;
    this.tally.addVertex();
    const x = readSignedNumber(scanner);
    const y = readSignedNumber(scanner);
    for (let i = 0; i < MAX_EXTRA_ORDINATES && !scanner.sees(',', ')'); i++) readSignedNumber(scanner);
    return [x, y];
  }

  private enclosedPosition(): Position {
    this.scanner.expect('(');
    const position = this.position();
    this.scanner.expect(')');
    return position;
  }

  /** The points of a MULTIPOINT come with parentheses of their own, or without. */
  private memberPoint(): Position {
    return this.scanner.sees('(') ? this.enclosedPosition() : this.position();
  }

  private positions(): Position[] {
    return this.parts(() => this.position());
  }

  private line(): readonly Position[] {
    return checkedLine(this.positions(), this.scanner.fail);
  }

  private rings(): (readonly Position[])[] {
    return this.parts(() => closedRing(this.positions(), this.scanner.fail));
  }
}

/** Reads a geometry whose type word has just been taken. */
export function readWkt(scanner: Scanner<string>, type: string, tally: Tally): Shape {
  return new WktReader(scanner, tally).shape(type, 1);
}

/** Reads text that is one geometry and nothing more. */
export function parseWkt(text: string, limits: FilterLimits, fail: Fail): Shape {
  const scanner = new Scanner(text, PATTERNS, fail);
  const type = scanner.accept(...WKT_TYPES) ?? scanner.expected('a geometry such as POINT(7 50)');
  const shape = readWkt(scanner, type, new Tally(limits));
  scanner.expectKind('end', 'the end');
  return shape;
}

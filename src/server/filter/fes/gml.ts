import { attribute, child, children, isNamed, type XmlElement } from '../../../shared/xml-parse.js';
import { parseCrsName } from '../../../shared/query/crs-name.js';
import type { GeometryLiteral } from '../../../shared/query/filter.js';
import type { CrsRef, Position, Shape } from '../../../shared/query/geometry.js';
import type { FilterLimits } from '../../../shared/query/scope.js';
import { checkNesting, checkVertices } from '../limits.js';
import { type Fail, quoted } from '../nodes.js';
import { parseReal } from '../numbers.js';
import { checkedLine, closedRing, collected, EMPTY_SHAPE } from '../shapes.js';

export interface GmlOptions {
  /** For a geometry with no `srsName`. If absent, such coordinates are x,y in the table's CRS. */
  readonly defaultCrs?: CrsRef;
  readonly shortNameHasAuthorityAxes: boolean;
  readonly limits: FilterLimits;
}

const BOXES = ['Envelope', 'Box'];
const COLLECTIONS = [
  ...['MultiPoint', 'MultiLineString', 'MultiCurve', 'MultiPolygon', 'MultiSurface', 'MultiGeometry'],
  ...['CompositeSurface', 'GeometryCollection'],
];
const CURVES = ['LineString', 'LinearRing', 'Curve', 'CompositeCurve', 'Ring'];
const GEOMETRIES = [...BOXES, ...COLLECTIONS, ...CURVES, 'Point', 'Polygon', 'Surface'];
/** What any GML object may hold beside its content. */
const DESCRIPTIVE = ['name', 'description', 'descriptionReference', 'identifier', 'metaDataProperty'];

export function isGmlGeometry(element: XmlElement): boolean {
  return isNamed(element, ...GEOMETRIES);
}

export function contentOf(element: XmlElement): XmlElement[] {
  return element.children.filter((part) => !isNamed(part, ...DESCRIPTIVE));
}

/** Reads the GML 2 and 3 geometries of one filter. Heights are dropped. */
export class GmlReader {
  private vertices = 0;
  /** The CRS that the geometry being read has named so far. */
  private named?: CrsRef;

  constructor(
    private readonly options: GmlOptions,
    private readonly fail: Fail,
  ) {}

  read(element: XmlElement): GeometryLiteral {
    this.named = undefined;
    if (!isNamed(element, ...BOXES)) {
      const shape = this.shape(element, 1);
      return { kind: 'shape', shape, crs: this.named ?? this.options.defaultCrs };
    }
    const corners = this.positions(element);
    if (corners.length !== 2) this.fail(`${element.name} needs a lower and an upper corner.`);
    const [[a, b], [c, d]] = corners;
    return { kind: 'box', box: [a, b, c, d], crs: this.named ?? this.options.defaultCrs };
  }

  private noteCrs(element: XmlElement): void {
    const name = attribute(element, 'srsName')?.trim();
    if (!name) return;
    const crs =
      parseCrsName(name, this.options.shortNameHasAuthorityAxes) ?? this.fail(`The CRS ${quoted(name)} is unknown.`);
    this.named ??= crs;
    if (crs.id !== this.named.id || crs.authorityAxes !== this.named.authorityAxes) {
      this.fail('The parts of one geometry must have the same srsName.');
    }
  }

  private shape(element: XmlElement, depth: number): Shape {
    checkNesting(depth, this.options.limits);
    this.noteCrs(element);
    if (isNamed(element, 'Point')) {
      const positions = this.positions(element);
      return positions.length === 1
        ? { type: 'Point', coordinates: positions[0] }
        : this.fail('A Point needs one position.');
    }
    if (isNamed(element, ...CURVES)) {
      return { type: 'LineString', coordinates: checkedLine(this.curve(element, depth), this.fail) };
    }
    if (isNamed(element, 'Polygon', 'PolygonPatch', 'Rectangle', 'Triangle')) return this.polygon(element, depth);
    if (!isNamed(element, 'Surface', ...COLLECTIONS)) return this.unsupported(element);
    const parts = this.members(element).map((member) => this.shape(member, depth + 1));
    return parts.length === 1 ? parts[0] : collected(parts);
  }

  /** What the element's properties, such as `surfaceMember` or `segments`, hold. */
  private members(element: XmlElement): XmlElement[] {
    return contentOf(element).flatMap((holder) => {
      if (attribute(holder, 'href') !== undefined) this.fail('A geometry must be given in full, not by reference.');
      return isGmlGeometry(holder) ? [holder] : holder.children;
    });
  }

  private curve(element: XmlElement, depth: number): Position[] {
    checkNesting(depth, this.options.limits);
    if (isNamed(element, 'LineString', 'LinearRing', 'LineStringSegment')) return this.positions(element);
    if (!isNamed(element, ...CURVES)) return this.unsupported(element);
    this.noteCrs(element);
    return this.members(element).flatMap((part) => this.curve(part, depth + 1));
  }

  private polygon(element: XmlElement, depth: number): Shape {
    const outer = children(element, 'exterior', 'outerBoundaryIs');
    const inner = children(element, 'interior', 'innerBoundaryIs');
    if (contentOf(element).length === 0) return EMPTY_SHAPE;
    if (outer.length !== 1 || outer[0].children.length !== 1) this.fail('A Polygon needs one exterior ring.');
    const rings = [...outer, ...inner].flatMap((boundary) => boundary.children);
    return { type: 'Polygon', coordinates: rings.map((ring) => closedRing(this.curve(ring, depth + 1), this.fail)) };
  }

  private unsupported(element: XmlElement): never {
    return this.fail(`The geometry ${quoted(element.name)} is not supported: use points, straight lines and polygons.`);
  }

  private positions(element: XmlElement): Position[] {
    this.noteCrs(element);
    return contentOf(element).flatMap((part) => {
      this.noteCrs(part);
      return this.tuples(part).map((tuple) => this.position(tuple));
    });
  }

  private position(tuple: readonly string[]): Position {
    checkVertices(++this.vertices, this.options.limits);
    if (tuple.length < 2 || tuple.length > 4) this.fail(`${quoted(tuple.join(' '))} is not a position.`);
    return tuple.map((text) => parseReal(text) ?? this.fail(`${quoted(text)} is not a coordinate.`)).slice(0, 2);
  }

  private tuples(element: XmlElement): string[][] {
    if (isNamed(element, 'pos', 'lowerCorner', 'upperCorner')) return [element.text.trim().split(/[\s,]+/, 5)];
    if (isNamed(element, 'coord')) return [['X', 'Y'].map((axis) => child(element, axis)?.text ?? '')];
    if (isNamed(element, 'coordinates')) return this.coordinates(element);
    if (isNamed(element, 'posList')) return this.grouped(element.text, this.dimension(element));
    const position = isNamed(element, 'pointProperty', 'pointRep') && element.children[0]?.children[0];
    if (position && isNamed(position, 'pos', 'coord', 'coordinates')) return this.tuples(position);
    return this.fail(`Expected coordinates, but found the element ${quoted(element.name)}.`);
  }

  private dimension(element: XmlElement): number {
    for (let at: XmlElement | undefined = element; at; at = at.parent) {
      const stated = attribute(at, 'srsDimension', 'dimension')?.trim();
      if (stated) return /^[234]$/.test(stated) ? Number(stated) : this.fail('srsDimension must be 2 or 3.');
      if (isNamed(at, 'Filter', 'And', 'Or')) break;
    }
    return 2;
  }

  private grouped(text: string, dimension: number): string[][] {
    const numbers = text.split(/[\s,]+/).filter(Boolean);
    checkVertices(Math.floor(numbers.length / dimension), this.options.limits);
    if (numbers.length % dimension !== 0) this.fail(`The number of coordinates is not a multiple of ${dimension}.`);
    return Array.from({ length: numbers.length / dimension }, (_, at) =>
      numbers.slice(at * dimension, (at + 1) * dimension),
    );
  }

  private coordinates(element: XmlElement): string[][] {
    const decimal = attribute(element, 'decimal') || '.';
    const within = attribute(element, 'cs') || ',';
    const between = attribute(element, 'ts') || ' ';
    const text = element.text.trim().replace(/\s+/g, ' ');
    // Clients put spaces around the commas, too.
    const tight = within === ' ' ? text : text.replaceAll(` ${within}`, within).replaceAll(`${within} `, within);
    const tuples = tight.split(between).filter((tuple) => tuple.trim() !== '');
    checkVertices(tuples.length, this.options.limits);
    const split = tuples.map((tuple) => tuple.trim().split(within));
    // Old clients also write `x y,x y`, `x y x y` and `x,y,x,y`.
    const isLoose = split.some((tuple) => tuple.length < 2) || (split.length === 1 && split[0].length > 3);
    if (isLoose && decimal === '.') return this.grouped(text, 2);
    return split.map((tuple) => tuple.map((number) => number.replace(decimal, '.')));
  }
}

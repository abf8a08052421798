// Reads the geometries in a Filter Encoding filter.
import { parseCrsName } from '../../../shared/query/crs-name.js';
import type { GeometryLiteral } from '../../../shared/query/filter.js';
import type { CrsRef, Position, Shape } from '../../../shared/query/geometry.js';
import type { FilterLimits } from '../../../shared/query/scope.js';
import { attribute, children, isNamed, type XmlElement } from '../../../shared/xml-parse.js';
import { checkNesting, type Tally } from '../limits.js';
import { type Fail, quoted } from '../nodes.js';
import { parseReal } from '../numbers.js';
import { checkedLine, closedRing, collected, EMPTY_SHAPE } from '../shapes.js';
import { MAX_ORDINATES, tuplesOf } from './gml-coordinates.js';

export interface GmlOptions {
  /** The CRS of a geometry with no `srsName`. If absent, such coordinates are x,y in the table's CRS. */
  readonly defaultCrs?: CrsRef;
  /** Whether a bare `EPSG:4326` is latitude first. */
  readonly shortNameHasAuthorityAxes: boolean;
  readonly limits: FilterLimits;
}

const BOXES = ['Envelope', 'Box'];
const COLLECTIONS = [
  'MultiPoint',
  'MultiLineString',
  'MultiCurve',
  'MultiPolygon',
  'MultiSurface',
  'MultiGeometry',
  'CompositeSurface',
  'GeometryCollection',
];
const CURVES = ['LineString', 'LinearRing', 'Curve', 'CompositeCurve', 'Ring'];
const GEOMETRIES = [...BOXES, ...COLLECTIONS, ...CURVES, 'Point', 'Polygon', 'Surface'];
/** What any GML object may hold beside its content. */
const DESCRIPTIVE = ['name', 'description', 'descriptionReference', 'identifier', 'metaDataProperty'];

export function isGmlGeometry(element: XmlElement): boolean {
  return isNamed(element, ...GEOMETRIES);
}

function contentOf(element: XmlElement): XmlElement[] {
  return element.children.filter((part) => !isNamed(part, ...DESCRIPTIVE));
}

/** Reads the GML 2 and 3 geometries of one filter. Heights are dropped. */
export class GmlReader {
  /** The CRS that the geometry being read has named so far. */
  private namedCrs?: CrsRef;

  constructor(
    private readonly options: GmlOptions,
    private readonly tally: Tally,
    private readonly fail: Fail,
  ) {}

  read(element: XmlElement): GeometryLiteral {
    this.namedCrs = undefined;
    if (!isNamed(element, ...BOXES)) {
      const shape = this.shape(element, 1);
      return { kind: 'shape', shape, crs: this.namedCrs ?? this.options.defaultCrs };
    }
    const corners = this.positions(element);
    if (corners.length !== 2) this.fail(`${element.name} needs a lower and an upper corner.`);
    const [lower, upper] = corners;
    return {
      kind: 'box',
      box: [lower[0], lower[1], upper[0], upper[1]],
      crs: this.namedCrs ?? this.options.defaultCrs,
    };
  }

  /** Remembers the element's `srsName`, which must agree with any other in the same geometry. */
  private noteCrs(element: XmlElement): void {
    const name = attribute(element, 'srsName')?.trim();
    if (!name) return;
    const crs = parseCrsName(name, this.options.shortNameHasAuthorityAxes);
    if (!crs) this.fail(`The CRS ${quoted(name)} is unknown.`);
    this.namedCrs ??= crs;
    if (crs.id !== this.namedCrs.id || crs.authorityAxes !== this.namedCrs.authorityAxes) {
      this.fail('The parts of one geometry must have the same srsName.');
    }
  }

  private shape(element: XmlElement, depth: number): Shape {
    checkNesting(depth, this.options.limits);
    this.noteCrs(element);
    if (isNamed(element, 'Point')) return this.point(element);
    if (isNamed(element, ...CURVES)) {
      return { type: 'LineString', coordinates: checkedLine(this.curve(element, depth), this.fail) };
    }
    if (isNamed(element, 'Polygon', 'PolygonPatch', 'Rectangle', 'Triangle')) return this.polygon(element, depth);
    if (!isNamed(element, 'Surface', ...COLLECTIONS)) return this.unsupported(element);
    const members = this.members(element);
    if (members.length === 0) this.tally.addVertex();
    const parts = members.map((member) => this.shape(member, depth + 1));
    return parts.length === 1 ? parts[0] : collected(parts);
  }

  /** What the element's properties, such as `surfaceMember` or `segments`, hold. */
  private members(element: XmlElement): XmlElement[] {
    return contentOf(element).flatMap((holder) => {
      if (attribute(holder, 'href') !== undefined) this.fail('A geometry must be given in full, not by reference.');
      return isGmlGeometry(holder) ? [holder] : holder.children;
    });
  }

  private point(element: XmlElement): Shape {
    const positions = this.positions(element);
    if (positions.length !== 1) this.fail('A Point needs one position.');
    return { type: 'Point', coordinates: positions[0] };
  }

  /** The positions of a line or a ring. One that is made of parts has theirs, end to end. */
  private curve(element: XmlElement, depth: number): Position[] {
    const positions: Position[] = [];
    this.addCurve(element, depth, positions);
    if (positions.length === 0) this.tally.addVertex();
    // A list that has grown keeps room to spare, and a geometry may have very many short ones.
    return positions.slice();
  }

  private addCurve(element: XmlElement, depth: number, positions: Position[]): void {
    checkNesting(depth, this.options.limits);
    if (isNamed(element, 'LineString', 'LinearRing', 'LineStringSegment')) {
      for (const position of this.positions(element)) positions.push(position);
      return;
    }
    if (!isNamed(element, ...CURVES)) this.unsupported(element);
    this.noteCrs(element);
    for (const part of this.members(element)) this.addCurve(part, depth + 1, positions);
  }

  private polygon(element: XmlElement, depth: number): Shape {
    if (contentOf(element).length === 0) {
      this.tally.addVertex();
      return EMPTY_SHAPE;
    }
    const outer = children(element, 'exterior', 'outerBoundaryIs');
    const inner = children(element, 'interior', 'innerBoundaryIs');
    if (outer.length !== 1 || outer[0].children.length !== 1) this.fail('A Polygon needs one exterior ring.');
    const rings = [...outer, ...inner].flatMap((boundary) => boundary.children);
    const coordinates = rings.map((ring) => closedRing(this.curve(ring, depth + 1), this.fail));
    return { type: 'Polygon', coordinates };
  }

  private unsupported(element: XmlElement): never {
    return this.fail(`The geometry ${quoted(element.name)} is not supported: use points, straight lines and polygons.`);
  }

  private positions(element: XmlElement): Position[] {
    this.noteCrs(element);
    return contentOf(element).flatMap((part) => {
      this.noteCrs(part);
      const tuples = tuplesOf(part, this.options.limits, this.fail);
      return tuples.map((tuple) => this.position(tuple));
    });
  }

  private position(tuple: readonly string[]): Position {
    this.tally.addVertex();
    if (tuple.length < 2 || tuple.length > MAX_ORDINATES) this.fail(`${quoted(tuple.join(' '))} is not a position.`);
    const ordinates = tuple.map((text) => parseReal(text) ?? this.fail(`${quoted(text)} is not a coordinate.`));
    return ordinates.slice(0, 2);
  }
}

import type { Box, Position, Shape } from '../../shared/query/geometry.js';
import { strokeArc } from './arc.js';
import * as wkb from './wkb.js';

const reader = new wkb.WkbReader();

function repeat<Item>(read: () => Item): Item[] {
  const items: Item[] = [];
  for (let left = reader.count(); left > 0; left--) items.push(read());
  return items;
}

function readPosition(): Position {
  reader.position();
  if (Number.isNaN(reader.x)) return [];
  return reader.hasZ ? [reader.x, reader.y, reader.z] : [reader.x, reader.y];
}

function readLine(type: number): Position[] {
  if (type === wkb.COMPOUND_CURVE) {
    return repeat(() => readLine(reader.header())).flatMap((part, at) => part.slice(at === 0 ? 0 : 1));
  }
  const positions = repeat(readPosition);
  if (type !== wkb.CIRCULAR_STRING) return positions;
  const line = positions.slice(0, 1);
  for (let at = 2; at < positions.length; at += 2)
    line.push(...strokeArc(positions[at - 2], positions[at - 1], positions[at]));
  return line;
}

function readRings(type: number): Position[][] {
  return repeat(() => readLine(type === wkb.CURVE_POLYGON ? reader.header() : wkb.LINE_STRING));
}

function readNext(): Shape {
  const code = reader.header();
  const type = wkb.LINEAR_TYPES[code];
  switch (type) {
    case 'Point':
      return { type, coordinates: readPosition() };
    case 'LineString':
      return { type, coordinates: readLine(code) };
    case 'Polygon':
      return { type, coordinates: readRings(code) };
    case 'MultiPoint':
      return { type, coordinates: repeat(() => (reader.header(), readPosition())) };
    case 'MultiLineString':
      return { type, coordinates: repeat(() => readLine(reader.header())) };
    case 'MultiPolygon':
      return { type, coordinates: repeat(() => readRings(reader.header())) };
    case 'GeometryCollection':
      return { type, geometries: repeat(readNext) };
    default:
      throw new RangeError(`unknown WKB geometry type ${code}`);
  }
}

/** A blob as a shape, with curves made linear and measures left out. Not for hot paths. */
export function readShape(blob: Uint8Array): Shape {
  reader.open(blob);
  return readNext();
}

export function positionsOf(shape: Shape): Position[] {
  const all: Position[] = [];
  mapPositions(shape, (position) => (all.push(position), position));
  return all;
}

export function mapPositions(shape: Shape, change: (position: Position) => Position): Shape {
  if (shape.type === 'GeometryCollection') {
    return { type: shape.type, geometries: shape.geometries.map((part) => mapPositions(part, change)) };
  }
  const visit = (node: readonly unknown[]): readonly unknown[] =>
    typeof node[0] === 'number' ? change(node as Position) : (node as unknown[][]).map(visit);
  return { type: shape.type, coordinates: visit(shape.coordinates) } as Shape;
}

export function envelopeOf(positions: readonly Position[]): Box | undefined {
  if (positions.length === 0) return undefined;
  return positions.reduce<Box>(
    (box, [x, y]) => [Math.min(box[0], x), Math.min(box[1], y), Math.max(box[2], x), Math.max(box[3], y)],
    [Infinity, Infinity, -Infinity, -Infinity],
  );
}

/** A box with no width or height is a line or a point: as a polygon it would be invalid. */
export function boxShape([minX, minY, maxX, maxY]: Box): Shape {
  const [low, high] = [
    [minX, minY],
    [maxX, maxY],
  ];
  if (minX === maxX && minY === maxY) return { type: 'Point', coordinates: low };
  if (minX === maxX || minY === maxY) return { type: 'LineString', coordinates: [low, high] };
  return { type: 'Polygon', coordinates: [[low, [maxX, minY], high, [minX, maxY], low]] };
}

/** Little-endian ISO WKB. */
export function shapeToWkb(whole: Shape): Buffer {
  const hasZ = positionsOf(whole).some((position) => position.length > 2);
  const pieces: Uint8Array[] = [];
  const integer = (value: number): void => void pieces.push(new Uint8Array(Uint32Array.of(value).buffer));
  const position = ([x = NaN, y = NaN, z = 0]: Position): void =>
    void pieces.push(new Uint8Array(Float64Array.from(hasZ ? [x, y, z] : [x, y]).buffer));
  const list = <Item>(items: readonly Item[], write: (item: Item) => void): void => {
    integer(items.length);
    for (const item of items) write(item);
  };

  function write(shape: Shape): void {
    pieces.push(Uint8Array.of(1));
    integer(wkb.TYPE_CODES[shape.type] + (hasZ ? 1000 : 0));
    switch (shape.type) {
      case 'Point':
        return position(shape.coordinates);
      case 'LineString':
        return list(shape.coordinates, position);
      case 'Polygon':
        return list(shape.coordinates, (ring) => list(ring, position));
      case 'MultiPoint':
        return list(shape.coordinates, (coordinates) => write({ type: 'Point', coordinates }));
      case 'MultiLineString':
        return list(shape.coordinates, (coordinates) => write({ type: 'LineString', coordinates }));
      case 'MultiPolygon':
        return list(shape.coordinates, (coordinates) => write({ type: 'Polygon', coordinates }));
      case 'GeometryCollection':
        return list(shape.geometries, write);
    }
  }
  write(whole);
  return Buffer.concat(pieces);
}

/** The blob itself if it is a plain point, line or polygon, or a multi of those; else its linear twin. */
export function linearized(blob: Buffer): Buffer {
  return wkb.typeCodeOf(blob) < wkb.COLLECTION ? blob : shapeToWkb(readShape(blob));
}

export function areaOf(shape: Shape): number {
  const ringArea = (ring: readonly Position[]): number => {
    const [originX, originY] = ring[0] ?? [];
    let twice = 0;
    for (let at = 2; at < ring.length; at++) {
      const [[ax, ay], [bx, by]] = [ring[at - 1], ring[at]];
      twice += (ax - originX) * (by - originY) - (bx - originX) * (ay - originY);
    }
    return Math.abs(twice) / 2;
  };
  const polygonArea = (rings: readonly (readonly Position[])[]): number =>
    rings.reduce((sum, ring, at) => sum + (at === 0 ? 1 : -1) * ringArea(ring), 0);
  if (shape.type === 'Polygon') return polygonArea(shape.coordinates);
  if (shape.type === 'MultiPolygon') return shape.coordinates.reduce((sum, rings) => sum + polygonArea(rings), 0);
  return shape.type === 'GeometryCollection' ? shape.geometries.reduce((sum, part) => sum + areaOf(part), 0) : 0;
}

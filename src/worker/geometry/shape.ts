// Geometries as plain objects, for work that is not hot: reading them from WKB, walking them, and writing them back.
import type { Box, Position, Shape } from '../../shared/query/geometry.js';
import { strokeArc } from './arc.js';
import * as wkb from './wkb.js';

const reader = new wkb.WkbReader();

/** Reads a count, and then that many items. */
function readList<Item>(readItem: () => Item): Item[] {
  const items: Item[] = [];
  for (let remaining = reader.readCount(); remaining > 0; remaining--) items.push(readItem());
  return items;
}

/** An empty point's position has no coordinates. */
function readPosition(): Position {
  reader.position();
  if (Number.isNaN(reader.x)) return [];
  return reader.hasZ ? [reader.x, reader.y, reader.z] : [reader.x, reader.y];
}

function readCircularString(): Position[] {
  const positions = readList(readPosition);
  const line = positions.slice(0, 1);
  for (let end = 2; end < positions.length; end += 2) {
    line.push(...strokeArc(positions[end - 2], positions[end - 1], positions[end]));
  }
  return line;
}

function readCompoundCurve(): Position[] {
  // Each part starts with the position that ends the one before it.
  return readList(readLineMember).flatMap((part, i) => (i === 0 ? part : part.slice(1)));
}

function readLine(code: number): Position[] {
  if (code === wkb.COMPOUND_CURVE) return readCompoundCurve();
  if (code === wkb.CIRCULAR_STRING) return readCircularString();
  return readList(readPosition);
}

function readRings(code: number): Position[][] {
  if (code === wkb.CURVE_POLYGON) return readList(readLineMember);
  return readList(() => readList(readPosition));
}

// A member of a multi-part geometry or of a curve has a header of its own.

function readPointMember(): Position {
  reader.header();
  return readPosition();
}

function readLineMember(): Position[] {
  return readLine(reader.header());
}

function readPolygonMember(): Position[][] {
  return readRings(reader.header());
}

function readGeometry(): Shape {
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
      return { type, coordinates: readList(readPointMember) };
    case 'MultiLineString':
      return { type, coordinates: readList(readLineMember) };
    case 'MultiPolygon':
      return { type, coordinates: readList(readPolygonMember) };
    case 'GeometryCollection':
      return { type, geometries: readList(readGeometry) };
    default:
      throw new RangeError(`unknown WKB geometry type ${code}`);
  }
}

/** A blob as a shape, with curves made linear and measures left out. Not for hot paths. */
export function readShape(blob: Uint8Array): Shape {
  reader.open(blob);
  return readGeometry();
}

export function positionsOf(shape: Shape): Position[] {
  const positions: Position[] = [];
  mapPositions(shape, (position) => {
    positions.push(position);
    return position;
  });
  return positions;
}

/** A copy of the shape with `change` applied to each position, in order. Empty points stay as they are. */
export function mapPositions(shape: Shape, change: (position: Position) => Position): Shape {
  const mapPoint = (position: Position): Position => (position.length === 0 ? [] : change(position));
  const mapLine = (line: readonly Position[]): Position[] => line.map(mapPoint);
  switch (shape.type) {
    case 'Point':
      return { type: shape.type, coordinates: mapPoint(shape.coordinates) };
    case 'MultiPoint':
    case 'LineString':
      return { type: shape.type, coordinates: mapLine(shape.coordinates) };
    case 'MultiLineString':
    case 'Polygon':
      return { type: shape.type, coordinates: shape.coordinates.map(mapLine) };
    case 'MultiPolygon':
      return { type: shape.type, coordinates: shape.coordinates.map((rings) => rings.map(mapLine)) };
    case 'GeometryCollection':
      return { type: shape.type, geometries: shape.geometries.map((part) => mapPositions(part, change)) };
  }
}

export function envelopeOf(positions: readonly Position[]): Box | undefined {
  if (positions.length === 0) return undefined;
  let minX = Infinity;
  let minY = Infinity;
  let maxX = -Infinity;
  let maxY = -Infinity;
  for (const [x, y] of positions) {
    minX = Math.min(minX, x);
    minY = Math.min(minY, y);
    maxX = Math.max(maxX, x);
    maxY = Math.max(maxY, y);
  }
  return [minX, minY, maxX, maxY];
}

/** A box with no width or height is a line or a point: as a polygon it would be invalid. */
export function boxShape([minX, minY, maxX, maxY]: Box): Shape {
  const low = [minX, minY];
  const high = [maxX, maxY];
  if (minX === maxX && minY === maxY) return { type: 'Point', coordinates: low };
  if (minX === maxX || minY === maxY) return { type: 'LineString', coordinates: [low, high] };
  return { type: 'Polygon', coordinates: [[low, [maxX, minY], high, [minX, maxY], low]] };
}

/** Little-endian ISO WKB. If any position has a height, the others get 0. */
export function shapeToWkb(whole: Shape): Buffer {
  const hasZ = positionsOf(whole).some((position) => position.length > 2);
  const pieces: Uint8Array[] = [];

  function writeInteger(value: number): void {
    pieces.push(new Uint8Array(Uint32Array.of(value).buffer));
  }

  /** WKB spells an empty point with NaN. */
  function writePosition([x = NaN, y = NaN, z = 0]: Position): void {
    const coordinates = Float64Array.from(hasZ ? [x, y, z] : [x, y]);
    pieces.push(new Uint8Array(coordinates.buffer));
  }

  function writeList<Item>(items: readonly Item[], writeItem: (item: Item) => void): void {
    writeInteger(items.length);
    for (const item of items) writeItem(item);
  }

  function writeShape(shape: Shape): void {
    pieces.push(Uint8Array.of(wkb.LITTLE_ENDIAN));
    writeInteger(wkb.TYPE_CODES[shape.type] + (hasZ ? wkb.ISO_Z : 0));
    switch (shape.type) {
      case 'Point':
        return writePosition(shape.coordinates);
      case 'LineString':
        return writeList(shape.coordinates, writePosition);
      case 'Polygon':
        return writeList(shape.coordinates, (ring) => writeList(ring, writePosition));
      case 'MultiPoint':
        return writeList(shape.coordinates, (coordinates) => writeShape({ type: 'Point', coordinates }));
      case 'MultiLineString':
        return writeList(shape.coordinates, (coordinates) => writeShape({ type: 'LineString', coordinates }));
      case 'MultiPolygon':
        return writeList(shape.coordinates, (coordinates) => writeShape({ type: 'Polygon', coordinates }));
      case 'GeometryCollection':
        return writeList(shape.geometries, writeShape);
    }
  }

  writeShape(whole);
  return Buffer.concat(pieces);
}

/** The blob itself if it is a plain point, line or polygon, or a multi of those; else its linear twin. */
export function linearized(blob: Buffer): Buffer {
  return wkb.typeCodeOf(blob) < wkb.COLLECTION ? blob : shapeToWkb(readShape(blob));
}

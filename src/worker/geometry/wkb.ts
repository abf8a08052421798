import type { Box, GeometryType } from '../../shared/query/geometry.js';

export const POINT = 1;
export const LINE_STRING = 2;
export const POLYGON = 3;
export const MULTI_POINT = 4;
export const MULTI_LINE_STRING = 5;
export const MULTI_POLYGON = 6;
export const COLLECTION = 7;
export const CIRCULAR_STRING = 8;
export const COMPOUND_CURVE = 9;
export const CURVE_POLYGON = 10;
export const TRIANGLE = 17;

export const TYPE_CODES: Readonly<Record<GeometryType, number>> = {
  Point: POINT,
  LineString: LINE_STRING,
  Polygon: POLYGON,
  MultiPoint: MULTI_POINT,
  MultiLineString: MULTI_LINE_STRING,
  MultiPolygon: MULTI_POLYGON,
  GeometryCollection: COLLECTION,
};

/** By WKB type code. Curves and surfaces stand under the type that they become when made linear. */
export const LINEAR_TYPES: Readonly<Record<number, GeometryType | undefined>> = {
  1: 'Point',
  2: 'LineString',
  3: 'Polygon',
  4: 'MultiPoint',
  5: 'MultiLineString',
  6: 'MultiPolygon',
  7: 'GeometryCollection',
  8: 'LineString',
  9: 'LineString',
  10: 'Polygon',
  11: 'MultiLineString',
  12: 'MultiPolygon',
  15: 'MultiPolygon',
  16: 'MultiPolygon',
  17: 'Polygon',
};

const GEOPACKAGE_MAGIC = 0x47;
const ENVELOPE_SIZES = [0, 32, 48, 48, 64];

/** Where the WKB starts: past the header of a GeoPackage blob, else at 0. */
export function wkbStart(blob: Uint8Array): number {
  return blob[0] === GEOPACKAGE_MAGIC ? 8 + ENVELOPE_SIZES[(blob[3] >> 1) & 7] : 0;
}

/**
 * Reads ISO WKB, EWKB and GeoPackage blobs of either byte order, with no allocation: `open` one, then call `header`,
 * `count` and `position` in the order of the bytes. Reading past the end throws a RangeError.
 */
export class WkbReader {
  /** Of the last header. */
  type = 0;
  hasZ = false;
  hasM = false;
  /** Of the last position. */
  x = 0;
  y = 0;
  z = 0;
  offset = 0;
  littleEndian = true;
  private end = 0;
  // Copying each blob into one buffer is cheaper than making a DataView for each.
  private copy = new Uint8Array(1 << 16);
  view = new DataView(this.copy.buffer);

  open(blob: Uint8Array): this {
    if (blob.length > this.copy.length) {
      this.copy = new Uint8Array(blob.length * 2);
      this.view = new DataView(this.copy.buffer);
    }
    this.copy.set(blob);
    this.end = blob.length;
    this.offset = wkbStart(blob);
    return this;
  }

  /** Reads a geometry's header and returns its type code, without dimensions. */
  header(): number {
    this.littleEndian = this.copy[this.offset++] === 1;
    const code = this.count();
    const iso = code & 0xffff;
    const dimensions = (iso / 1000) | 0;
    this.hasZ = (code & 0x80000000) !== 0 || (dimensions & 1) !== 0;
    this.hasM = (code & 0x40000000) !== 0 || (dimensions & 2) !== 0;
    if (code & 0x20000000) this.offset += 4;
    return (this.type = iso - dimensions * 1000);
  }

  count(): number {
    return this.view.getUint32(this.advance(4), this.littleEndian);
  }

  get positionSize(): number {
    return 16 + (this.hasZ ? 8 : 0) + (this.hasM ? 8 : 0);
  }

  /** Passes over positions, and gives the offset in `view` at which they start. */
  skipPositions(count: number): number {
    return this.advance(count * this.positionSize);
  }

  /** Whether the point whose header was just read is empty. */
  isEmptyPoint(): boolean {
    return Number.isNaN(this.view.getFloat64(this.offset, this.littleEndian));
  }

  /** Reads the next position into `x`, `y` and `z`. An empty point's are NaN. */
  position(): void {
    const { view, littleEndian, hasZ } = this;
    const at = this.skipPositions(1);
    this.x = view.getFloat64(at, littleEndian);
    this.y = view.getFloat64(at + 8, littleEndian);
    if (hasZ) this.z = view.getFloat64(at + 16, littleEndian);
  }

  /** Reads a whole geometry, calling `visit` for each run of positions with its offset in `view` and its length. */
  eachRun(visit: (start: number, count: number) => void): void {
    const type = this.header();
    if (type === POINT) return this.isEmptyPoint() ? void this.skipPositions(1) : visit(this.skipPositions(1), 1);
    const isRun = type === LINE_STRING || type === CIRCULAR_STRING;
    for (let parts = isRun ? 1 : this.count(); parts > 0; parts--) {
      if (isRun || type === POLYGON || type === TRIANGLE) {
        const count = this.count();
        visit(this.skipPositions(count), count);
      } else this.eachRun(visit);
    }
  }

  /** Writes back what was changed in `view`, which is a copy. */
  saveTo(blob: Uint8Array): void {
    blob.set(this.copy.subarray(0, this.end));
  }

  private advance(size: number): number {
    const at = this.offset;
    if ((this.offset += size) > this.end) throw new RangeError('a geometry is cut short');
    return at;
  }
}

const reader = new WkbReader();

const bounds = new Float64Array(4);

function extendBounds(start: number, count: number): void {
  const { view, littleEndian, positionSize } = reader;
  for (let at = start, end = start + count * positionSize; at < end; at += positionSize) {
    const x = view.getFloat64(at, littleEndian);
    const y = view.getFloat64(at + 8, littleEndian);
    if (x < bounds[0]) bounds[0] = x;
    if (y < bounds[1]) bounds[1] = y;
    if (x > bounds[2]) bounds[2] = x;
    if (y > bounds[3]) bounds[3] = y;
  }
}

/** The envelope of the geometries' positions; undefined if they have none. */
export function boundsOf(blobs: readonly (Uint8Array | null)[]): Box | undefined {
  bounds[0] = bounds[1] = Infinity;
  bounds[2] = bounds[3] = -Infinity;
  for (const blob of blobs) if (blob) reader.open(blob).eachRun(extendBounds);
  return bounds[0] <= bounds[2] ? [bounds[0], bounds[1], bounds[2], bounds[3]] : undefined;
}

/** The WKB type code of a blob, without dimensions. */
export function typeCodeOf(blob: Buffer): number {
  const at = wkbStart(blob);
  return ((blob[at] === 1 ? blob.readUInt32LE(at + 1) : blob.readUInt32BE(at + 1)) & 0xffff) % 1000;
}

/** The number of parts of a multi-part geometry, or of rings of a polygon. */
export function partCount(blob: Buffer): number {
  reader.open(blob).header();
  return reader.count();
}

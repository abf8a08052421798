// Reads well-known binary (WKB) without making objects of it, for the code that runs for each row.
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
const TRIANGLE = 17;

export const TYPE_CODES: Readonly<Record<GeometryType, number>> = {
  Point: POINT,
  LineString: LINE_STRING,
  Polygon: POLYGON,
  MultiPoint: MULTI_POINT,
  MultiLineString: MULTI_LINE_STRING,
  MultiPolygon: MULTI_POLYGON,
  GeometryCollection: COLLECTION,
};

/** The type of each WKB type code. For a curve or a surface, it is the type that it becomes when made linear. */
export const LINEAR_TYPES: Readonly<Record<number, GeometryType | undefined>> = {
  1: 'Point',
  2: 'LineString',
  3: 'Polygon',
  4: 'MultiPoint',
  5: 'MultiLineString',
  6: 'MultiPolygon',
  7: 'GeometryCollection',
  8: 'LineString', // CircularString
  9: 'LineString', // CompoundCurve
  10: 'Polygon', // CurvePolygon
  11: 'MultiLineString', // MultiCurve
  12: 'MultiPolygon', // MultiSurface
  15: 'MultiPolygon', // PolyhedralSurface
  16: 'MultiPolygon', // TIN
  17: 'Polygon', // Triangle
};

/** The first byte of WKB in this byte order. */
export const LITTLE_ENDIAN = 1;
/** ISO WKB adds this to a type code for a height, twice this for a measure, and three times this for both. */
export const ISO_Z = 1000;
const ISO_CODE_BITS = 0xffff;

// PostGIS's extended WKB has flags in the high bits of a type code instead, and may follow it with an SRID.
const EWKB_Z = 0x80000000;
const EWKB_M = 0x40000000;
const EWKB_SRID = 0x20000000;

/** The `G` that starts a GeoPackage blob, and never WKB. */
const GEOPACKAGE_MAGIC = 0x47;
const GEOPACKAGE_HEADER_SIZE = 8;
/** The size of the envelope after that header, by the code in its flags: none, xy, xyz, xym and xyzm. */
const ENVELOPE_SIZES = [0, 32, 48, 48, 64];

/** Where the WKB starts: past the header of a GeoPackage blob, else at 0. */
export function wkbStart(blob: Uint8Array): number {
  if (blob[0] !== GEOPACKAGE_MAGIC) return 0;
  const flags = blob[3];
  const envelopeCode = (flags >> 1) & 7;
  return GEOPACKAGE_HEADER_SIZE + ENVELOPE_SIZES[envelopeCode];
}

/** It is given the offset in the reader's `view` at which a run of positions starts, and their number. */
type RunVisitor = (start: number, count: number) => void;

/**
 * Reads ISO WKB, EWKB and GeoPackage blobs of either byte order, with no allocation: `open` one, then call `header`,
 * `count` and `position` in the order of the bytes. Reading past the end throws a RangeError.
 */
export class WkbReader {
  // What the header that was read last says: the type code without dimensions, and the dimensions.
  type = 0;
  hasZ = false;
  hasM = false;

  // The position that was read last.
  x = 0;
  y = 0;
  z = 0;

  /** Where in `view` the next read starts. */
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
    this.littleEndian = this.copy[this.offset] === LITTLE_ENDIAN;
    this.offset++;
    const code = this.readCount();
    const isoCode = code & ISO_CODE_BITS;
    const isoDimensions = (isoCode / ISO_Z) | 0;
    this.hasZ = (code & EWKB_Z) !== 0 || (isoDimensions & 1) !== 0;
    this.hasM = (code & EWKB_M) !== 0 || (isoDimensions & 2) !== 0;
    if (code & EWKB_SRID) this.offset += 4;
    this.type = isoCode - isoDimensions * ISO_Z;
    return this.type;
  }

  /** Reads the number of parts, rings or positions that follow. */
  readCount(): number {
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
    const start = this.skipPositions(1);
    this.x = view.getFloat64(start, littleEndian);
    this.y = view.getFloat64(start + 8, littleEndian);
    if (hasZ) this.z = view.getFloat64(start + 16, littleEndian);
  }

  /** Reads a whole geometry, calling `visit` for each point, line and ring in it. */
  eachRun(visit: RunVisitor): void {
    const type = this.header();
    if (type === POINT) {
      const isEmpty = this.isEmptyPoint();
      const start = this.skipPositions(1);
      if (!isEmpty) visit(start, 1);
    } else if (type === LINE_STRING || type === CIRCULAR_STRING) {
      this.visitRun(visit);
    } else if (type === POLYGON || type === TRIANGLE) {
      for (let rings = this.readCount(); rings > 0; rings--) this.visitRun(visit);
    } else {
      for (let parts = this.readCount(); parts > 0; parts--) this.eachRun(visit);
    }
  }

  /** Writes back what was changed in `view`, which is a copy. */
  saveTo(blob: Uint8Array): void {
    blob.set(this.copy.subarray(0, this.end));
  }

  private visitRun(visit: RunVisitor): void {
    const count = this.readCount();
    visit(this.skipPositions(count), count);
  }

  /** Passes over some bytes, and gives the offset at which they start. */
  private advance(size: number): number {
    const start = this.offset;
    this.offset += size;
    if (this.offset > this.end) throw new RangeError('a geometry is cut short');
    return start;
  }
}

const reader = new WkbReader();

/** The envelope that `boundsOf` is building. It lives here so that a call needs no closure. */
const bounds = { minX: Infinity, minY: Infinity, maxX: -Infinity, maxY: -Infinity };

function extendBounds(start: number, count: number): void {
  const { view, littleEndian, positionSize } = reader;
  const end = start + count * positionSize;
  for (let offset = start; offset < end; offset += positionSize) {
    const x = view.getFloat64(offset, littleEndian);
    const y = view.getFloat64(offset + 8, littleEndian);
    if (x < bounds.minX) bounds.minX = x;
    if (y < bounds.minY) bounds.minY = y;
    if (x > bounds.maxX) bounds.maxX = x;
    if (y > bounds.maxY) bounds.maxY = y;
  }
}

/** The envelope of the geometries' positions; undefined if they have none. */
export function boundsOf(blobs: readonly (Uint8Array | null)[]): Box | undefined {
  bounds.minX = Infinity;
  bounds.minY = Infinity;
  bounds.maxX = -Infinity;
  bounds.maxY = -Infinity;
  for (const blob of blobs) {
    if (blob) reader.open(blob).eachRun(extendBounds);
  }
  const { minX, minY, maxX, maxY } = bounds;
  return minX <= maxX ? [minX, minY, maxX, maxY] : undefined;
}

/** The WKB type code of a blob, without dimensions. */
export function typeCodeOf(blob: Buffer): number {
  const start = wkbStart(blob);
  const code = blob[start] === LITTLE_ENDIAN ? blob.readUInt32LE(start + 1) : blob.readUInt32BE(start + 1);
  return (code & ISO_CODE_BITS) % ISO_Z;
}

/** The number of parts of a multi-part geometry, or of rings of a polygon. */
export function partCount(blob: Buffer): number {
  reader.open(blob).header();
  return reader.readCount();
}

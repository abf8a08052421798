// Coordinate reference systems: finding one by its id, naming a dataset's, and moving coordinates between two.
import { invalidParameter } from '../../shared/errors.js';
import { Lru } from '../../shared/lru.js';
import { crsText, hasAuthority } from '../../shared/query/crs-name.js';
import { type CrsInfo, type CrsRef, METRES_PER_DEGREE, WGS84 } from '../../shared/query/geometry.js';
import { gdal } from '../gdal.js';
import { ISO_Z, LINE_STRING, LITTLE_ENDIAN } from './wkb.js';

interface KnownCrs extends CrsInfo {
  readonly reference: gdal.SpatialReference;
}

/** Null stands for an id that GDAL does not know. */
const systems = new Lru<string, KnownCrs | null>(256);
/** They are kept because making one can take 80 ms. */
const transformations = new Lru<string, gdal.CoordinateTransformation | null>(128);

function load(id: string): KnownCrs | null {
  let reference: gdal.SpatialReference;
  try {
    reference = gdal.SpatialReference.fromUserInput(crsText(id));
  } catch {
    return null;
  }
  const geographic = reference.isGeographic();
  const northFirst = reference.EPSGTreatsAsLatLong() || reference.EPSGTreatsAsNorthingEasting();
  const metresPerUnit = geographic ? METRES_PER_DEGREE : reference.getLinearUnits().value;
  return { reference, geographic, northFirst, metresPerUnit };
}

export function findCrs(id: string): KnownCrs | undefined {
  return systems.obtain(id, () => load(id)) ?? undefined;
}

/** What messages call a CRS. A PROJ string or WKT is not shown: it is long, and may name a grid file. */
export function crsLabel(id: string): string {
  return hasAuthority(id) ? id : "the layer's CRS";
}

function crsError(message: string): Error {
  return invalidParameter('srsName', message);
}

export function requireCrs(id: string): KnownCrs {
  const crs = findCrs(id);
  if (!crs) throw crsError(`Unknown CRS: ${crsLabel(id)}.`);
  return crs;
}

/** Whether coordinates given or wanted in this CRS have y before x. */
export function swapsAxes(crs: CrsRef): boolean {
  return requireCrs(crs.id).northFirst && crs.authorityAxes;
}

/** Null where both name the same system. */
function transformation(from: string, to: string): gdal.CoordinateTransformation | null {
  return transformations.obtain(`${from}\n${to}`, () => {
    const source = requireCrs(from).reference;
    const target = requireCrs(to).reference;
    if (source.isSame(target)) return null;
    try {
      return new gdal.CoordinateTransformation(source, target);
    } catch {
      throw crsError(`There is no transformation from ${crsLabel(from)} to ${crsLabel(to)}.`);
    }
  });
}

function swapAxes(coordinates: Float64Array, stride: number): void {
  for (let i = 0; i < coordinates.length; i += stride) {
    const first = coordinates[i];
    coordinates[i] = coordinates[i + 1];
    coordinates[i + 1] = first;
  }
}

/** A line string's WKB has its byte order, its type and its number of positions before them. */
const LINE_HEADER_SIZE = 9;

/**
 * Transforms coordinates in place, and says whether that worked. They travel as one line string, because one call for
 * many vertices costs less than half of a call for each.
 */
function transformAsLine(coordinates: Float64Array, stride: number, operation: gdal.CoordinateTransformation): boolean {
  const bytes = new Uint8Array(coordinates.buffer, coordinates.byteOffset, coordinates.byteLength);
  const wkb = Buffer.allocUnsafe(LINE_HEADER_SIZE + bytes.length);
  wkb[0] = LITTLE_ENDIAN;
  wkb.writeUInt32LE(stride === 3 ? LINE_STRING + ISO_Z : LINE_STRING, 1);
  wkb.writeUInt32LE(coordinates.length / stride, 5);
  wkb.set(bytes, LINE_HEADER_SIZE);
  const line = gdal.Geometry.fromWKB(wkb);
  try {
    line.transform(operation);
    bytes.set(line.toWKB('LSB').subarray(LINE_HEADER_SIZE));
    return true;
  } catch {
    return false;
  } finally {
    // Frees the vertices now; the garbage collector does not see their size.
    line.empty();
  }
}

/** Transforms x,y (or x,y,z) coordinates in place. If any has no place in `to`, it returns false and changes nothing. */
export function tryTransformPositions(coordinates: Float64Array, from: string, to: string, stride = 2): boolean {
  if (from === to || coordinates.length === 0) return true;
  const operation = transformation(from, to);
  if (!operation) return true;

  const copy = coordinates.slice();
  // These references keep their authority's axis order, and gdal-async cannot change that.
  if (requireCrs(from).northFirst) swapAxes(copy, stride);
  if (!transformAsLine(copy, stride, operation)) return false;
  if (requireCrs(to).northFirst) swapAxes(copy, stride);
  coordinates.set(copy);
  return true;
}

/** As `tryTransformPositions`, but a position with no place in `to` is the client's error. */
export function transformPositions(coordinates: Float64Array, from: string, to: string, stride = 2): void {
  if (tryTransformPositions(coordinates, from, to, stride)) return;
  throw crsError(`Some coordinates in ${crsLabel(from)} lie outside the area that ${crsLabel(to)} can express.`);
}

/** GeoJSON and KML readers name WGS 84 in these ways too. */
const WGS84_TWINS = ['OGC:CRS84', 'EPSG:4979'];

/** A FlatGeobuf whose header has a blank CRS gives such a reference, and not null. */
function isBlank(reference: gdal.SpatialReference): boolean {
  return !reference.isGeographic() && !reference.isProjected() && reference.validate() === 'corrupt';
}

/** The id of a dataset's CRS: its code if it has one, else its WKT. */
export function crsIdOf(reference: gdal.SpatialReference | null): string | undefined {
  if (!reference || reference.isLocal() || isBlank(reference)) return undefined;
  const geographicName = reference.getAttrValue('GEOGCS', 0) ?? '';
  if (/^Undefined/i.test(geographicName)) return undefined;

  const authority = reference.getAuthorityName(null);
  const code = reference.getAuthorityCode(null);
  const id = `${authority}:${code}`.toUpperCase();
  if (WGS84_TWINS.includes(id)) return WGS84;
  const isKnownByCode = authority && code && hasAuthority(id) && findCrs(id);
  return isKnownByCode ? id : reference.toWKT();
}

/** The id of a CRS that data describes in WKT. Other text is never looked up, since it could name a file. */
export function crsIdOfWkt(wkt: string): string | undefined {
  try {
    const reference = gdal.SpatialReference.fromWKT(wkt.trim());
    try {
      reference.autoIdentifyEPSG();
    } catch {
      // A CRS that matches no EPSG code goes by its WKT.
    }
    return crsIdOf(reference);
  } catch {
    return undefined;
  }
}

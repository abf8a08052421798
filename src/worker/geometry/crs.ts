import { ServiceError } from '../../shared/errors.js';
import { gdal } from '../gdal.js';
import { Lru } from '../../shared/lru.js';
import { crsText, hasAuthority } from '../../shared/query/crs-name.js';
import { type CrsInfo, type CrsRef, METRES_PER_DEGREE, WGS84 } from '../../shared/query/geometry.js';

interface KnownCrs extends CrsInfo {
  readonly reference: gdal.SpatialReference;
}

const systems = new Lru<string, KnownCrs | null>(256);
// Making a transformation can take 80 ms.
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

/** For messages: a PROJ string or WKT is long, and may name a grid file. */
export function crsLabel(id: string): string {
  return hasAuthority(id) ? id : "the layer's CRS";
}

function crsError(message: string): ServiceError {
  return new ServiceError({ status: 400, code: 'InvalidParameterValue', locator: 'srsName', message });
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
    const [source, target] = [requireCrs(from).reference, requireCrs(to).reference];
    if (source.isSame(target)) return null;
    try {
      return new gdal.CoordinateTransformation(source, target);
    } catch {
      throw crsError(`There is no transformation from ${crsLabel(from)} to ${crsLabel(to)}.`);
    }
  });
}

const LINE_HEADER_SIZE = 9;

function swapPairs(coordinates: Float64Array, stride: number): void {
  for (let at = 0; at < coordinates.length; at += stride) {
    const first = coordinates[at];
    coordinates[at] = coordinates[at + 1];
    coordinates[at + 1] = first;
  }
}

/**
 * Transforms x,y (or x,y,z) coordinates in place. If any has no place in `to`, it returns false and changes nothing.
 * They travel as one line string, because one call for many vertices costs less than half of a call for each.
 */
export function tryTransformPositions(coordinates: Float64Array, from: string, to: string, stride = 2): boolean {
  if (from === to || coordinates.length === 0) return true;
  const operation = transformation(from, to);
  const work = coordinates.slice();
  const bytes = new Uint8Array(work.buffer);
  if (operation) {
    // These references keep their authority's axis order, and gdal-async cannot change that.
    if (requireCrs(from).northFirst) swapPairs(work, stride);
    const wkb = Buffer.allocUnsafe(LINE_HEADER_SIZE + bytes.length);
    wkb[0] = 1;
    wkb.writeUInt32LE(stride === 3 ? 1002 : 2, 1);
    wkb.writeUInt32LE(work.length / stride, 5);
    wkb.set(bytes, LINE_HEADER_SIZE);
    const line = gdal.Geometry.fromWKB(wkb);
    try {
      line.transform(operation);
      bytes.set(line.toWKB('LSB').subarray(LINE_HEADER_SIZE));
    } catch {
      return false;
    } finally {
      // Frees the vertices now; the garbage collector does not see their size.
      line.empty();
    }
    if (requireCrs(to).northFirst) swapPairs(work, stride);
  }
  coordinates.set(work);
  return true;
}

/** As `tryTransformPositions`, but a position with no place in `to` is the client's error. */
export function transformPositions(coordinates: Float64Array, from: string, to: string, stride = 2): void {
  if (tryTransformPositions(coordinates, from, to, stride)) return;
  throw crsError(`Some coordinates in ${crsLabel(from)} lie outside the area that ${crsLabel(to)} can express.`);
}

/** GeoJSON and KML readers name WGS 84 in these ways too. */
const WGS84_TWINS = ['OGC:CRS84', 'EPSG:4979'];

/** The id of a dataset's CRS: its code if it has one, else its WKT. */
export function crsIdOf(reference: gdal.SpatialReference | null): string | undefined {
  if (!reference || reference.isLocal() || /^Undefined/i.test(reference.getAttrValue('GEOGCS', 0) ?? ''))
    return undefined;
  const [authority, code] = [reference.getAuthorityName(null), reference.getAuthorityCode(null)];
  const id = `${authority}:${code}`.toUpperCase();
  if (WGS84_TWINS.includes(id)) return WGS84;
  return authority && code && hasAuthority(id) && findCrs(id) ? id : reference.toWKT();
}

/** The id of a CRS that data describes in WKT. Other text is never looked up, since it could name a file. */
export function crsIdOfWkt(wkt: string): string | undefined {
  try {
    const reference = gdal.SpatialReference.fromWKT(wkt.trim());
    try {
      reference.autoIdentifyEPSG();
    } catch {
      // It then goes by its WKT.
    }
    return crsIdOf(reference);
  } catch {
    return undefined;
  }
}

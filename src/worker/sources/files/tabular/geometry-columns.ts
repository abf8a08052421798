// Finds the columns of a table of text that hold its geometry: one of WKT, or two or three of coordinates.
import { sourceFault } from '../../../../shared/errors.js';
import { foldAccents } from '../../../../shared/fold.js';
import { WGS84 } from '../../../../shared/query/geometry.js';
import { wktToWkb } from '../../../geometry/wkt.js';

/** How a table's rows give their geometry. */
export interface GeometryColumns {
  readonly crs?: string;
  readonly wktColumn?: string;
  /** A row's geometry as WKB. Null for blank cells, and undefined for cells that are no geometry. */
  read(cells: readonly string[]): Buffer | null | undefined;
}

/** The indexes of the columns that hold a point. */
interface Axes {
  readonly x: number;
  readonly y: number;
  readonly z?: number;
}

type Sample = readonly (readonly string[])[];

// The usual names of columns, as `bareName` spells them.
const LONGITUDE =
  /^(?:decimal|gps|geo)?(?:lon|lng|long|longitude|longitud|longitudine|laenge|lange|langengrad)(?:dd|deg|wgs84)?$/;
const LATITUDE = /^(?:decimal|gps|geo)?(?:lat|latitude|latitud|latitudine|breite|breitengrad)(?:dd|deg|wgs84)?$/;
const EASTING = /^(?:(?:point|coord)?x(?:coord|coordinate)?|east|easting|rechtswert)$/;
const NORTHING = /^(?:(?:point|coord)?y(?:coord|coordinate)?|north|northing|hochwert)$/;
const WKT_NAME = /^(?:wkt\w*|(?:the)?geom(?:etry)?(?:wkt)?|shape|location)$/;

/** The start of WKT. It captures the SRID that PostGIS puts before it. */
const WKT_START =
  /^\s*(?:SRID=(\d+);\s*)?((?:multi)?(?:point|linestring|polygon|curve|surface)|geometrycollection|circularstring|compoundcurve)/i;
/** `-7.5`, `7,5` or `7.5° W`. */
const COORDINATE = /^([-+]?(?:\d+(?:[.,]\d*)?|[.,]\d+)(?:e[-+]?\d+)?)\s*(?:°\s*)?([NESW])?$/i;
const MINUS_SIGN = '\u2212';

const WKB_LITTLE_ENDIAN = 1;
const WKB_POINT = 1;
const WKB_POINT_Z = 1001;

/** `Latitude (°N)` and `LAT_DD` as `latitude` and `latdd`. */
function bareName(name: string): string {
  const folded = foldAccents(name).toLowerCase();
  return folded.replace(/[([].*|[^a-z\d]/g, '');
}

function namesDegrees(name: string): boolean {
  return LONGITUDE.test(bareName(name)) || LATITUDE.test(bareName(name));
}

/** The first column that one of GDAL's lists of names, such as `lon*,x`, matches; -1 if none does. */
function findListed(list: string | undefined, names: readonly string[]): number {
  if (list === undefined) return -1;
  const alternatives = list.split(',').map((entry) => {
    const escaped = entry.trim().replace(/[^\w*]/g, '\\$&');
    return escaped.replaceAll('*', '.*');
  });
  const pattern = new RegExp(`^(?:${alternatives.join('|')})$`, 'i');
  return names.findIndex((name) => pattern.test(name));
}

function firstValue(sample: Sample, column: number): string | undefined {
  return sample.find((row) => row[column]?.trim())?.[column];
}

/** The index of the column of WKT; -1 if there is none, or if the options ask for coordinates. */
function findWktColumn(names: readonly string[], sample: Sample, options: Readonly<Record<string, string>>): number {
  if (options.GEOM_POSSIBLE_NAMES !== undefined) return findListed(options.GEOM_POSSIBLE_NAMES, names);
  if (options.X_POSSIBLE_NAMES !== undefined) return -1;
  return names.findIndex((name, column) => {
    if (!WKT_NAME.test(bareName(name))) return false;
    const value = firstValue(sample, column);
    // With no value to go by, the name itself must say WKT.
    return value === undefined ? /wkt/i.test(name) : WKT_START.test(value);
  });
}

function wktGeometry(names: readonly string[], sample: Sample, column: number): GeometryColumns {
  const srid = WKT_START.exec(firstValue(sample, column) ?? '')?.[1];
  const sridPrefix = srid ? `SRID=${srid};` : '';
  return {
    wktColumn: names[column],
    crs: srid ? `EPSG:${srid}` : undefined,
    read: (cells) => (cells[column].trim() === '' ? null : wktToWkb(cells[column].replace(sridPrefix, ''))),
  };
}

/** The columns that the options name, else longitude and latitude, else x and y. */
function findAxes(names: readonly string[], options: Readonly<Record<string, string>>): Axes | undefined {
  const { X_POSSIBLE_NAMES: xList, Y_POSSIBLE_NAMES: yList, Z_POSSIBLE_NAMES: zList } = options;
  const stated = { x: findListed(xList, names), y: findListed(yList, names) };
  if ((xList !== undefined && stated.x < 0) || (yList !== undefined && stated.y < 0)) {
    throw sourceFault(`no column has one of X_POSSIBLE_NAMES or Y_POSSIBLE_NAMES: ${names.join(', ')}`);
  }
  const findUsual = (pattern: RegExp): number => names.findIndex((name) => pattern.test(bareName(name)));
  const degrees = { x: findUsual(LONGITUDE), y: findUsual(LATITUDE) };
  const planar = { x: findUsual(EASTING), y: findUsual(NORTHING) };
  const pair = [stated, degrees, planar].find(({ x, y }) => x >= 0 && y >= 0);
  if (!pair) return undefined;
  const z = findListed(zList, names);
  return z < 0 ? pair : { ...pair, z };
}

/** NaN for a cell that is no coordinate. */
function readCoordinate(cell: string): number {
  const match = COORDINATE.exec(cell.replace(MINUS_SIGN, '-'));
  if (!match) return NaN;
  const [, digits, side = ''] = match;
  const value = Number(digits.replace(',', '.'));
  return /[SW]/i.test(side) ? -value : value;
}

function pointWkb(x: number, y: number, z: number | undefined): Buffer {
  const wkb = Buffer.allocUnsafe(z === undefined ? 21 : 29);
  wkb[0] = WKB_LITTLE_ENDIAN;
  wkb.writeUInt32LE(z === undefined ? WKB_POINT : WKB_POINT_Z, 1);
  wkb.writeDoubleLE(x, 5);
  wkb.writeDoubleLE(y, 13);
  if (z !== undefined) wkb.writeDoubleLE(z, 21);
  return wkb;
}

function pointGeometry(names: readonly string[], axes: Axes, isWgs84: boolean): GeometryColumns {
  function read(cells: readonly string[]): Buffer | null | undefined {
    const xCell = cells[axes.x].trim();
    const yCell = cells[axes.y].trim();
    if (xCell === '' && yCell === '') return null;
    const x = readCoordinate(xCell);
    const y = readCoordinate(yCell);
    const z = axes.z === undefined ? undefined : readCoordinate(cells[axes.z].trim() || '0');
    if (!Number.isFinite(x) || !Number.isFinite(y) || !Number.isFinite(z ?? 0)) return undefined;
    if (isWgs84 && (Math.abs(x) > 360 || Math.abs(y) > 90)) {
      throw sourceFault(
        `${names[axes.x]} ${x} and ${names[axes.y]} ${y} are no place in WGS 84. ` +
          'If they are swapped, set X_POSSIBLE_NAMES and Y_POSSIBLE_NAMES; ' +
          "if they are in another CRS, set the layer's PROJECTION",
      );
    }
    return pointWkb(x, y, z);
  }
  return { crs: isWgs84 ? WGS84 : undefined, read };
}

/** `sample` holds the first rows. `hasOtherCrs` says that the table is known to be in a CRS other than WGS 84. */
export function findGeometryColumns(
  names: readonly string[],
  sample: Sample,
  options: Readonly<Record<string, string>>,
  hasOtherCrs: boolean,
): GeometryColumns | undefined {
  const wktColumn = findWktColumn(names, sample, options);
  if (wktColumn >= 0) return wktGeometry(names, sample, wktColumn);
  const axes = findAxes(names, options);
  if (!axes) return undefined;
  const isInDegrees = namesDegrees(names[axes.x]) && namesDegrees(names[axes.y]);
  return pointGeometry(names, axes, isInDegrees && !hasOtherCrs);
}

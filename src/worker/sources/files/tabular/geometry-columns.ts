import { sourceFault } from '../../../../shared/errors.js';
import { foldAccents } from '../../../../shared/fold.js';
import { wktToWkb } from '../../../geometry/wkt.js';
import { WGS84 } from '../../../../shared/query/geometry.js';

/** How a table's rows give their geometry. */
export interface GeometryColumns {
  readonly crs?: string;
  readonly wktColumn?: string;
  /** Null for blank cells, and undefined for cells that are no geometry. */
  read(cells: readonly string[]): Buffer | null | undefined;
}

const LONGITUDE =
  /^(?:decimal|gps|geo)?(?:lon|lng|long|longitude|longitud|longitudine|laenge|lange|langengrad)(?:dd|deg|wgs84)?$/;
const LATITUDE = /^(?:decimal|gps|geo)?(?:lat|latitude|latitud|latitudine|breite|breitengrad)(?:dd|deg|wgs84)?$/;
const X = /^(?:(?:point|coord)?x(?:coord|coordinate)?|east|easting|rechtswert)$/;
const Y = /^(?:(?:point|coord)?y(?:coord|coordinate)?|north|northing|hochwert)$/;
const WKT_NAME = /^(?:wkt\w*|(?:the)?geom(?:etry)?(?:wkt)?|shape|location)$/;
const WKT =
  /^\s*(?:SRID=(\d+);\s*)?((?:multi)?(?:point|linestring|polygon|curve|surface)|geometrycollection|circularstring|compoundcurve)/i;
const COORDINATE = /^([-+]?(?:\d+(?:[.,]\d*)?|[.,]\d+)(?:e[-+]?\d+)?)\s*(?:°\s*)?([NESW])?$/i;

/** `Latitude (°N)` and `LAT_DD` as `latitude` and `latdd`. */
function bare(name: string): string {
  return foldAccents(name)
    .toLowerCase()
    .replace(/[([].*|[^a-z\d]/g, '');
}

/** GDAL's lists of names, such as `lon*,x`. */
function listed(list: string | undefined, names: readonly string[]): number | undefined {
  if (list === undefined) return undefined;
  const patterns = list.split(',').map((entry) =>
    entry
      .trim()
      .replace(/[^\w*]/g, '\\$&')
      .replaceAll('*', '.*'),
  );
  return names.findIndex((name) => new RegExp(`^(?:${patterns.join('|')})$`, 'i').test(name));
}

function coordinate(cell: string): number {
  const [, digits = 'NaN', side = ''] = COORDINATE.exec(cell.replace('\u2212', '-')) ?? [];
  return Number(digits.replace(',', '.')) * (/[SW]/i.test(side) ? -1 : 1);
}

function points(names: readonly string[], [x, y, z]: readonly number[], isGeographic: boolean): GeometryColumns {
  const places = z >= 0 ? [x, y, z] : [x, y];
  const read = (cells: readonly string[]): Buffer | null | undefined => {
    if (cells[x].trim() === '' && cells[y].trim() === '') return null;
    const values = places.map((place) => coordinate(cells[place].trim() || (place === z ? '0' : '')));
    if (!values.every(Number.isFinite)) return undefined;
    if (isGeographic && (Math.abs(values[0]) > 360 || Math.abs(values[1]) > 90)) {
      throw sourceFault(
        `${names[x]} ${values[0]} and ${names[y]} ${values[1]} are no place in WGS 84. ` +
          "If they are swapped, set X_POSSIBLE_NAMES and Y_POSSIBLE_NAMES; if they are in another CRS, set the layer's PROJECTION",
      );
    }
    const wkb = Buffer.allocUnsafe(5 + 8 * values.length);
    wkb[0] = 1;
    wkb.writeUInt32LE(z >= 0 ? 1001 : 1, 1);
    values.forEach((value, at) => wkb.writeDoubleLE(value, 5 + 8 * at));
    return wkb;
  };
  return { crs: isGeographic ? WGS84 : undefined, read };
}

/** `sample` holds the first rows; `hasCrs` says that the CRS is known from elsewhere. */
export function findGeometryColumns(
  names: readonly string[],
  sample: readonly (readonly string[])[],
  options: Readonly<Record<string, string>>,
  hasCrs: boolean,
): GeometryColumns | undefined {
  const find = (pattern: RegExp): number => names.findIndex((name) => pattern.test(bare(name)));
  const firstValue = (at: number): string | undefined => sample.find((row) => row[at]?.trim())?.[at];
  const stated = [listed(options.X_POSSIBLE_NAMES, names), listed(options.Y_POSSIBLE_NAMES, names)];
  const z = listed(options.Z_POSSIBLE_NAMES, names) ?? -1;
  const isWkt = (name: string, at: number): boolean =>
    WKT_NAME.test(bare(name)) && WKT.test(firstValue(at) ?? (/wkt/i.test(name) ? 'POINT' : ''));
  const wkt = listed(options.GEOM_POSSIBLE_NAMES, names) ?? (stated[0] === undefined ? names.findIndex(isWkt) : -1);
  if (wkt >= 0) {
    const srid = WKT.exec(firstValue(wkt) ?? '')?.[1];
    const read = (cells: readonly string[]): Buffer | null | undefined =>
      cells[wkt].trim() === '' ? null : wktToWkb(cells[wkt].replace(`SRID=${srid};`, ''));
    return { wktColumn: names[wkt], crs: srid && `EPSG:${srid}`, read };
  }
  if (stated.includes(-1))
    throw sourceFault(`no column has one of X_POSSIBLE_NAMES or Y_POSSIBLE_NAMES: ${names.join(', ')}`);
  const [x, y] =
    [
      [stated[0] ?? -1, stated[1] ?? -1],
      [find(LONGITUDE), find(LATITUDE)],
      [find(X), find(Y)],
    ].find((pair) => !pair.includes(-1)) ?? [];
  if (x === undefined) return undefined;
  const isDegrees = [x, y].every((at) => LONGITUDE.test(bare(names[at])) || LATITUDE.test(bare(names[at])));
  return points(names, [x, y, z], isDegrees && !hasCrs);
}

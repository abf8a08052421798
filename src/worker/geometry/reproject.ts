// Changes the coordinates of a batch of rows in place: into another CRS, or to fewer decimals.
import { transformPositions } from './crs.js';
import { WkbReader, wkbStart } from './wkb.js';

/** Each row starts with its geometry. */
type Rows = readonly [Buffer | null, ...unknown[]][];

/** Gathered coordinates are x,y,z for every position, with 0 for a missing height. */
const STRIDE = 3;
const MIN_POSITION_BYTES = 16;
/** From here on, a double has no fraction to round. */
const WHOLE_FROM = 2 ** 52;

const reader = new WkbReader();

/** The coordinates of all the rows, in one array. */
function gatherCoordinates(rows: Rows): Float64Array {
  const bytes = rows.reduce((sum, [blob]) => sum + (blob?.length ?? 0), 0);
  const coordinates = new Float64Array(STRIDE * Math.floor(bytes / MIN_POSITION_BYTES));
  let used = 0;
  const gatherRun = (start: number, count: number): void => {
    const { view, littleEndian, positionSize, hasZ } = reader;
    const end = start + count * positionSize;
    for (let offset = start; offset < end; offset += positionSize) {
      const z = hasZ ? view.getFloat64(offset + 16, littleEndian) : 0;
      coordinates[used] = view.getFloat64(offset, littleEndian);
      coordinates[used + 1] = view.getFloat64(offset + 8, littleEndian);
      // A height that is NaN counts as missing.
      coordinates[used + 2] = z || 0;
      used += STRIDE;
    }
  };
  for (const [blob] of rows) {
    if (blob) reader.open(blob).eachRun(gatherRun);
  }
  return coordinates.subarray(0, used);
}

/** Writes coordinates back to the places that `gatherCoordinates` took them from. */
function scatterCoordinates(rows: Rows, coordinates: Float64Array): void {
  let used = 0;
  const scatterRun = (start: number, count: number): void => {
    const { view, littleEndian, positionSize, hasZ } = reader;
    const end = start + count * positionSize;
    for (let offset = start; offset < end; offset += positionSize) {
      view.setFloat64(offset, coordinates[used], littleEndian);
      view.setFloat64(offset + 8, coordinates[used + 1], littleEndian);
      if (hasZ) view.setFloat64(offset + 16, coordinates[used + 2], littleEndian);
      used += STRIDE;
    }
  };
  for (const row of rows) {
    const blob = row[0];
    if (!blob) continue;
    reader.open(blob).eachRun(scatterRun);
    reader.saveTo(blob);
    // A GeoPackage header is cut off, because its envelope would now be wrong.
    row[0] = blob.subarray(wkbStart(blob));
  }
}

/** The whole batch takes one call to PROJ. */
export function reprojectRows(rows: Rows, from: string, to: string): void {
  const coordinates = gatherCoordinates(rows);
  transformPositions(coordinates, from, to, STRIDE);
  scatterCoordinates(rows, coordinates);
}

/** Halves are rounded away from zero. */
export function roundRows(rows: Rows, decimals: number): void {
  const scale = 10 ** decimals;
  const coordinates = gatherCoordinates(rows);
  for (let i = 0; i < coordinates.length; i++) {
    const scaled = Math.abs(coordinates[i]) * scale;
    if (scaled < WHOLE_FROM) coordinates[i] = (Math.sign(coordinates[i]) * Math.round(scaled)) / scale;
  }
  scatterCoordinates(rows, coordinates);
}

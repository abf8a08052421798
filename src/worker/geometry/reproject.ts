import { transformPositions } from './crs.js';
import { WkbReader, wkbStart } from './wkb.js';

type Rows = readonly [Buffer | null, ...unknown[]][];

const reader = new WkbReader();

/** Changes the coordinates of the geometry that starts each row, in place. `change` gets them all, as x,y,z. */
function changeCoordinates(rows: Rows, change: (coordinates: Float64Array) => void): void {
  const size = rows.reduce((sum, [blob]) => sum + (blob?.length ?? 0), 0);
  // A position takes at least 16 bytes, and three slots here.
  const all = new Float64Array(3 * (size >> 4));
  let used = 0;
  const gather = (start: number, count: number): void => {
    const { view, littleEndian, positionSize, hasZ } = reader;
    for (let at = start, left = count; left > 0; left--, at += positionSize) {
      all[used++] = view.getFloat64(at, littleEndian);
      all[used++] = view.getFloat64(at + 8, littleEndian);
      all[used++] = (hasZ && view.getFloat64(at + 16, littleEndian)) || 0;
    }
  };
  for (const [blob] of rows) if (blob) reader.open(blob).eachRun(gather);

  change(all.subarray(0, used));

  used = 0;
  const scatter = (start: number, count: number): void => {
    const { view, littleEndian, positionSize, hasZ } = reader;
    for (let at = start, left = count; left > 0; left--, at += positionSize, used += 3) {
      view.setFloat64(at, all[used], littleEndian);
      view.setFloat64(at + 8, all[used + 1], littleEndian);
      if (hasZ) view.setFloat64(at + 16, all[used + 2], littleEndian);
    }
  };
  for (const row of rows) {
    const blob = row[0];
    if (!blob) continue;
    reader.open(blob).eachRun(scatter);
    reader.saveTo(blob);
    // A GeoPackage header's envelope would now be wrong.
    row[0] = blob.subarray(wkbStart(blob));
  }
}

/** In one call to PROJ. */
export function reprojectRows(rows: Rows, from: string, to: string): void {
  changeCoordinates(rows, (coordinates) => transformPositions(coordinates, from, to, 3));
}

export function roundRows(rows: Rows, decimals: number): void {
  const scale = 10 ** decimals;
  const round = (value: number): number =>
    Math.abs(value) * scale < 2 ** 52 ? (Math.sign(value) * Math.round(Math.abs(value) * scale)) / scale : value;
  changeCoordinates(rows, (coordinates) => coordinates.set(coordinates.map(round)));
}

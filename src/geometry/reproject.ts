import { transformPositions } from './crs.js';
import { WkbReader, wkbStart } from './wkb.js';

const reader = new WkbReader();

/** Reprojects the geometry that starts each row, in place and in one call to PROJ. */
export function reprojectRows(rows: readonly [Buffer | null, ...unknown[]][], from: string, to: string): void {
  const size = rows.reduce((sum, [blob]) => sum + (blob?.length ?? 0), 0);
  // A position takes at least 16 bytes, and three slots here.
  const all = new Float64Array(3 * (size >> 4));
  let used = 0;
  const gather = (): void => {
    all[used++] = reader.x;
    all[used++] = reader.y;
    all[used++] = reader.hasZ ? reader.z : 0;
  };
  for (const [blob] of rows) if (blob) reader.open(blob).eachPosition(gather);

  transformPositions(all.subarray(0, used), from, to, 3);

  used = 0;
  const scatter = (at: number): void => {
    reader.overwrite(at, all[used], all[used + 1], all[used + 2]);
    used += 3;
  };
  for (const row of rows) {
    const blob = row[0];
    if (!blob) continue;
    reader.open(blob).eachPosition(scatter);
    reader.saveTo(blob);
    // A GeoPackage header's envelope would now be wrong.
    row[0] = blob.subarray(wkbStart(blob));
  }
}

/** Rounds the coordinates of the geometry that starts each row, in place. */
export function roundRows(rows: readonly [Buffer | null, ...unknown[]][], decimals: number): void {
  const scale = 10 ** decimals;
  const round = (value: number): number =>
    Math.abs(value) * scale < 2 ** 52 ? Math.round(value * scale) / scale : value;
  const overwrite = (at: number): void => reader.overwrite(at, round(reader.x), round(reader.y), round(reader.z));
  for (const row of rows) {
    const blob = row[0];
    if (!blob) continue;
    reader.open(blob).eachPosition(overwrite);
    reader.saveTo(blob);
    row[0] = blob.subarray(wkbStart(blob));
  }
}

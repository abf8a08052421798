// GDAL, set up as we need it. Only workers load it, since it must never block or crash the server process.
import { randomUUID } from 'node:crypto';
import gdal from 'gdal-async';

export { gdal };

// Newer GDALs copy through Arrow where they can, which drops the zone of a date-time.
gdal.config.set('OGR2OGR_USE_ARROW_API', 'NO');
// LIBKML would open the file or URL in a column named `model` or `photooverlay` while it writes, and rows may be a
// stranger's. The second has no switch, so it is given a name that no column has.
gdal.config.set('LIBKML_ADD_RESOURCE_MAP', 'NO');
gdal.config.set('LIBKML_PHOTOOVERLAY_FIELD', randomUUID());

const [major, minor] = gdal.version.split('.').map((part) => Number.parseInt(part, 10));
/** GDAL's version as one number: 3.6.2 is 306. */
export const GDAL_VERSION: number = major * 100 + minor;

/** For a GeoPackage that is thrown away, not recovered, if its writing fails. */
export const UNJOURNALED = { OGR_SQLITE_SYNCHRONOUS: 'OFF', OGR_SQLITE_JOURNAL: 'MEMORY' };

export function hasDriver(name: string): boolean {
  return gdal.drivers.getNames().includes(name);
}

/** Tells the operator how to obtain a driver that this GDAL lacks. */
export function missingDriverMessage(name: string): string {
  return (
    `this GDAL (${gdal.version}) has no ${name} driver. Install a GDAL that has it (Debian's libgdal-dev has most) ` +
    'and run "ogrserve setup --system-gdal", or use the Docker image'
  );
}

/** Runs `work` with some of GDAL's configuration options set. */
export function withConfig<Result>(options: Readonly<Record<string, string>>, work: () => Result): Result {
  const before = Object.keys(options).map((key) => [key, gdal.config.get(key)] as const);
  for (const [key, value] of Object.entries(options)) gdal.config.set(key, value);
  try {
    return work();
  } finally {
    for (const [key, value] of before) gdal.config.set(key, value);
  }
}

/** Runs `work` on a dataset and closes it. */
export function using<Result>(dataset: gdal.Dataset, work: (dataset: gdal.Dataset) => Result): Result {
  try {
    return work(dataset);
  } finally {
    dataset.close();
  }
}

/** GDAL's error level CE_Failure. Below it are warnings. */
const FAILURE_LEVEL = 3;

/** Drivers report many failures, a full disk among them, without failing the call. This gives the last one. */
export function takeFailure(): string | undefined {
  const error = gdal.lastError as { level: number; message: string } | null;
  Object.assign(gdal, { lastError: null });
  return error && error.level >= FAILURE_LEVEL ? error.message : undefined;
}

/** ogr2ogr into a new dataset, which is closed. Gives a failure that GDAL reported and went on from. */
export function translate(
  target: string,
  source: gdal.Dataset,
  args: readonly string[],
  progress?: (share: number) => void,
): string | undefined {
  const result = gdal.vectorTranslate(target, source, [...args], progress ? { progress_cb: progress } : {});
  const writingFailure = takeFailure();
  result.close();
  const closingFailure = takeFailure();
  return closingFailure ?? writingFailure;
}

import gdal from 'gdal-async';

// Only workers import this file: GDAL must never block or crash the server process.
export { gdal };

/** GDAL's version as one number: 3.6.2 is 306. */
export const GDAL_VERSION: number = gdal.version
  .split('.', 2)
  .reduce((version, part) => version * 100 + Number.parseInt(part, 10), 0);

export function hasDriver(name: string): boolean {
  return Boolean(gdal.drivers.get(name));
}

/** Tells the operator how to obtain a driver that this GDAL lacks. */
export function missingDriverMessage(name: string): string {
  return (
    `this GDAL (${gdal.version}) has no ${name} driver. Install a GDAL that has it (Debian's libgdal-dev has most) ` +
    'and run "npm run setup -- --system-gdal", or use the Docker image'
  );
}

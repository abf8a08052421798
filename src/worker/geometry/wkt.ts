import { gdal } from '../gdal.js';

/** Little-endian ISO WKB, with any open ring closed; undefined for text that is no WKT. */
export function wktToWkb(wkt: string): Buffer | undefined {
  try {
    const geometry = gdal.Geometry.fromWKT(wkt.trim());
    geometry.closeRings();
    const wkb = geometry.toWKB('LSB', 'ISO');
    // Frees the vertices now; the garbage collector does not see their size.
    geometry.empty();
    return wkb;
  } catch {
    return undefined;
  }
}

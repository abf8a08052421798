import type { CrsInfo } from '../../shared/query/geometry.js';
import { findCrs } from '../geometry/crs.js';

export function crsInfo(id: string): CrsInfo | undefined {
  const crs = findCrs(id);
  // The rest of it is native, and cannot be sent.
  return crs && { geographic: crs.geographic, northFirst: crs.northFirst, metresPerUnit: crs.metresPerUnit };
}

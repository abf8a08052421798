// Finds out whether a copy failed for want of room. GDAL gives only its last error, which then tells of a missing table.
import { appendFileSync, statSync, truncateSync } from 'node:fs';

/** More than GDAL's own temporary files, which it has removed by now, are likely to have freed. */
const PROBE_SHARE = 0.25;
const MIN_PROBE_BYTES = 256 * 1024;
const MAX_PROBE_BYTES = 32 * 1024 * 1024;

/** Throws the system's error if the file cannot grow. A file that is not on disk passes. */
export function checkFileCanGrow(path: string): void {
  const size = statSync(path, { throwIfNoEntry: false })?.size;
  if (size === undefined) return;
  const probeBytes = Math.min(MAX_PROBE_BYTES, MIN_PROBE_BYTES + Math.floor(size * PROBE_SHARE));
  try {
    // Not zeros, which some file systems do not store.
    appendFileSync(path, Buffer.alloc(probeBytes, 1));
  } finally {
    truncateSync(path, size);
  }
}

// Files that GDAL fetches over the network.
import { sourceFault } from '../../../shared/errors.js';
import { gdal } from '../../gdal.js';

/** The parts of a URL that may hold a secret: the user with the password, and the query. */
const PRIVATE_PARTS = /\/\/[^/@]*@|\?.*/g;

export function isRemote(path: string): boolean {
  return /\/vsi(?:curl|s3|gs|az|adls|oss|swift|webhdfs)/.test(path);
}

/** Text that changes when the file does: its size and its time, as its server gives them. */
export function remoteVersionOf(path: string): string {
  try {
    const { size, mtime } = gdal.fs.stat(path);
    return `${size} ${mtime.getTime()}`;
  } catch {
    throw sourceFault(`${path.replace(PRIVATE_PARTS, '//')} cannot be reached`);
  }
}

// Lists the layers of data that no mapfile describes.
import type { UnpackLimits, UploadedLayer } from '../../shared/pool/calls.js';
import type { FoundLayer } from '../../shared/query/source.js';
import { discoverSource } from '../sources/index.js';
import type { Turn } from '../turn.js';

export function discover(turn: Turn, location: string): Promise<FoundLayer[]> {
  return discoverSource(location, turn);
}

export async function discoverUpload(
  turn: Turn,
  folder: string,
  workFolder: string,
  limits: UnpackLimits,
): Promise<UploadedLayer[]> {
  // Loaded on first use, since most servers take no uploads.
  const uploads = await import('../sources/files/upload/discover.js');
  const { readingUpload } = await import('../sources/files/upload/guarded.js');
  return readingUpload(() => uploads.discoverUpload(folder, workFolder, limits, () => turn.claimLongWork()));
}

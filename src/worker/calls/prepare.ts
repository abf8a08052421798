import type { PreparedSource, SourceSpec } from '../../shared/query/source.js';
import { report } from '../channel.js';
import { claimLongWork } from '../long-work.js';
import { prepareSource } from '../sources/index.js';

export async function prepare(spec: SourceSpec, cacheFolder: string): Promise<PreparedSource> {
  const progress = (message: string): void => report({ kind: 'note', message });
  const context = { cacheFolder, claimLongWork, progress };
  const isUpload = spec.kind === 'file' && spec.allowedDrivers !== undefined;
  if (!isUpload) return prepareSource(spec, context);

  const { readingUpload, withGeometrySizes } = await import('../sources/files/upload/guarded.js');
  return readingUpload(async () => withGeometrySizes(await prepareSource(spec, context)));
}

import type { PreparedSource, SourceSpec } from '../../shared/query/source.js';
import { report } from '../channel.js';
import { prepareSource } from '../sources/index.js';
import type { Turn } from '../turn.js';

export async function prepare(turn: Turn, spec: SourceSpec, cacheFolder: string): Promise<PreparedSource> {
  const progress = (message: string): void => report({ kind: 'note', message });
  const context = { cacheFolder, caller: turn, claimLongWork: () => turn.claimLongWork(), progress };
  const isUpload = spec.kind === 'file' && spec.allowedDrivers !== undefined;
  if (!isUpload) return prepareSource(spec, context);

  const { readingUpload, withGeometrySizes } = await import('../sources/files/upload/guarded.js');
  return readingUpload(async () => withGeometrySizes(await prepareSource(spec, context)));
}

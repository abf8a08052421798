import type { PreparedSource, SourceSpec } from '../../shared/query/source.js';
import { report } from '../channel.js';
import { claimLongWork } from '../long-work.js';
import { prepareSource } from '../sources/index.js';

export function prepare(spec: SourceSpec, cacheFolder: string): Promise<PreparedSource> {
  const progress = (message: string): void => report({ kind: 'note', message });
  return prepareSource(spec, { cacheFolder, claimLongWork, progress });
}

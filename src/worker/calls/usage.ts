import type { Usage } from '../../shared/pool/calls.js';
import { memoryEntries } from '../encoders/ogr/output-folder.js';

export function usage(): Usage {
  return { memory: process.memoryUsage.rss(), memoryFiles: memoryEntries('/vsimem').length };
}

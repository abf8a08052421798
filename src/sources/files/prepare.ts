import { sourceFault } from '../../common/errors.js';
import type { FileSpec, InlineSpec, PreparedSource, TileIndexSpec } from '../../query/source.js';
import type { PrepareContext } from '../reader.js';

export async function prepareFileSource(
  spec: FileSpec | TileIndexSpec | InlineSpec,
  _context: PrepareContext,
): Promise<PreparedSource> {
  throw sourceFault(`${spec.kind} sources are not supported`);
}

import { sourceFault } from '../../common/errors.js';
import type { PreparedSource, LiveSpec } from '../../query/source.js';
import type { OtherTable } from '../../query/table.js';
import type { PrepareContext, ReadContext, TableReader } from '../reader.js';

export async function prepareLive(spec: LiveSpec, _context: PrepareContext): Promise<PreparedSource> {
  throw sourceFault(`${spec.kind} sources are not supported`);
}

export async function openLive(table: OtherTable, _context: ReadContext): Promise<TableReader> {
  throw sourceFault(`${table.kind} sources are not supported`);
}

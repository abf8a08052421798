import { sourceFault } from '../../common/errors.js';
import type { PreparedSource, PostgisSpec } from '../../query/source.js';
import type { OtherTable } from '../../query/table.js';
import type { PrepareContext, ReadContext, TableReader } from '../reader.js';

export async function preparePostgis(spec: PostgisSpec, _context: PrepareContext): Promise<PreparedSource> {
  throw sourceFault(`${spec.kind} sources are not supported`);
}

export async function openPostgis(table: OtherTable, _context: ReadContext): Promise<TableReader> {
  throw sourceFault(`${table.kind} sources are not supported`);
}

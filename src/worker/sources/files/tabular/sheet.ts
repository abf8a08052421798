// Copies one sheet of a spreadsheet.
import type { FileSpec } from '../../../../shared/query/source.js';
import { type gdal, withConfig } from '../../../gdal.js';
import type { CopyContext, Original } from '../copy.js';
import { withLayer } from '../ogr-open.js';
import { copyGrid } from './table.js';

/** Has GDAL hand over bare cells, so that a sheet is tidied and typed as a CSV is. */
const BARE_CELLS = Object.fromEntries(
  ['XLSX', 'ODS', 'XLS'].flatMap((driver) => [
    [`OGR_${driver}_HEADERS`, 'DISABLE'],
    [`OGR_${driver}_FIELD_TYPES`, 'STRING'],
  ]),
);

function cellsOf(feature: gdal.Feature): string[] {
  return feature.fields.toArray().map((value: unknown) => String(value ?? ''));
}

export function copySheet(spec: FileSpec, copy: CopyContext): Promise<Original> {
  // The options are for our own tidying, not for the driver.
  const source = { ...spec, openOptions: {} };
  // These drivers hold the whole sheet in memory anyway.
  const rows = withConfig(BARE_CELLS, () => withLayer(source, ({ layer }) => layer.features.map(cellsOf)));
  return copyGrid({ rows: () => rows.map((row) => [...row]) }, spec, copy);
}

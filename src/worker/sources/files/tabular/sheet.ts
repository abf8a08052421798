import { withConfig } from '../../../gdal.js';
import type { FileSpec } from '../../../../shared/query/source.js';
import type { CopyContext, Original } from '../copy.js';
import { withLayer } from '../ogr-open.js';
import { copyGrid } from './table.js';

/** GDAL hands over bare cells, so that a sheet is tidied and typed as a CSV is. */
const BARE_CELLS = Object.fromEntries(
  ['XLSX', 'ODS', 'XLS'].flatMap((driver) => [
    [`OGR_${driver}_HEADERS`, 'DISABLE'],
    [`OGR_${driver}_FIELD_TYPES`, 'STRING'],
  ]),
);

export function copySheet(spec: FileSpec, copy: CopyContext): Promise<Original> {
  // These drivers hold the whole sheet in memory anyway.
  const cells = withConfig(BARE_CELLS, () =>
    withLayer({ ...spec, openOptions: {} }, ({ layer }) =>
      layer.features.map((feature) => feature.fields.toArray().map((value: unknown) => String(value ?? ''))),
    ),
  );
  return copyGrid({ rows: () => cells.map((row) => [...row]) }, spec, copy);
}

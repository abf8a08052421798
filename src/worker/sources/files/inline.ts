import { sourceFault } from '../../../shared/errors.js';
import { shapeToWkb } from '../../geometry/shape.js';
import { wktToWkb } from '../../geometry/wkt.js';
import type { InlineSpec } from '../../../shared/query/source.js';
import type { Described } from '../geopackage/describe.js';
import { writeTable } from '../geopackage/writer.js';
import { type CopyContext, describeCopy, TABLE } from './copy.js';

/** The FEATURE blocks of a layer. */
export async function copyInline({ items, features }: InlineSpec, copy: CopyContext): Promise<Described> {
  const columns = items.map((name) => ({ name, type: 'text' as const }));
  await writeTable(copy.target, { name: TABLE, columns, hasGeometry: true }, (add) => {
    for (const [at, { geometry, values }] of features.entries()) {
      const blob = typeof geometry === 'string' ? wktToWkb(geometry) : geometry ? shapeToWkb(geometry) : null;
      if (blob === undefined) throw sourceFault(`the WKT of FEATURE ${at + 1} is not valid`);
      add([blob, ...items.map((_, column) => values[column] ?? null)]);
    }
  });
  return describeCopy(copy.target, { columns });
}

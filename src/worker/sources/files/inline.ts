// Copies the FEATURE blocks of a mapfile's layer into a GeoPackage.
import { sourceFault } from '../../../shared/errors.js';
import type { Shape } from '../../../shared/query/geometry.js';
import type { InlineSpec } from '../../../shared/query/source.js';
import type { Column } from '../../../shared/query/table.js';
import { shapeToWkb } from '../../geometry/shape.js';
import { wktToWkb } from '../../geometry/wkt.js';
import type { Described } from '../geopackage/describe.js';
import { writeTable } from '../geopackage/writer.js';
import { type CopyContext, describeCopy, TABLE } from './copy.js';

function wkbOf(geometry: Shape | string | undefined, featureNumber: number): Buffer | null {
  if (typeof geometry !== 'string') return geometry ? shapeToWkb(geometry) : null;
  const wkb = wktToWkb(geometry);
  if (wkb === undefined) throw sourceFault(`the WKT of FEATURE ${featureNumber} is not valid`);
  return wkb;
}

export async function copyInline({ items, features }: InlineSpec, copy: CopyContext): Promise<Described> {
  const columns = items.map((name): Column => ({ name, type: 'text' }));
  await writeTable(copy.target, { name: TABLE, columns, hasGeometry: true }, (add) => {
    for (const [i, feature] of features.entries()) {
      const values = columns.map((_, position) => feature.values[position] ?? null);
      add([wkbOf(feature.geometry, i + 1), ...values]);
    }
  });
  return describeCopy(copy.target, { columns });
}

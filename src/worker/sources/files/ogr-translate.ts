// Writes an open layer into a GeoPackage of our layout, for snapshots and for live sources alike.
import { rmSync } from 'node:fs';
import type { Column } from '../../../shared/query/table.js';
import { gdal, translate } from '../../gdal.js';
import { crsIdOf } from '../../geometry/crs.js';
import { OWN_LAYOUT } from '../geopackage/writer.js';
import { type Original, TABLE } from './copy.js';
import type { OpenLayer } from './ogr-open.js';

/** The drivers of formats that cannot tell null from empty text. */
const BLANK_IS_NULL = ['ESRI Shapefile', 'CSV', 'MapInfo File'];
/** OGR's types of list, and the type of the items in each. */
export const LIST_TYPES: Readonly<Record<string, Column['itemType']>> = {
  'integer[]': 'integer',
  'integer64[]': 'long',
  'real[]': 'real',
  'string[]': 'text',
};

export interface Translation {
  /** False if the copy numbers its rows from 1, and so has other ids than the source. */
  readonly keptIds: boolean;
  /** A failure that GDAL reported and went on from. */
  readonly failure?: string;
}

function originalColumn({ type, width, precision }: gdal.FieldDefn, driver: string): Partial<Column> {
  const itemType = LIST_TYPES[type];
  if (itemType) return { type: 'json', itemType };
  if (type === 'time') return { type };
  const blankIsNull = type === 'string' && BLANK_IS_NULL.includes(driver);
  return { width: width || undefined, precision: precision || undefined, blankIsNull: blankIsNull || undefined };
}

/** What a copy of this layer will not say of it. */
export function originalOf({ layer, driver }: OpenLayer): Original {
  return {
    columns: layer.fields.map((field) => originalColumn(field, driver)),
    crs: layer.geomType === gdal.wkbNone ? undefined : crsIdOf(layer.srs),
    keyName: layer.fidColumn || 'fid',
    geometryName: layer.geomColumn || undefined,
  };
}

/** Runs ogr2ogr, with `args` beside our own. The features keep their ids if they can. */
export function translateLayer(
  { dataset, layer }: OpenLayer,
  target: string,
  args: readonly string[],
  progress?: (share: number) => void,
): Translation {
  const run = (idFlag: string): string | undefined =>
    translate(target, dataset, [...OWN_LAYOUT, '-nln', TABLE, '-a_srs', 'NONE', idFlag, ...args, layer.name], progress);
  try {
    return { keptIds: true, failure: run('-preserve_fid') };
  } catch {
    // Ids may repeat, as in GeoJSON or a join.
    rmSync(target, { force: true });
    return { keptIds: false, failure: run('-unsetFid') };
  }
}

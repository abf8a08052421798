// Writes an open layer into a GeoPackage of our layout, for snapshots and for live sources alike.
import { rmSync } from 'node:fs';
import { sourceFault } from '../../../shared/errors.js';
import type { Column } from '../../../shared/query/table.js';
import { isStorageFailure } from '../../../shared/storage-failure.js';
import { gdal, translate } from '../../gdal.js';
import { crsIdOfLayer } from '../../geometry/layer-crs.js';
import { OWN_LAYOUT } from '../geopackage/writer.js';
import { type Original, TABLE } from './copy.js';
import { checkFileCanGrow } from './disk-room.js';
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
    crs: layer.geomType === gdal.wkbNone ? undefined : crsIdOfLayer(layer),
    keyName: layer.fidColumn || 'fid',
    geometryName: layer.geomColumn || undefined,
  };
}

/** ogr2ogr would take a name that starts with a dash for an option. A dataset's only layer needs no name. */
function layerArguments({ dataset, layer }: OpenLayer): string[] {
  if (!layer.name.startsWith('-')) return [layer.name];
  if (dataset.layers.count() === 1) return [];
  throw sourceFault(`the layer "${layer.name}" cannot be read, because its name starts with a dash`);
}

/** Runs ogr2ogr, with `args` beside our own. The features keep their ids if they can. */
export function translateLayer(
  opened: OpenLayer,
  target: string,
  args: readonly string[],
  progress?: (share: number) => void,
): Translation {
  const lastArguments = [...args, ...layerArguments(opened)];
  const run = (idFlag: string): string | undefined => {
    const allArguments = [...OWN_LAYOUT, '-nln', TABLE, '-a_srs', 'NONE', idFlag, ...lastArguments];
    let isSound = false;
    try {
      const failure = translate(target, opened.dataset, allArguments, progress);
      isSound = failure === undefined;
      return failure;
    } finally {
      // A full disk is the cause of whatever else went wrong.
      if (!isSound) checkFileCanGrow(target);
    }
  };
  try {
    return { keptIds: true, failure: run('-preserve_fid') };
  } catch (error) {
    if (isStorageFailure(error)) throw error;
    // Ids may repeat, as in GeoJSON or a join.
    rmSync(target, { force: true });
    return { keptIds: false, failure: run('-unsetFid') };
  }
}

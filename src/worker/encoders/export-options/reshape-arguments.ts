// Turns the export options that change geometries into arguments of ogr2ogr.
// No text of a client's gets through: every argument is a number, a word from a list, or text that is made here.
import { invalidParameter } from '../../../shared/errors.js';
import { findNamed } from '../../../shared/names.js';
import { crsText } from '../../../shared/query/crs-name.js';
import type { ExportOptions } from '../../../shared/query/export-options.js';
import type { Shape } from '../../../shared/query/geometry.js';
import type { LayerQuery } from '../../../shared/query/query.js';
import { type Column, isNumeric } from '../../../shared/query/table.js';
import { gdal } from '../../gdal.js';
import { findCrs } from '../../geometry/crs.js';
import { shapeToWkb } from '../../geometry/shape.js';

const SWITCHES = ['makevalid', 'explodecollections', 'wrapdateline'] as const;
const OPTIONS_WITH_VALUE = ['simplify', 'segmentize', 'nlt', 'dim'] as const;

function clipWkt(polygon: Shape): string {
  const clip = gdal.Geometry.fromWKB(shapeToWkb(polygon));
  if (!clip.isValid()) throw invalidParameter('clipsrc', 'The polygon of clipsrc is not valid.');
  return clip.toWKT();
}

/** The index of the field that `zfield` names. */
function heightFieldIndex(zfield: string, { fields, name }: LayerQuery): number {
  const field = findNamed(fields, zfield);
  if (!field || !isNumeric(field.column.type)) {
    throw invalidParameter('zfield', `zfield needs a numeric property of ${name}.`);
  }
  return fields.indexOf(field);
}

/** `fieldColumns` are the columns in which ogr2ogr finds the layer's fields. */
export function reshapeArguments(options: ExportOptions, layer: LayerQuery, fieldColumns: readonly Column[]): string[] {
  const args: string[] = [];
  for (const name of SWITCHES) {
    if (options[name]) args.push(`-${name}`);
  }
  for (const name of OPTIONS_WITH_VALUE) {
    if (options[name]) args.push(`-${name}`, String(options[name]));
  }
  if (options.clipsrc) args.push('-clipsrc', clipWkt(options.clipsrc));
  if (options.zfield !== undefined) args.push('-zfield', fieldColumns[heightFieldIndex(options.zfield, layer)].name);

  const targetCrs = layer.outputCrs?.id ?? layer.crs;
  if (options.wrapdateline) {
    const isGeographic = targetCrs && findCrs(targetCrs)?.geographic;
    if (!isGeographic) throw invalidParameter('wrapdateline', 'wrapdateline needs an answer in a geographic CRS.');
  }
  if (layer.crs && targetCrs) args.push('-s_srs', crsText(layer.crs), '-t_srs', crsText(targetCrs));
  return args;
}

import { scopeOf } from '../../catalog/fields.js';
import type { Layer, Parameters, ScaleRange } from '../../catalog/model.js';
import { invalidParameter, ServiceError } from '../../../shared/errors.js';
import { and, isNull, not, or, quoted } from '../../filter/nodes.js';
import { parseReal } from '../../filter/numbers.js';
import { allOf, type Expression, FALSE, GEOMETRY, intersectsBox, TRUE } from '../../../shared/query/filter.js';
import type { Box, CrsRef, Position } from '../../../shared/query/geometry.js';
import type { LayerQuery } from '../../../shared/query/query.js';
import type { MapContext } from '../core/context.js';
import { timeFilter } from '../core/layer-query.js';
import { knownCrs, optional, parseBox, required, wholeNumber } from '../core/parameters.js';
import type { WmsVersion } from './versions.js';

/** Where on which view of the map a client clicked. Coordinates are x,y. */
export interface Click {
  readonly crs: CrsRef;
  readonly view: Box;
  readonly position: Position;
  /** In the units of the CRS. */
  readonly pixelSize: number;
  readonly metresPerUnit: number;
  readonly scale: number;
}

const METRES: Readonly<Record<string, number>> = {
  meters: 1,
  kilometers: 1000,
  feet: 0.3048,
  inches: 0.0254,
  miles: 1609.344,
  nauticalmiles: 1852,
  dd: 111118.752,
};

export async function readClick(parameters: Parameters, version: WmsVersion, context: MapContext): Promise<Click> {
  const name = required(parameters, version.crsWord, 'CRS', 'SRS');
  const crs = await knownCrs(name, version.authorityAxes, version.crsWord, context).catch((error: ServiceError) => {
    throw error.status === 400 ? new ServiceError({ ...error.toJSON(), code: `Invalid${version.crsWord}` }) : error;
  });
  const { northFirst, geographic, metresPerUnit } = (await context.crsInfo(crs.id))!;
  const [a, b, c, d] = parseBox(required(parameters, 'BBOX').split(','), 'BBOX');
  if (a >= c || b >= d) throw invalidParameter('BBOX', 'BBOX must have its minimum before its maximum.');
  const view: Box = northFirst && crs.authorityAxes ? [b, a, d, c] : [a, b, c, d];

  const [[column, width], [row, height]] = ['WIDTH', 'HEIGHT'].map((side, axis) => {
    required(parameters, side);
    const size = wholeNumber(parameters, side)!;
    if (size === 0) throw invalidParameter(side, `${side} must be above 0.`);
    const locator = version.pixel[axis];
    const text = required(parameters, locator, 'IJ'[axis], 'XY'[axis]);
    const at = parseReal(text) ?? -1;
    if (at >= 0 && at <= size) return [at, size];
    throw new ServiceError({
      status: 400,
      code: 'InvalidPoint',
      locator,
      message: `${locator} must be from 0 to ${size}, not ${quoted(text)}.`,
    });
  });
  const [cellX, cellY] = [(view[2] - view[0]) / width, (view[3] - view[1]) / height];
  const position = [view[0] + (column + 0.5) * cellX, view[3] - (row + 0.5) * cellY];
  const metres = geographic ? METRES.dd : metresPerUnit;
  const scale = (cellX * metres * context.map.resolution) / METRES.inches;
  return { crs, view, position, pixelSize: Math.max(cellX, cellY), metresPerUnit: metres, scale };
}

function isInScale({ min = 0, max = Infinity }: ScaleRange, scale: number): boolean {
  return scale > min && scale <= max;
}

/** With no TEMPLATE on the layer, a feature is found only if the first class that takes it has one. */
function classFilter({ classes, definition }: Layer, scale: number): Expression | undefined {
  if (classes.length === 0) return undefined;
  const { classGroup } = definition;
  const active = classes.filter(
    (entry) =>
      isInScale(entry.scales, scale) &&
      (!classGroup || (entry.group ?? classGroup).toLowerCase() === classGroup.toLowerCase()),
  );
  const terms: Expression[] = [];
  const earlier: Expression[] = [];
  for (const { filter = TRUE, hasTemplate } of active) {
    if (hasTemplate) terms.push(and(filter, ...earlier));
    else earlier.push(or(not(filter), isNull(filter)));
  }
  return terms.length > 0 ? or(...terms) : FALSE;
}

function nearFilter({ definition, geometry }: Layer, click: Click, parameters: Parameters): Expression {
  const crs = { id: click.crs.id, authorityAxes: false };
  const radius = optional(parameters, 'RADIUS');
  if (radius?.toLowerCase() === 'bbox') return intersectsBox(click.view, crs);
  const pixels = radius === undefined ? undefined : parseReal(radius);
  if (radius !== undefined && !(pixels! >= 0))
    throw invalidParameter('RADIUS', `RADIUS must be a number of pixels or BBOX, not ${quoted(radius)}.`);
  const isArea = definition.type === 'query' ? geometry?.type.endsWith('Polygon') : definition.type === 'polygon';
  const isStated = pixels === undefined && definition.tolerance !== undefined && definition.tolerance >= 0;
  const unit =
    isStated && definition.toleranceUnits !== 'pixels'
      ? METRES[definition.toleranceUnits] / click.metresPerUnit
      : click.pixelSize;
  const distance = (isStated ? definition.tolerance : (pixels ?? (isArea ? 0 : 3))) * unit;
  const [x, y] = click.position;
  if (distance === 0) return intersectsBox([x, y, x, y], crs);
  return {
    kind: 'dwithin',
    left: GEOMETRY,
    right: { kind: 'shape', shape: { type: 'Point', coordinates: [x, y] }, crs },
    distance,
    unit: 'crs',
  };
}

/** What a click selects in one layer. `limit` is FEATURE_COUNT. */
export function clickParts(
  layer: Layer,
  click: Click,
  limit: number,
  parameters: Parameters,
  own?: Expression,
): Partial<LayerQuery> {
  const { definition, table, schema } = layer;
  const { crs, position, scale } = click;
  const time = optional(parameters, 'TIME') ?? layer.metadata.get('wms', 'timedefault');
  const parts = { outputCrs: layer.crs === undefined ? undefined : crs, limit };
  if (!isInScale(definition.scales, scale)) return { ...parts, filter: FALSE };
  if (table.kind === 'raster') {
    const scope = scopeOf((schema.indexColumns ?? []).map((column) => [column.name, { kind: 'column', column }]));
    const tiles = time && schema.indexColumns ? timeFilter(layer, time, 'TIME', scope) : undefined;
    return { ...parts, table: { ...table, probe: { position, crs: crs.id, tiles } } };
  }
  const filter = allOf(
    nearFilter(layer, click, parameters),
    classFilter(layer, scale),
    time ? timeFilter(layer, time, 'TIME') : undefined,
    own,
  );
  return { ...parts, filter, nearest: limit === 1 ? { position, crs } : undefined };
}

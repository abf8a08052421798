// What a click finds in one layer, by the layer's scales, classes and tolerance and by the client's filters.
import { invalidParameter } from '../../../shared/errors.js';
import { allOf, type Expression, FALSE, GEOMETRY, intersectsBox, TRUE } from '../../../shared/query/filter.js';
import type { LayerQuery } from '../../../shared/query/query.js';
import { parseXml, xmlOptions } from '../../../shared/xml-parse.js';
import { scopeOf } from '../../catalog/fields.js';
import type { ClassDefinition, Layer, Parameters, ScaleRange } from '../../catalog/model.js';
import { bindFilter } from '../../filter/bind.js';
import { parseFes } from '../../filter/fes/parse.js';
import { and, isNull, not, or, quoted } from '../../filter/nodes.js';
import { parseReal } from '../../filter/numbers.js';
import { cqlFilter, FilterTotals, gmlIdFilter, type Ordinal } from '../core/client-filters.js';
import type { MapContext } from '../core/context.js';
import { featureTypeOf } from '../core/feature-type.js';
import { layerQuery, timeFilter } from '../core/layer-query.js';
import { optional, perLayer } from '../core/parameters.js';
import { type Click, METRES } from './click.js';

export interface ClickRequest {
  readonly click: Click;
  /** FEATURE_COUNT, which holds for each layer. */
  readonly limit: number;
  readonly parameters: Parameters;
  readonly context: MapContext;
}

/** In pixels, for points and lines. A click must be inside an area. */
const DEFAULT_TOLERANCE = 3;
/** One filter often counts for every layer of a group, so all of them together may have this many times the terms. */
const LARGEST_FILTERS = 3;

function isInScale({ min = 0, max = Infinity }: ScaleRange, scale: number): boolean {
  return scale > min && scale <= max;
}

function isInClassGroup({ group }: ClassDefinition, classGroup: string | undefined): boolean {
  if (!classGroup || group === undefined) return true;
  return group.toLowerCase() === classGroup.toLowerCase();
}

/** With no TEMPLATE on the layer, a feature is found only if the first class that takes it has one. */
function classFilter({ classes, definition }: Layer, scale: number): Expression | undefined {
  if (classes.length === 0) return undefined;
  const active = classes.filter(
    (entry) => isInScale(entry.scales, scale) && isInClassGroup(entry, definition.classGroup),
  );
  const alternatives: Expression[] = [];
  const notTakenEarlier: Expression[] = [];
  for (const { filter = TRUE, hasTemplate } of active) {
    if (hasTemplate) alternatives.push(and(filter, ...notTakenEarlier));
    else notTakenEarlier.push(or(not(filter), isNull(filter)));
  }
  return alternatives.length > 0 ? or(...alternatives) : FALSE;
}

function parseRadius(text: string): number {
  const pixels = parseReal(text);
  if (pixels !== undefined && pixels >= 0) return pixels;
  throw invalidParameter('RADIUS', `RADIUS must be a number of pixels or BBOX, not ${quoted(text)}.`);
}

/** How far from the click the layer's features are found, in the units of the click's CRS. */
function toleranceOf({ definition, geometry }: Layer, { pixelSize, metresPerUnit }: Click): number {
  const { tolerance, toleranceUnits, type } = definition;
  if (tolerance !== undefined && tolerance >= 0) {
    const unit = toleranceUnits === 'pixels' ? pixelSize : METRES[toleranceUnits] / metresPerUnit;
    return tolerance * unit;
  }
  const isArea = type === 'query' ? geometry?.type.endsWith('Polygon') : type === 'polygon';
  const pixels = isArea ? 0 : DEFAULT_TOLERANCE;
  return pixels * pixelSize;
}

function nearFilter(layer: Layer, { click, parameters }: ClickRequest): Expression {
  const crs = { id: click.crs.id, authorityAxes: false };
  const radius = optional(parameters, 'RADIUS');
  if (radius?.toLowerCase() === 'bbox') return intersectsBox(click.view, crs);

  const distance = radius === undefined ? toleranceOf(layer, click) : parseRadius(radius) * click.pixelSize;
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

/** The layer's entry in FILTER. */
function xmlFilter(
  layer: Layer,
  ordinal: Ordinal,
  { click, parameters, context }: ClickRequest,
): Expression | undefined {
  const locator = 'FILTER';
  const text = perLayer(optional(parameters, locator), ordinal.count, locator)[ordinal.index];
  if (text === undefined) return undefined;
  const element = parseXml(text, xmlOptions(locator, context.settings));
  const parsed = parseFes(element, {
    defaultCrs: click.crs,
    shortNameHasAuthorityAxes: click.crs.authorityAxes,
    limits: context.settings,
    locator,
    ids: (ids) => gmlIdFilter(layer, ids, true),
  });
  return bindFilter(parsed, featureTypeOf(layer).scope, locator);
}

/** TIME chooses among a raster's tiles by the columns of its tile index. */
function tileFilter(layer: Layer, time: string | undefined, { settings }: MapContext): Expression | undefined {
  const { indexColumns } = layer.schema;
  if (!time || !indexColumns) return undefined;
  const scope = scopeOf(indexColumns.map((column) => [column.name, { kind: 'column', column }]));
  return timeFilter(layer, time, 'TIME', settings, scope);
}

const totalsByRequest = new WeakMap<MapContext, FilterTotals>();

function totalsOf(context: MapContext): FilterTotals {
  const { settings } = context;
  const totals = totalsByRequest.get(context) ?? new FilterTotals(settings, settings.maxFilterTerms * LARGEST_FILTERS);
  totalsByRequest.set(context, totals);
  return totals;
}

export function clickQuery(layer: Layer, ordinal: Ordinal, request: ClickRequest): LayerQuery {
  const { click, limit, parameters, context } = request;
  const { crs, position, scale } = click;
  // Read first, so that a bad filter is refused at every scale.
  const clientFilter = allOf(cqlFilter(parameters, layer, ordinal, context), xmlFilter(layer, ordinal, request));
  const totals = totalsOf(context);
  totals.add(clientFilter);
  const common = { outputCrs: layer.crs === undefined ? undefined : crs, limit };
  if (!isInScale(layer.definition.scales, scale)) return layerQuery(layer, { ...common, filter: FALSE });

  const time = optional(parameters, 'TIME') ?? layer.metadata.get('wms', 'timedefault');
  if (layer.table.kind === 'raster') {
    const tiles = tileFilter(layer, time, context);
    totals.add(tiles);
    const probe = { position, crs: crs.id, tiles };
    return layerQuery(layer, { ...common, table: { ...layer.table, probe } });
  }

  const during = time ? timeFilter(layer, time, 'TIME', context.settings) : undefined;
  totals.add(during);
  const filter = allOf(nearFilter(layer, request), classFilter(layer, scale), during, clientFilter);
  const nearest = limit === 1 ? { position, crs } : undefined;
  return layerQuery(layer, { ...common, filter, nearest });
}

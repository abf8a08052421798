// Checks each query of a request against its layer, and works out its CRS, order and filter.
import { invalidParameter, missingParameter } from '../../../shared/errors.js';
import { parseCrsName } from '../../../shared/query/crs-name.js';
import { allOf, childrenOf, type Expression, GEOMETRY, intersectsBox } from '../../../shared/query/filter.js';
import type { CrsRef } from '../../../shared/query/geometry.js';
import type { LayerQuery, SortKey } from '../../../shared/query/query.js';
import { isOn } from '../../../shared/spellings.js';
import { isNamed, type XmlElement } from '../../../shared/xml-parse.js';
import type { Layer, LayerDefinition } from '../../catalog/model.js';
import { bindFilter } from '../../filter/bind.js';
import { parseFes } from '../../filter/fes/parse.js';
import { isNull, or, quoted } from '../../filter/nodes.js';
import { cqlFilter, FilterTotals, gmlIdFilter, type Ordinal } from '../core/client-filters.js';
import { featureTypeOf } from '../core/feature-type.js';
import { type SortEntry, sortKeys, timeFilter } from '../core/layer-query.js';
import { knownCrs, optional, parseBox, SURPLUS_ENTRIES } from '../core/parameters.js';
import { findType, type WfsRequest } from './request.js';
import { storedQueryOfElement, storedQueryOfParameters } from './stored-queries.js';
import { checkQueryCount, queriesOfParameters, queryOfElement, type WrittenQuery } from './written-query.js';

/** One query of a request, checked against its layer. */
export interface ResolvedQuery {
  readonly layer: Layer;
  readonly written: WrittenQuery;
  readonly parts: Pick<LayerQuery, 'filter' | 'sort' | 'outputCrs'>;
}

/** What a query's filters are read against. */
interface FilterTarget {
  readonly layer: Layer;
  readonly ordinal: Ordinal;
  /** The CRS of a geometry or a box that names none. */
  readonly defaultCrs?: CrsRef;
}

/** To return or to sort by, in all the queries of a request. */
const MAX_PROPERTY_NAMES = 100_000;

function writtenQueries(request: WfsRequest, layers: readonly LayerDefinition[]): WrittenQuery[] {
  if (request.xml) {
    checkQueryCount(request.xml.root.children.length, request);
    return request.xml.root.children.flatMap((element) =>
      isNamed(element, 'StoredQuery') ? storedQueryOfElement(request, element, layers) : queryOfElement(element),
    );
  }
  const storedId = optional(request.parameters, 'storedQuery_id');
  if (storedId !== undefined) return storedQueryOfParameters(request, storedId, layers);
  return queriesOfParameters(request, layers);
}

function outputCrsOf({ srsName }: WrittenQuery, layer: Layer, { version }: WfsRequest): CrsRef | undefined {
  if (!layer.schema.hasGeometry) return undefined;
  const offered = layer.offeredCrs;
  if (srsName === undefined) {
    return layer.crs === undefined ? undefined : { id: offered[0], authorityAxes: version.authorityAxes };
  }
  const crs = parseCrsName(srsName, version.authorityAxes);
  if (crs && offered.includes(crs.id)) return crs;
  const message = `The CRS ${quoted(srsName)} is not offered for ${layer.name}. Use one of: ${offered.join(', ')}.`;
  throw invalidParameter('srsName', message);
}

/** Reads `name`, `name DESC` or `name+D`. */
function parseSortEntry(text: string): SortEntry {
  const direction = /[ +](?:A|D|ASC|DESC)$/i.exec(text);
  if (!direction) return { name: text.trim(), descending: false };
  const name = text.slice(0, direction.index).trim();
  const descending = /d/i.test(direction[0]);
  return { name, descending };
}

function sortOf({ sortBy }: WrittenQuery, layer: Layer): SortKey[] | undefined {
  return sortBy && sortKeys(featureTypeOf(layer).scope, sortBy.map(parseSortEntry), 'sortBy');
}

/** An id may leave out its layer's name only where the request has a single query. */
function idsFilter(ids: readonly string[], { layer, ordinal }: FilterTarget): Expression {
  return gmlIdFilter(layer, ids, ordinal.count === 1);
}

function xmlFilter(element: XmlElement, target: FilterTarget, { version, context }: WfsRequest): Expression {
  const parsed = parseFes(element, {
    defaultCrs: target.defaultCrs,
    shortNameHasAuthorityAxes: version.authorityAxes,
    limits: context.settings,
    locator: 'filter',
    ids: (ids) => idsFilter(ids, target),
  });
  return bindFilter(parsed, featureTypeOf(target.layer).scope, 'filter');
}

/** BBOX is four numbers, which the name of their CRS may follow. */
async function boxFilter(text: string, target: FilterTarget, { version, context }: WfsRequest): Promise<Expression> {
  const parts = text.split(',', SURPLUS_ENTRIES);
  const crsName = parts.length === 5 ? parts.pop() : undefined;
  const box = parseBox(parts, 'BBOX');
  const crs = crsName ? await knownCrs(crsName, version.authorityAxes, 'BBOX', context) : target.defaultCrs;
  return intersectsBox(box, crs);
}

/** All that the client asks of the rows, in whichever of the five ways. */
async function clientFilter(
  written: WrittenQuery,
  target: FilterTarget,
  request: WfsRequest,
): Promise<Expression | undefined> {
  const { context, parameters } = request;
  const time = optional(parameters, 'time');
  return allOf(
    written.ids && idsFilter(written.ids, target),
    cqlFilter(parameters, target.layer, target.ordinal, context),
    written.filter && xmlFilter(written.filter, target, request),
    written.bbox ? await boxFilter(written.bbox, target, request) : undefined,
    time ? timeFilter(target.layer, time, 'TIME', context.settings) : undefined,
  );
}

function holdsBox(node: Expression): boolean {
  return node.kind === 'box' || childrenOf(node).some(holdsBox);
}

/** As in MapServer, an extent that the layer states limits a request that has no box. Rows with no geometry pass. */
function withDefaultExtent(filter: Expression | undefined, layer: Layer): Expression | undefined {
  const { metadata, definition, extent, geometry } = layer;
  const isStated = definition.extent !== undefined || metadata.get('wfs', 'extent') !== undefined;
  const applies = isOn(metadata.inherited('wfs', 'use_default_extent_for_getfeature'), true);
  if (!isStated || !applies || !geometry || !extent) return filter;
  if (filter && holdsBox(filter)) return filter;
  return allOf(filter, or(intersectsBox(extent), isNull(GEOMETRY)));
}

function checkNameCount(queries: readonly WrittenQuery[]): void {
  const count = queries.reduce((sum, { properties = [], sortBy = [] }) => sum + properties.length + sortBy.length, 0);
  if (count <= MAX_PROPERTY_NAMES) return;
  throw invalidParameter('propertyName', `The queries can name at most ${MAX_PROPERTY_NAMES} properties in all.`);
}

/** The queries of a GetFeature or a GetPropertyValue. There is at least one. */
export async function resolveQueries(request: WfsRequest): Promise<ResolvedQuery[]> {
  const { context } = request;
  const definitions = context.layers('wfs', request.operation);
  const queries = writtenQueries(request, definitions);
  if (queries.length === 0) throw missingParameter('Query');
  checkQueryCount(queries.length, request);
  checkNameCount(queries);

  const resolved: ResolvedQuery[] = [];
  const totals = new FilterTotals(context.settings);
  for (const [index, written] of queries.entries()) {
    const layer = await context.open(findType(definitions, written.typeName), 'wfs');
    const outputCrs = outputCrsOf(written, layer, request);
    const sort = sortOf(written, layer);
    const target = { layer, ordinal: { index, count: queries.length }, defaultCrs: outputCrs };
    const filter = withDefaultExtent(await clientFilter(written, target, request), layer);
    if (queries.length > 1) totals.add(filter);
    resolved.push({ layer, written, parts: { outputCrs, sort, filter } });
  }
  return resolved;
}

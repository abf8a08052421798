import { readdirSync, statSync } from 'node:fs';
import { basename, join, resolve } from 'node:path';
import { splitList } from '../../catalog/metadata.js';
import type { Layer, MapDefinition } from '../../catalog/model.js';
import { invalidParameter, missingParameter } from '../../../shared/errors.js';
import { isOn } from '../../../shared/spellings.js';
import { attribute, children, isNamed } from '../../../shared/xml-parse.js';
import { bindFilter } from '../../filter/bind.js';
import { parseFes } from '../../filter/fes/parse.js';
import { checkTerms, countTerms } from '../../filter/limits.js';
import { isNull, or, quoted } from '../../filter/nodes.js';
import { parseCrsName } from '../../../shared/query/crs-name.js';
import { allOf, type Expression, GEOMETRY, intersectsBox, mapChildren } from '../../../shared/query/filter.js';
import type { CrsRef } from '../../../shared/query/geometry.js';
import type { LayerQuery } from '../../../shared/query/query.js';
import { featureTypeOf } from '../core/feature-type.js';
import { sortKeys, timeFilter } from '../core/layer-query.js';
import { cqlFilter, gmlIdFilter } from '../core/ows-common.js';
import { knownCrs, optional, parseBox } from '../core/parameters.js';
import {
  checkQueryCount,
  findType,
  queriesOfParameters,
  queryOfElement,
  type WfsRequest,
  type WrittenQuery,
} from './request.js';
import { type Argument, expandStoredQuery } from './stored-queries.js';

/** One query of a request, checked against its layer. */
export interface ResolvedQuery {
  readonly layer: Layer;
  readonly written: WrittenQuery;
  readonly parts: Pick<LayerQuery, 'filter' | 'sort' | 'outputCrs'>;
}

function writtenQueries(request: WfsRequest, layers: MapDefinition['layers']): WrittenQuery[] {
  const { xml, parameters } = request;
  if (xml) {
    return xml.root.children.flatMap((element) => {
      if (!isNamed(element, 'StoredQuery')) return queryOfElement(element);
      const id = attribute(element, 'id');
      if (!id) throw missingParameter('storedQuery_id');
      const given = (name: string): Argument | undefined =>
        children(element, 'Parameter').find((entry) => attribute(entry, 'name')?.toLowerCase() === name);
      return expandStoredQuery(request, id, given, layers);
    });
  }
  const id = optional(parameters, 'storedQuery_id');
  if (id === undefined) return queriesOfParameters(request, layers);
  return expandStoredQuery(
    request,
    id,
    (name) => (parameters.has(name) ? { text: parameters.get(name)!, children: [] } : undefined),
    layers,
  );
}

function outputCrsOf({ srsName }: WrittenQuery, layer: Layer, { version }: WfsRequest): CrsRef | undefined {
  const offered = layer.offeredCrs;
  if (!layer.schema.hasGeometry) return undefined;
  if (srsName === undefined)
    return layer.crs === undefined ? undefined : { id: offered[0], authorityAxes: version.authorityAxes };
  const crs = parseCrsName(srsName, version.authorityAxes);
  if (crs && offered.includes(crs.id)) return crs;
  throw invalidParameter(
    'srsName',
    `The CRS ${quoted(srsName)} is not offered for ${layer.name}. Use one of: ${offered.join(', ')}.`,
  );
}

function holdsBox(node: Expression): boolean {
  let found = node.kind === 'box';
  mapChildren(node, (child) => ((found ||= holdsBox(child)), child));
  return found;
}

/** A layer's own extent limits a request that has no box. */
function defaultExtent({ metadata, definition, extent, geometry }: Layer): Expression | undefined {
  const isStated = definition.extent !== undefined || metadata.get('wfs', 'extent') !== undefined;
  const applies = isOn(metadata.inherited('wfs', 'use_default_extent_for_getfeature'), true);
  return isStated && applies && geometry && extent ? or(intersectsBox(extent), isNull(GEOMETRY)) : undefined;
}

async function filterOf(
  written: WrittenQuery,
  layer: Layer,
  crs: CrsRef | undefined,
  place: readonly [number, number],
  request: WfsRequest,
): Promise<Expression | undefined> {
  const { context, version, parameters } = request;
  const ids = (list: readonly string[]): Expression => gmlIdFilter(layer, list, place[1] === 1);
  const terms = [written.ids && ids(written.ids), cqlFilter(parameters, layer, place, context)];
  if (written.filter) {
    const options = {
      defaultCrs: crs,
      shortNameHasAuthorityAxes: version.authorityAxes,
      limits: context.settings,
      locator: 'filter',
      ids,
    };
    terms.push(bindFilter(parseFes(written.filter, options), featureTypeOf(layer).scope, 'filter'));
  }
  if (written.bbox) {
    const parts = written.bbox.split(',');
    const name = parts.length === 5 ? parts.pop() : undefined;
    terms.push(
      intersectsBox(parseBox(parts, 'BBOX'), name ? await knownCrs(name, version.authorityAxes, 'BBOX', context) : crs),
    );
  }
  const time = optional(parameters, 'time');
  const filter = allOf(...terms, time ? timeFilter(layer, time, 'TIME') : undefined);
  const extent = defaultExtent(layer);
  return extent && !(filter && holdsBox(filter)) ? allOf(filter, extent) : filter;
}

/** The queries of a GetFeature or a GetPropertyValue. */
export async function resolveQueries(request: WfsRequest): Promise<ResolvedQuery[]> {
  const { context } = request;
  const definitions = context.layers('wfs', request.operation);
  const queries = writtenQueries(request, definitions);
  if (queries.length === 0) throw missingParameter('Query');
  checkQueryCount(queries.length, request);
  const selected: ResolvedQuery[] = [];
  let terms = 0;
  for (const [at, written] of queries.entries()) {
    const layer = await context.open(findType(definitions, written.typeName), 'wfs');
    const outputCrs = outputCrsOf(written, layer, request);
    const order = written.sortBy?.map((entry) => {
      const [, name, direction = ''] = /^(.*?)(?:[ +](A|D|ASC|DESC))?$/is.exec(entry)!;
      return [name.trim(), /^d/i.test(direction)] as const;
    });
    const sort = order && sortKeys(featureTypeOf(layer).scope, order, 'sortBy');
    const filter = await filterOf(written, layer, outputCrs, [at, queries.length], request);
    // The limit on terms holds for all queries together.
    if (filter && queries.length > 1) checkTerms((terms += countTerms(filter, context.settings)), context.settings);
    selected.push({ layer, written, parts: { outputCrs, sort, filter } });
  }
  return selected;
}

/** `wfs_additional_files_in_output`: files, and the files of folders. */
export function additionalFiles({ metadata }: Layer, map: MapDefinition): LayerQuery['extraFiles'] {
  const paths = splitList(metadata.inherited('wfs', 'additional_files_in_output')).map((name) =>
    resolve(map.dataFolder, name),
  );
  const statsOf = (path: string) => statSync(path, { throwIfNoEntry: false });
  const files = paths
    .flatMap((path) => (statsOf(path)?.isDirectory() ? readdirSync(path).map((name) => join(path, name)) : [path]))
    .filter((path) => statsOf(path)?.isFile());
  return files.length > 0 ? files.map((path) => ({ path, name: basename(path) })) : undefined;
}

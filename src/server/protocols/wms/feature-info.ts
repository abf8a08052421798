import { splitList } from '../../catalog/metadata.js';
import type { Layer, LayerDefinition, Parameters } from '../../catalog/model.js';
import { invalidParameter, ServiceError } from '../../../shared/errors.js';
import { parseXml } from '../../../shared/xml-parse.js';
import { type Markup, markup } from '../../../shared/xml-text.js';
import { readExportOptions, withChoices } from '../../catalog/export-options.js';
import { bindFilter } from '../../filter/bind.js';
import { parseFes } from '../../filter/fes/parse.js';
import { quoted } from '../../filter/nodes.js';
import { allOf, type Expression } from '../../../shared/query/filter.js';
import type { GmlLayout } from '../../../shared/query/gml-output.js';
import type { FeatureRecord, Field, LayerQuery, Query } from '../../../shared/query/query.js';
import type { MapContext, Outcome } from '../core/context.js';
import { featureTypeOf, layOut } from '../core/feature-type.js';
import { layerQuery, sharedFormat, squeezeMediaType } from '../core/layer-query.js';
import { cqlFilter, gmlIdFilter } from '../core/ows-common.js';
import { optional, perLayer, required, wholeNumber } from '../core/parameters.js';
import { type Click, clickParts, readClick } from './click.js';
import { layersNamed, layerTree } from './tree.js';
import type { WmsVersion } from './versions.js';

export const GML_TYPE = 'application/vnd.ogc.gml';
export const BUILT_IN_TYPES = ['text/plain', GML_TYPE, 'text/html'];
/** Text and HTML are laid out in the server, so they are kept small. */
const MAX_LAID_OUT = 5000;
const MAX_LAYERS = 1000;

function listedLayers(text: string | undefined, locator: string): string[] {
  const names = splitList(text);
  if (names.length > MAX_LAYERS) throw invalidParameter(locator, `${locator} can have at most ${MAX_LAYERS} names.`);
  return names;
}

/** The layers to query, in the map's order, each with its place among the names that filters are listed by. */
function queriedLayers(
  parameters: Parameters,
  context: MapContext,
): { definition: LayerDefinition; place: [number, number] }[] {
  const enabled = context.layers('wms', 'GetFeatureInfo');
  const tree = layerTree(context.map, enabled);
  const queried = listedLayers(required(parameters, 'QUERY_LAYERS'), 'QUERY_LAYERS');
  const chosen = queried.flatMap((name) => {
    const named = layersNamed(tree, name);
    if (named.some((layer) => layer.queryable)) return named.filter((layer) => layer.queryable);
    const [code, reason] =
      named.length > 0
        ? ['LayerNotQueryable', 'cannot be queried: it has no TEMPLATE']
        : ['LayerNotDefined', 'is unknown'];
    throw new ServiceError({
      status: 400,
      code,
      locator: 'QUERY_LAYERS',
      message: `The layer ${quoted(name)} ${reason}.`,
    });
  });
  const definitions = enabled.filter((definition) => chosen.includes(definition));
  const [shown, asked] = [listedLayers(optional(parameters, 'LAYERS'), 'LAYERS'), queried].map((names) =>
    names.map((name) => layersNamed(tree, name)),
  );
  const listed = definitions.every((definition) => shown.some((layers) => layers.includes(definition))) ? shown : asked;
  return definitions.map((definition) => ({
    definition,
    place: [listed.findIndex((layers) => layers.includes(definition)), listed.length],
  }));
}

function clientFilter(
  parameters: Parameters,
  layer: Layer,
  place: [number, number],
  click: Click,
  context: MapContext,
): Expression | undefined {
  const cql = cqlFilter(parameters, layer, place, context);
  const xml = perLayer(optional(parameters, 'FILTER'), place[1], 'FILTER')[place[0]];
  if (xml === undefined) return cql;
  const { settings } = context;
  const options = {
    defaultCrs: click.crs,
    shortNameHasAuthorityAxes: click.crs.authorityAxes,
    limits: settings,
    locator: 'FILTER',
  };
  const parsed = parseFes(parseXml(xml, { ...settings, locator: 'FILTER' }), {
    ...options,
    ids: (ids) => gmlIdFilter(layer, ids, true),
  });
  return allOf(cql, bindFilter(parsed, featureTypeOf(layer).scope, 'FILTER'));
}

/** MapServer's msGMLOutput. It has the geometry only where `gml_geometries` asks for it, and is always x,y. */
function gmlQuery(layers: readonly Layer[], queries: readonly LayerQuery[], { crs }: Click): Query {
  const layouts: GmlLayout[] = [];
  const laidOut = layers.map((layer, at) => {
    const type = featureTypeOf(layer);
    const { fields, members } = layOut(type.items, '', '2');
    const geometries = layer.metadata.get('wms', 'geometries') ? type.geometries : [];
    layouts.push({
      element: type.name,
      idPrefix: type.name,
      title: layer.metadata.get('wms', 'title'),
      srsName: crs.id,
      geometries,
      members,
    });
    return { ...queries[at], fields, outputCrs: queries[at].outputCrs && { id: crs.id, authorityAxes: false } };
  });
  const attributes =
    'xmlns:gml="http://www.opengis.net/gml" xmlns:xlink="http://www.w3.org/1999/xlink" xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance"';
  return {
    layers: laidOut,
    output: {
      kind: 'gml',
      mimeType: `${GML_TYPE}; charset=UTF-8`,
      version: '2',
      container: 'info',
      attributes,
      layouts,
    },
  };
}

type Found = readonly { readonly layer: Layer; readonly records: readonly FeatureRecord[] }[];

/** MapServer's text knows no `gml_` aliases. */
function textName({ metadata }: Layer, { name, column }: Field): string {
  const [own, shared, gml] = ['wms', 'ows', 'gml'].map((prefix) => metadata.exact(`${prefix}_${column.name}_alias`));
  return own ?? shared ?? (gml === undefined ? name : column.name);
}

function plainText(found: Found): string {
  const oneLine = (value: unknown): string => String(value ?? '').replace(/[\r\n]+/g, ' ');
  const lines = found.flatMap(({ layer, records }) => [
    `\nLayer '${layer.name}'`,
    ...records.flatMap(({ id, values }) => [
      `  Feature ${oneLine(id)}: `,
      ...layer.fields.map((field, at) => `    ${textName(layer, field)} = '${oneLine(values[at])}'`),
    ]),
  ]);
  return `GetFeatureInfo results:\n${found.length > 0 ? lines.join('\n') : '\n  Search returned no results.'}\n`;
}

function htmlPage(found: Found): string {
  const table = ({
    layer,
    records,
  }: Found[number]): Markup => markup`<table><caption>${layer.metadata.get('wms', 'title') ?? layer.name}</caption>
<tr>${layer.fields.map(({ name }) => markup`<th scope="col">${name}</th>`)}</tr>
${records.map(({ values }) => markup`<tr>${values.map((value) => markup`<td>${value}</td>`)}</tr>\n`)}</table>\n`;
  return markup`<!doctype html>
<html><head><meta charset="utf-8"><title>Feature information</title>
<style>table{border-collapse:collapse;margin-bottom:1em;font:14px sans-serif}caption{font-weight:bold;text-align:left}td,th{border:1px solid #bbb;padding:2px 6px}</style>
</head><body>${found.map(table)}</body></html>\n`.text;
}

export async function getFeatureInfo(
  parameters: Parameters,
  version: WmsVersion,
  context: MapContext,
): Promise<Outcome> {
  const queried = queriedLayers(parameters, context);
  const click = await readClick(parameters, version, context);
  const count = Math.max(1, wholeNumber(parameters, 'FEATURE_COUNT') ?? 1);
  const layers = await Promise.all(queried.map(({ definition }) => context.open(definition, 'wms')));
  const queries = layers.map((layer, at) =>
    layerQuery(
      layer,
      clickParts(layer, click, count, parameters, clientFilter(parameters, layer, queried[at].place, click, context)),
    ),
  );

  const wanted = optional(parameters, 'INFO_FORMAT') ?? 'text/plain';
  const bare = squeezeMediaType(wanted).replace(/;charset=.*/, '');
  const format = BUILT_IN_TYPES.includes(bare) ? undefined : sharedFormat(layers, wanted);
  if (format) {
    const options = readExportOptions((name) => parameters.get(name.toLowerCase()), context.settings, format);
    return { query: { layers: queries, options, output: { kind: 'format', format: withChoices(format, parameters) } } };
  }
  if ([GML_TYPE, 'gml', 'gml.1', 'text/xml'].includes(bare)) return { query: gmlQuery(layers, queries, click) };
  if (!['text/plain', 'mime', 'text/html'].includes(bare)) {
    const offered = [...BUILT_IN_TYPES, ...layers[0].formats.map(({ name }) => name)].join(', ');
    const message = `The format ${quoted(wanted)} is not offered for these layers. Use one of: ${offered}.`;
    throw new ServiceError({ status: 400, code: 'InvalidFormat', locator: 'INFO_FORMAT', message });
  }
  const { summary, layers: records } = await context.records({
    layers: queries.map((query) => ({ ...query, geometry: undefined })),
    limit: MAX_LAID_OUT + 1,
  });
  if (summary.returned > MAX_LAID_OUT)
    throw invalidParameter('FEATURE_COUNT', `Text and HTML hold at most ${MAX_LAID_OUT} features.`);
  const found = layers
    .map((layer, at) => ({ layer, records: records[at] }))
    .filter((entry) => entry.records.length > 0);
  if (bare !== 'text/html') return { contentType: 'text/plain; charset=UTF-8', body: plainText(found) };
  return {
    contentType: 'text/html; charset=UTF-8',
    body: htmlPage(found),
    headers: { 'content-security-policy': "default-src 'none'; style-src 'unsafe-inline'" },
  };
}

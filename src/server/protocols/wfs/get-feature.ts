import type { Layer } from '../../catalog/model.js';
import { invalidParameter } from '../../../shared/errors.js';
import { markup } from '../../../shared/xml-text.js';
import { readExportOptions, withChoices } from '../../catalog/export-options.js';
import { quoted } from '../../filter/nodes.js';
import { crsUrn } from '../../../shared/query/crs-name.js';
import type { OutputFormat } from '../../../shared/query/format.js';
import type { CrsRef } from '../../../shared/query/geometry.js';
import type { GmlLayout, GmlOutput, GmlVersion } from '../../../shared/query/gml-output.js';
import type { LayerQuery, Query } from '../../../shared/query/query.js';
import type { Outcome } from '../core/context.js';
import { featureTypeOf, findItems, type Item, layOut, pathSteps } from '../core/feature-type.js';
import { layerQuery, sharedFormat, smallestLimit, truncationHeaders } from '../core/layer-query.js';
import { serviceUrl } from '../core/ows-common.js';
import { optional, required, wholeNumber } from '../core/parameters.js';
import { namespaceOfMap, schemaUrl, XSI } from './namespaces.js';
import { asParameters, type WfsRequest } from './request.js';
import { additionalFiles, type ResolvedQuery, resolveQueries } from './resolve-queries.js';
import { findGml, GML, gmlContentType } from './versions.js';

interface Projection {
  readonly items: readonly Item[];
  readonly withGeometry: boolean;
}

type Paging = Pick<Query, 'offset' | 'limit'> & { readonly isHits: boolean; readonly wanted?: number };

export function isJsonFormat(format: string | undefined): boolean {
  return /json/i.test(format ?? '');
}

/** What one path names. */
function projectionOf(layer: Layer, path: string, locator: string): Projection {
  const type = featureTypeOf(layer);
  const items = path === '*' ? type.items : findItems(type, path);
  const found = items.length > 0 ? undefined : type.scope(path);
  if (items.length === 0 && !found && path !== '*' && !/(^|\/)@(\w+:)?id$/.test(path)) {
    throw invalidParameter(locator, `The property ${quoted(path)} is unknown in ${layer.name}.`);
  }
  return { items, withGeometry: path === '*' || found?.kind === 'geometry' };
}

/** PROPERTYNAME, or else the default items; mandatory ones come in any case. */
function chosenProperties({ layer, written }: ResolvedQuery): Projection {
  const type = featureTypeOf(layer);
  const named =
    written.properties && [...new Set(written.properties)].map((path) => projectionOf(layer, path, 'propertyName'));
  return {
    items: type.items.filter(
      (item) => item.isMandatory || (named ? named.some(({ items }) => items.includes(item)) : item.isDefault),
    ),
    withGeometry:
      !named ||
      named.some(({ withGeometry }) => withGeometry) ||
      type.geometries.some(({ isMandatory }) => isMandatory),
  };
}

function pagingOf({ parameters, context }: WfsRequest): Paging {
  const resultType = optional(parameters, 'resultType')?.toLowerCase() ?? 'results';
  if (resultType !== 'results' && resultType !== 'hits')
    throw invalidParameter('resultType', 'resultType must be results or hits.');
  const wanted = wholeNumber(parameters, 'count', 'maxFeatures');
  const cap = Number.parseInt(context.map.metadata.get('wfs', 'maxfeatures') ?? '', 10) || undefined;
  const isHits = resultType === 'hits';
  return {
    isHits,
    wanted: isHits ? 0 : wanted,
    offset: wholeNumber(parameters, 'startIndex'),
    limit: isHits ? 0 : smallestLimit(wanted, cap),
  };
}

/** A name that tells clients the axis order. */
function srsNameOf(crs: CrsRef | undefined, { version }: WfsRequest): string | undefined {
  if (!crs || crs.authorityAxes) return crs && crsUrn(crs.id);
  if (!version.authorityAxes) return crs.id;
  return crs.id === 'EPSG:4326'
    ? 'urn:ogc:def:crs:OGC:1.3:CRS84'
    : crs.id.replace('EPSG:', 'http://www.opengis.net/gml/srs/epsg.xml#');
}

/** The namespaces and the links of the root element. */
function rootOf(
  request: WfsRequest,
  selected: readonly ResolvedQuery[],
  gml: GmlVersion,
  paging: Paging,
): Pick<GmlOutput, 'attributes' | 'next'> {
  const { version, context, parameters } = request;
  const { prefix, uri } = namespaceOfMap(context.map);
  const url = serviceUrl(context, 'wfs', parameters);
  const names = selected.map(({ layer }) => encodeURIComponent(featureTypeOf(layer).name));
  const described = `${url}SERVICE=WFS&VERSION=${version.number}&REQUEST=DescribeFeatureType&TYPENAME=${names}&OUTPUTFORMAT=${encodeURIComponent(GML[gml].mediaTypes[0])}`;
  const attributes = markup`xmlns:${prefix}="${uri}" xmlns:gml="${GML[gml].namespace}" xmlns:wfs="${version.namespace}" xmlns:xsi="${XSI}"
 xsi:schemaLocation="${uri} ${described} ${version.namespace} ${schemaUrl(context.map, version.schema)}"`;
  const again =
    version.number === '2.0.0' && paging.wanted !== 0
      ? asParameters(
          request,
          selected.map(({ written }) => written),
        )
      : undefined;
  if (!again) return { attributes: attributes.text };

  const kept = [...again].filter(([name]) => !['startindex', 'map', 'api_key'].includes(name));
  const href = `${url}${new URLSearchParams(kept)}&STARTINDEX=`;
  const { offset: from = 0, limit } = paging;
  const size = smallestLimit(limit, ...selected.map(({ layer }) => layer.maxFeatures));
  const previous = from > 0 && size !== undefined && markup` previous="${href}${Math.max(0, from - size)}"`;
  return { attributes: markup`${attributes}${previous}`.text, next: { href, from } };
}

function gmlQuery(
  request: WfsRequest,
  selected: readonly ResolvedQuery[],
  gml: GmlVersion,
  paging: Paging,
  valuePath?: string,
): Query {
  const { version, context, parameters } = request;
  const prefix = `${namespaceOfMap(context.map).prefix}:`;
  const layouts: GmlLayout[] = [];
  const layers = selected.map((entry): LayerQuery => {
    const { layer, parts } = entry;
    const type = featureTypeOf(layer);
    const { items, withGeometry } =
      valuePath === undefined ? chosenProperties(entry) : projectionOf(layer, valuePath, 'valueReference');
    const keepsGroups =
      valuePath === undefined ||
      type.groups.some((group) => group.toLowerCase() === pathSteps(valuePath, type.name).at(-1)!.toLowerCase());
    const { fields, members } = layOut(items, prefix, gml, keepsGroups);
    const geometries = withGeometry
      ? type.geometries.map((geometry) => ({ name: prefix + geometry.name, type: geometry.type }))
      : [];
    layouts.push({
      element: prefix + type.name,
      idPrefix: type.name,
      srsName: srsNameOf(parts.outputCrs, request),
      geometries,
      members,
    });
    return layerQuery(layer, { fields, geometry: withGeometry ? layer.geometry : undefined, ...parts });
  });
  const isSingle = selected.length === 1 && selected[0].written.isById && paging.limit !== 0 && !paging.offset;
  const container = valuePath !== undefined ? 'values' : isSingle ? 'single' : version.number;
  const options = readExportOptions((name) => parameters.get(name.toLowerCase()), context.settings);
  // These would make the document disagree with its schema.
  const refused = (['nln', 'splitlistfields', 'fieldTypeToString', 'mapFieldType'] as const).find(
    (name) => options?.[name],
  );
  if (refused)
    throw invalidParameter(refused, `The option ${refused} needs an OGR output format, not the built-in GML.`);
  const root = rootOf(request, selected, gml, isSingle ? { ...paging, wanted: 0 } : paging);
  const output: GmlOutput = {
    kind: 'gml',
    mimeType: gmlContentType(gml),
    version: gml,
    container,
    layouts,
    hits: paging.isHits,
    ...root,
  };
  return { layers, offset: paging.offset, limit: container === 'single' ? 1 : paging.limit, output, options };
}

/** As in MapServer, these formats have the geometry whatever PROPERTYNAME says. */
function formatQuery(
  { parameters, context }: WfsRequest,
  selected: readonly ResolvedQuery[],
  format: OutputFormat,
  { offset, limit }: Paging,
): Query {
  const layers = selected.map((entry) => {
    const { layer, parts, written } = entry;
    const chosen = chosenProperties(entry).items.map(({ field }) => field);
    const fields =
      written.properties || chosen.length < layer.fields.length
        ? layer.fields.filter((field) => chosen.includes(field))
        : layer.fields;
    return layerQuery(layer, {
      fields,
      extraFiles: format.form === 'simple' ? undefined : additionalFiles(layer, context.map),
      ...parts,
    });
  });
  const options = readExportOptions((name) => parameters.get(name.toLowerCase()), context.settings, format);
  return { layers, offset, limit, options, output: { kind: 'format', format: withChoices(format, parameters) } };
}

/** The count alone, in GeoServer's shape. */
async function jsonHits({ context }: WfsRequest, selected: readonly ResolvedQuery[]): Promise<Outcome> {
  const { summary } = await context.records({
    layers: selected.map(({ layer, parts }) => layerQuery(layer, parts)),
    limit: 0,
  });
  const counts = { totalFeatures: summary.matched, numberMatched: summary.matched, numberReturned: 0 };
  return {
    contentType: 'application/json',
    body: JSON.stringify({ type: 'FeatureCollection', features: [], ...counts }),
  };
}

function unknownFormat(name: string, { version }: WfsRequest, formats: readonly OutputFormat[]): Error {
  const names = [...version.gml.map((gml) => GML[gml].aliases[0]), ...formats.map((format) => format.name)];
  return invalidParameter(
    'outputFormat',
    `The format ${quoted(name)} is not offered for these layers. Use one of: ${names.join(', ')}.`,
  );
}

export async function getFeature(request: WfsRequest): Promise<Outcome> {
  const selected = await resolveQueries(request);
  const layers = selected.map(({ layer }) => layer);
  const paging = pagingOf(request);
  const wanted = optional(request.parameters, 'outputFormat');
  const headers = truncationHeaders(paging.wanted);
  if (paging.isHits && isJsonFormat(wanted)) return jsonHits(request, selected);
  // A format of the map's wins by its name, but a GML media type always means the built-in GML.
  const isNamed = layers[0].formats.some(({ name }) => name.toLowerCase() === wanted?.toLowerCase());
  const gml = isNamed ? undefined : findGml(request.version, wanted);
  const format = gml ? undefined : sharedFormat(layers, wanted!);
  if (!gml && !format)
    throw unknownFormat(
      wanted!,
      request,
      layers[0].formats.filter((own) => layers.every(({ formats }) => formats.includes(own))),
    );
  if (format && !paging.isHits) return { query: formatQuery(request, selected, format, paging), headers };
  return { query: gmlQuery(request, selected, gml ?? request.version.gml[0], paging), headers };
}

export async function getPropertyValue(request: WfsRequest): Promise<Outcome> {
  const path = required(request.parameters, 'valueReference');
  const wanted = optional(request.parameters, 'outputFormat');
  const gml = findGml(request.version, wanted);
  if (!gml) throw unknownFormat(wanted!, request, []);
  return { query: gmlQuery(request, await resolveQueries(request), gml, pagingOf(request), path) };
}

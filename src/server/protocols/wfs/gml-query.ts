// Builds the query for an answer in the built-in GML, with the layout of each feature and of the root element.
import { invalidParameter } from '../../../shared/errors.js';
import { crsUrn } from '../../../shared/query/crs-name.js';
import { type CrsRef, WGS84 } from '../../../shared/query/geometry.js';
import type { GmlLayout, GmlOutput, GmlVersion } from '../../../shared/query/gml-output.js';
import type { LayerQuery, Query } from '../../../shared/query/query.js';
import { markup } from '../../../shared/xml-text.js';
import { readExportOptions } from '../../catalog/export-options.js';
import { featureTypeOf } from '../core/feature-type.js';
import { layOut } from '../core/gml-members.js';
import { layerQuery } from '../core/layer-query.js';
import { serviceUrl } from '../core/ows-common.js';
import { endsAtGroup } from '../core/property-paths.js';
import { namespaceOfMap, schemaUrl, XSI } from './namespaces.js';
import { pageLinks, type Paging } from './paging.js';
import { chosenProperties, propertiesAt } from './properties.js';
import type { WfsRequest } from './request.js';
import type { ResolvedQuery } from './resolve-queries.js';
import { GML, gmlContentType } from './versions.js';

export interface GmlRequest {
  readonly gml: GmlVersion;
  readonly paging: Paging;
  /** For GetPropertyValue: the one property to write. */
  readonly valuePath?: string;
}

/** These export options would make the document disagree with its schema. */
const REFUSED_OPTIONS = ['nln', 'splitlistfields', 'fieldTypeToString', 'mapFieldType'] as const;

/** A name that tells clients the axis order. */
function srsNameOf(crs: CrsRef, { version }: WfsRequest): string {
  if (crs.authorityAxes) return crsUrn(crs.id);
  if (!version.authorityAxes) return crs.id;
  // The coordinates are x,y, but this version would read the short name in the authority's order.
  if (crs.id === WGS84) return 'urn:ogc:def:crs:OGC:1.3:CRS84';
  return crs.id.replace('EPSG:', 'http://www.opengis.net/gml/srs/epsg.xml#');
}

/** What to read of one layer, and how to write it. */
function planLayer(
  request: WfsRequest,
  resolved: ResolvedQuery,
  { gml, valuePath }: GmlRequest,
): { query: LayerQuery; layout: GmlLayout } {
  const { layer, parts } = resolved;
  const type = featureTypeOf(layer);
  const prefix = `${namespaceOfMap(request.context.map).prefix}:`;
  const { items, withGeometry } =
    valuePath === undefined ? chosenProperties(resolved) : propertiesAt(layer, valuePath, 'valueReference');
  // One value from inside a group is written without the group around it.
  const keepsGroups = valuePath === undefined || type.groups.some((group) => endsAtGroup(valuePath, type.name, group));
  const { fields, members } = layOut(items, prefix, gml, keepsGroups);
  const geometries = withGeometry ? type.geometries : [];
  return {
    query: layerQuery(layer, { fields, geometry: withGeometry ? layer.geometry : undefined, ...parts }),
    layout: {
      element: prefix + type.name,
      idPrefix: type.name,
      srsName: parts.outputCrs && srsNameOf(parts.outputCrs, request),
      geometries: geometries.map((geometry) => ({ name: prefix + geometry.name, type: geometry.type })),
      members,
    },
  };
}

function exportOptions({ parameters, context }: WfsRequest): Query['options'] {
  const options = readExportOptions((name) => parameters.get(name.toLowerCase()), context.settings);
  const refused = REFUSED_OPTIONS.find((name) => options?.[name]);
  if (refused) {
    throw invalidParameter(refused, `The option ${refused} needs an OGR output format, not the built-in GML.`);
  }
  return options;
}

/** The DescribeFeatureType request that gives the answer's schema. */
function describeUrl(request: WfsRequest, queries: readonly ResolvedQuery[], gml: GmlVersion): string {
  const url = serviceUrl(request.context, 'wfs', request.parameters);
  const names = queries.map(({ layer }) => encodeURIComponent(featureTypeOf(layer).name)).join(',');
  const format = encodeURIComponent(GML[gml].mediaTypes[0]);
  const operation = `SERVICE=WFS&VERSION=${request.version.number}&REQUEST=DescribeFeatureType`;
  return `${url}${operation}&TYPENAME=${names}&OUTPUTFORMAT=${format}`;
}

function rootAttributes(
  request: WfsRequest,
  queries: readonly ResolvedQuery[],
  gml: GmlVersion,
  previousPage: string | undefined,
): string {
  const { version, context } = request;
  const { prefix, uri } = namespaceOfMap(context.map);
  const featureSchema = `${uri} ${describeUrl(request, queries, gml)}`;
  const wfsSchema = `${version.namespace} ${schemaUrl(context.map, version.schema)}`;
  const previous = previousPage && markup` previous="${previousPage}"`;
  return markup`xmlns:${prefix}="${uri}" xmlns:gml="${GML[gml].namespace}" xmlns:wfs="${version.namespace}" xmlns:xsi="${XSI}"
 xsi:schemaLocation="${featureSchema} ${wfsSchema}"${previous}`.text;
}

/** GetFeatureById is answered with no collection around the feature, unless the paging leaves the feature out. */
function isSingleFeature(queries: readonly ResolvedQuery[], { offset, limit }: Paging): boolean {
  return queries.length === 1 && queries[0].written.isById === true && limit !== 0 && !offset;
}

export function gmlQuery(request: WfsRequest, queries: readonly ResolvedQuery[], wanted: GmlRequest): Query {
  const { gml, paging, valuePath } = wanted;
  const plans = queries.map((resolved) => planLayer(request, resolved, wanted));
  const options = exportOptions(request);
  const isSingle = isSingleFeature(queries, paging);
  const links = isSingle ? {} : pageLinks(request, queries, paging);
  const featureContainer = isSingle ? 'single' : request.version.number;
  const output: GmlOutput = {
    kind: 'gml',
    mimeType: gmlContentType(gml),
    version: gml,
    container: valuePath === undefined ? featureContainer : 'values',
    layouts: plans.map(({ layout }) => layout),
    hits: paging.isHits,
    attributes: rootAttributes(request, queries, gml, links.previous),
    next: links.next,
  };
  return {
    layers: plans.map(({ query }) => query),
    offset: paging.offset,
    limit: output.container === 'single' ? 1 : paging.limit,
    skipsCount: paging.skipsCount,
    output,
    options,
  };
}

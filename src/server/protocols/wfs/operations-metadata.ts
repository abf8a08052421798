// The OperationsMetadata section of the capabilities: each operation with its parameters, and the service's limits.
import { type Markup, markup, type MarkupValue } from '../../../shared/xml-text.js';
import type { Layer } from '../../catalog/model.js';
import type { MapContext } from '../core/context.js';
import { smallestLimit } from '../core/layer-query.js';
import { serviceUrl, tag } from '../core/ows-common.js';
import type { WfsRequest } from './request.js';
import { GML, VERSION_NUMBERS, type WfsVersion } from './versions.js';

export const SECTION_NAMES = [
  'ServiceIdentification',
  'ServiceProvider',
  'OperationsMetadata',
  'FeatureTypeList',
  'Filter_Capabilities',
] as const;

/** What WFS 2.0 asks a service to declare of itself. */
const CONFORMANCE = {
  ImplementsBasicWFS: true,
  KVPEncoding: true,
  XMLEncoding: true,
  ImplementsResultPaging: true,
  ImplementsTransactionalWFS: false,
  ImplementsLockingWFS: false,
  SOAPEncoding: false,
  ImplementsInheritance: false,
  ImplementsRemoteResolve: false,
  ImplementsStandardJoins: false,
  ImplementsSpatialJoins: false,
  ImplementsTemporalJoins: false,
  ImplementsFeatureVersioning: false,
  ManageStoredQueries: false,
  PagingIsTransactionSafe: false,
};

/** The built-in GML, and then each of the layers' formats by its media type and by its name. */
export function offeredFormats(layers: readonly Layer[], version: WfsVersion): string[] {
  const builtIn = version.gml.flatMap((gml) => GML[gml].mediaTypes);
  const ofLayers = layers.flatMap((layer) => layer.formats.flatMap((format) => [format.mimeType, format.name]));
  return [...new Set([...builtIn, ...ofLayers])];
}

/** A parameter or a constraint, with the values that it may have. */
function domain(
  version: WfsVersion,
  kind: 'Parameter' | 'Constraint',
  name: string,
  values: readonly (string | number)[],
): Markup {
  const list = values.map((value) => tag('ows:Value', value));
  const content = version.number === '2.0.0' ? markup`<ows:AllowedValues>${list}</ows:AllowedValues>` : list;
  return markup`<ows:${kind} name="${name}">${content}</ows:${kind}>\n`;
}

function fixedConstraint(name: string, value: string | number): Markup {
  return markup`<ows:Constraint name="${name}"><ows:NoValues/><ows:DefaultValue>${value}</ows:DefaultValue></ows:Constraint>\n`;
}

function parametersByOperation(version: WfsVersion, layers: readonly Layer[]): Record<string, MarkupValue> {
  const parameter = (name: string, values: readonly string[]): Markup => domain(version, 'Parameter', name, values);
  const gmlFormats = offeredFormats([], version);
  return {
    GetCapabilities: [parameter('AcceptVersions', VERSION_NUMBERS.toReversed()), parameter('Sections', SECTION_NAMES)],
    DescribeFeatureType: parameter('outputFormat', [...gmlFormats, 'application/json']),
    GetFeature: [
      parameter('resultType', ['results', 'hits']),
      parameter('outputFormat', offeredFormats(layers, version)),
    ],
    GetPropertyValue: parameter('outputFormat', gmlFormats),
  };
}

function operation(name: string, url: string, parameters: MarkupValue): Markup {
  const methods = markup`<ows:Get xlink:href="${url}"/><ows:Post xlink:href="${url}"/>`;
  return markup`<ows:Operation name="${name}"><ows:DCP><ows:HTTP>${methods}</ows:HTTP></ows:DCP>
${parameters}</ows:Operation>\n`;
}

/** The smallest cap of all: a client that paged by more than a layer's would take the first short page for the last. */
function pageSize({ map, settings }: MapContext, layers: readonly Layer[]): number | undefined {
  const mapCap = Number(map.metadata.get('wfs', 'maxfeatures'));
  const caps = [mapCap, settings.maxFeatures, ...layers.map((layer) => layer.maxFeatures)];
  // A cap of 0, or one that is no number, is no cap.
  return smallestLimit(...caps.filter(Boolean));
}

function constraints(version: WfsVersion, cap: number | undefined): MarkupValue {
  if (version.number !== '2.0.0') return cap && domain(version, 'Constraint', 'DefaultMaxFeatures', [cap]);
  return [
    Object.entries(CONFORMANCE).map(([name, isMet]) => fixedConstraint(name, isMet ? 'TRUE' : 'FALSE')),
    cap && fixedConstraint('CountDefault', cap),
    domain(version, 'Constraint', 'QueryExpressions', ['wfs:Query', 'wfs:StoredQuery']),
  ];
}

export function operationsMetadata({ context, parameters, version }: WfsRequest, layers: readonly Layer[]): Markup {
  const url = serviceUrl(context, 'wfs', parameters);
  const parametersOf = parametersByOperation(version, layers);
  const enabled = version.operations.filter((name) => context.enabled('wfs', name));
  const operations = enabled.map((name) => operation(name, url, parametersOf[name]));
  const limits = constraints(version, pageSize(context, layers));
  return markup`<ows:OperationsMetadata>\n${operations}${limits}</ows:OperationsMetadata>\n`;
}

import { type Metadata, splitList } from '../../catalog/metadata.js';
import type { Layer } from '../../catalog/model.js';
import { invalidParameter } from '../../../shared/errors.js';
import { type Markup, markup, type MarkupValue } from '../../../shared/xml-text.js';
import { filterCapabilities } from '../../filter/fes/capabilities.js';
import { quoted } from '../../filter/nodes.js';
import { crsUrn } from '../../../shared/query/crs-name.js';
import type { Outcome } from '../core/context.js';
import { smallestLimit } from '../core/layer-query.js';
import { metadataLinks, serviceUrl, tag, updateSequence, xmlDocument } from '../core/ows-common.js';
import { optional } from '../core/parameters.js';
import { xmlName } from '../core/xml-names.js';
import { sections10 } from './capabilities-1-0.js';
import { namespaceOfMap, schemaUrl, XLINK, XSI } from './namespaces.js';
import type { WfsRequest } from './request.js';
import { GML, VERSIONS, type WfsVersion } from './versions.js';

const MET = ['ImplementsBasicWFS', 'KVPEncoding', 'XMLEncoding', 'ImplementsResultPaging'];
const NOT_MET = [
  ...['ImplementsTransactionalWFS', 'ImplementsLockingWFS', 'SOAPEncoding', 'ImplementsInheritance'],
  ...['ImplementsRemoteResolve', 'ImplementsStandardJoins', 'ImplementsSpatialJoins', 'ImplementsTemporalJoins'],
  ...['ImplementsFeatureVersioning', 'ManageStoredQueries', 'PagingIsTransactionSafe'],
];

function keywords(metadata: Metadata): Markup | false {
  const words = splitList(metadata.get('wfs', 'keywordlist'));
  return words.length > 0 && markup`<ows:Keywords>${words.map((word) => tag('ows:Keyword', word))}</ows:Keywords>`;
}

/** The built-in GML, and then each OGR format by its media type where that finds it, and by its name. */
function formatsOf(layers: readonly Layer[], version: WfsVersion): string[] {
  const own = layers.flatMap((layer) => layer.formats.flatMap((format) => [format.mimeType, format.name]));
  return [...new Set([...version.gml.flatMap((gml) => GML[gml].mediaTypes), ...own])];
}

function identification({ context: { map }, version }: WfsRequest): Markup {
  const text = (key: string): string | undefined => map.metadata.get('wfs', key);
  return markup`<ows:ServiceIdentification><ows:Title>${text('title') ?? map.name}</ows:Title>${tag('ows:Abstract', text('abstract'))}
${keywords(map.metadata)}<ows:ServiceType codeSpace="OGC">WFS</ows:ServiceType><ows:ServiceTypeVersion>${version.number}</ows:ServiceTypeVersion>
${tag('ows:Fees', text('fees'))}${tag('ows:AccessConstraints', text('accessconstraints'))}</ows:ServiceIdentification>\n`;
}

function provider({ context: { map } }: WfsRequest): Markup {
  const text = (key: string): string | undefined => map.metadata.get('wfs', key);
  const tags = (names: Record<string, string>): MarkupValue =>
    Object.entries(names).map(([name, key]) => tag(`ows:${name}`, text(key)));
  const site = (name: string): MarkupValue =>
    text('service_onlineresource') && markup`<ows:${name} xlink:href="${text('service_onlineresource')}"/>`;
  const address = {
    DeliveryPoint: 'address',
    City: 'city',
    AdministrativeArea: 'stateorprovince',
    PostalCode: 'postcode',
    Country: 'country',
  };
  return markup`<ows:ServiceProvider><ows:ProviderName>${text('contactorganization')}</ows:ProviderName>${site('ProviderSite')}
<ows:ServiceContact>${tags({ IndividualName: 'contactperson', PositionName: 'contactposition' })}<ows:ContactInfo>
<ows:Phone>${tags({ Voice: 'contactvoicetelephone', Facsimile: 'contactfacsimiletelephone' })}</ows:Phone>
<ows:Address>${tags({ ...address, ElectronicMailAddress: 'contactelectronicmailaddress' })}</ows:Address>
${site('OnlineResource')}${tags({ HoursOfService: 'hoursofservice', ContactInstructions: 'contactinstructions' })}
</ows:ContactInfo>${tags({ Role: 'role' })}</ows:ServiceContact></ows:ServiceProvider>\n`;
}

function operations({ context, parameters, version }: WfsRequest, layers: readonly Layer[]): Markup {
  const url = serviceUrl(context, 'wfs', parameters);
  const isLatest = version.number === '2.0.0';
  const domain = (kind: string, name: string, values: readonly (string | number)[]): Markup => {
    const list = values.map((value) => tag('ows:Value', value));
    return markup`<ows:${kind} name="${name}">${isLatest ? markup`<ows:AllowedValues>${list}</ows:AllowedValues>` : list}</ows:${kind}>\n`;
  };
  const constraint = (name: string, value: string | number): Markup =>
    markup`<ows:Constraint name="${name}"><ows:NoValues/><ows:DefaultValue>${value}</ows:DefaultValue></ows:Constraint>\n`;
  const gml = domain('Parameter', 'outputFormat', formatsOf([], version));
  const details: Record<string, MarkupValue> = {
    GetCapabilities: [
      domain('Parameter', 'AcceptVersions', VERSIONS.map(({ number }) => number).toReversed()),
      domain('Parameter', 'Sections', Object.keys(SECTIONS)),
    ],
    DescribeFeatureType: domain('Parameter', 'outputFormat', [...formatsOf([], version), 'application/json']),
    GetFeature: [
      domain('Parameter', 'resultType', ['results', 'hits']),
      domain('Parameter', 'outputFormat', formatsOf(layers, version)),
    ],
    GetPropertyValue: gml,
  };
  const listed = version.operations
    .filter((name) => context.enabled('wfs', name))
    .map(
      (
        name,
      ) => markup`<ows:Operation name="${name}"><ows:DCP><ows:HTTP><ows:Get xlink:href="${url}"/><ows:Post xlink:href="${url}"/></ows:HTTP></ows:DCP>
${details[name]}</ows:Operation>\n`,
    );
  // A client that pages by more than a layer's cap would take the first short page for the last.
  const caps = [
    Number(context.map.metadata.get('wfs', 'maxfeatures')),
    context.settings.maxFeatures,
    ...layers.map((layer) => layer.maxFeatures),
  ];
  const cap = smallestLimit(...caps.map((limit) => limit || undefined));
  const constraints = isLatest
    ? [
        ...MET.map((name) => constraint(name, 'TRUE')),
        ...NOT_MET.map((name) => constraint(name, 'FALSE')),
        cap && constraint('CountDefault', cap),
        domain('Constraint', 'QueryExpressions', ['wfs:Query', 'wfs:StoredQuery']),
      ]
    : cap && domain('Constraint', 'DefaultMaxFeatures', [cap]);
  return markup`<ows:OperationsMetadata>\n${listed}${constraints}</ows:OperationsMetadata>\n`;
}

function featureType(layer: Layer, { version, context }: WfsRequest): Markup {
  const { metadata, offeredCrs, wgs84Extent: box } = layer;
  const { crsWord, qualifiesNames } = version;
  const name = `${qualifiesNames ? `${namespaceOfMap(context.map).prefix}:` : ''}${xmlName(layer.name)}`;
  const systems = offeredCrs.map((id, at) => tag(`${at === 0 ? 'Default' : 'Other'}${crsWord}`, crsUrn(id)));
  const links = metadataLinks(layer).map(({ href, type = 'TC211', format = 'text/xml', about }) =>
    qualifiesNames
      ? markup`<MetadataURL xlink:href="${href}"${about && markup` about="${about}"`}/>`
      : markup`<MetadataURL type="${type}" format="${format}">${href}</MetadataURL>`,
  );
  const [west, south, east, north] = box ?? [-180, -90, 180, 90];
  return markup`<FeatureType><Name>${name}</Name><Title>${metadata.get('wfs', 'title') ?? layer.name}</Title>
${tag('Abstract', metadata.get('wfs', 'abstract'))}${keywords(metadata)}${systems.length > 0 ? systems : markup`<No${crsWord}/>`}
<OutputFormats>${formatsOf([layer], version).map((format) => tag('Format', format))}</OutputFormats>
<ows:WGS84BoundingBox><ows:LowerCorner>${west} ${south}</ows:LowerCorner><ows:UpperCorner>${east} ${north}</ows:UpperCorner></ows:WGS84BoundingBox>
${links}</FeatureType>\n`;
}

const SECTIONS: Readonly<Record<string, (request: WfsRequest, layers: readonly Layer[]) => MarkupValue>> = {
  ServiceIdentification: identification,
  ServiceProvider: provider,
  OperationsMetadata: operations,
  FeatureTypeList: (request, layers) =>
    layers.length > 0 &&
    markup`<FeatureTypeList>${!request.version.qualifiesNames && markup`<Operations><Operation>Query</Operation></Operations>`}
${layers.map((layer) => featureType(layer, request))}</FeatureTypeList>\n`,
  Filter_Capabilities: ({ version }) => filterCapabilities(version.filter),
};

function sections(request: WfsRequest, layers: readonly Layer[]): MarkupValue {
  const wanted = splitList(optional(request.parameters, 'sections')?.toLowerCase() ?? 'all');
  const unknown = wanted.find(
    (name) => !['all', 'contents', ...Object.keys(SECTIONS).map((key) => key.toLowerCase())].includes(name),
  );
  if (unknown) throw invalidParameter('sections', `The section ${quoted(unknown)} is unknown.`);
  const chosen = Object.entries(SECTIONS).filter(
    ([name]) => wanted.includes('all') || wanted.includes(name.toLowerCase()),
  );
  return chosen.map(([, write]) => write(request, layers));
}

export async function getCapabilities(request: WfsRequest): Promise<Outcome> {
  const { context, version, parameters } = request;
  const sequence = updateSequence(context, 'wfs', parameters);
  const layers = await context.openAll(context.layers('wfs', 'GetCapabilities'), 'wfs');
  const { prefix, uri } = namespaceOfMap(context.map);
  const { namespace, ows, number } = version;
  const root = ows ? 'wfs:WFS_Capabilities' : 'WFS_Capabilities';
  const schema = schemaUrl(context.map, version.schema.replace('basic', 'capabilities'));
  return xmlDocument(markup`<${root} version="${number}"${sequence && markup` updateSequence="${sequence}"`}
 xmlns="${namespace}" xmlns:wfs="${namespace}" xmlns:${prefix}="${uri}"${ows && markup` xmlns:ows="${ows.namespace}"`}
 xmlns:xlink="${XLINK}" xmlns:xsi="${XSI}" xsi:schemaLocation="${namespace} ${schema}">
${ows ? sections(request, layers) : sections10(request, layers)}
</${root}>`);
}

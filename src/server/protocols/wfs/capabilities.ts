// GetCapabilities: the document's root, and the sections that WFS 1.1 and 2.0 share.
import { invalidParameter } from '../../../shared/errors.js';
import { crsUrn } from '../../../shared/query/crs-name.js';
import { type Markup, markup, type MarkupValue } from '../../../shared/xml-text.js';
import { type Metadata, splitList } from '../../catalog/metadata.js';
import type { Layer } from '../../catalog/model.js';
import { filterCapabilities } from '../../filter/fes/capabilities.js';
import { quoted } from '../../filter/nodes.js';
import type { Outcome } from '../core/context.js';
import { type MetadataLink, metadataLinks, tag, updateSequence, xmlDocument } from '../core/ows-common.js';
import { optional } from '../core/parameters.js';
import { xmlName } from '../core/xml-names.js';
import { sectionsOfWfs10 } from './capabilities-1-0.js';
import { namespaceOfMap, schemaUrl, XLINK, XSI } from './namespaces.js';
import { offeredFormats, operationsMetadata, SECTION_NAMES } from './operations-metadata.js';
import type { WfsRequest } from './request.js';
import type { WfsVersion } from './versions.js';

type SectionName = (typeof SECTION_NAMES)[number];

/** What SECTIONS may hold. OWS Common defines `Contents`, though WFS has no such section. */
const ACCEPTED_SECTIONS = ['All', 'Contents', ...SECTION_NAMES].map((name) => name.toLowerCase());

function keywords(metadata: Metadata): MarkupValue {
  const words = splitList(metadata.get('wfs', 'keywordlist')).map((word) => tag('ows:Keyword', word));
  return words.length > 0 && markup`<ows:Keywords>${words}</ows:Keywords>`;
}

function serviceIdentification({ context: { map }, version }: WfsRequest): Markup {
  const text = (key: string): string | undefined => map.metadata.get('wfs', key);
  const title = markup`<ows:Title>${text('title') ?? map.name}</ows:Title>`;
  return markup`<ows:ServiceIdentification>${title}${tag('ows:Abstract', text('abstract'))}
${keywords(map.metadata)}<ows:ServiceType codeSpace="OGC">WFS</ows:ServiceType>${tag('ows:ServiceTypeVersion', version.number)}
${tag('ows:Fees', text('fees'))}${tag('ows:AccessConstraints', text('accessconstraints'))}</ows:ServiceIdentification>\n`;
}

function serviceProvider({ context: { map } }: WfsRequest): Markup {
  const text = (key: string): string | undefined => map.metadata.get('wfs', key);
  const element = (name: string, key: string): MarkupValue => tag(`ows:${name}`, text(key));
  const site = text('service_onlineresource');
  const siteLink = (name: string): MarkupValue => site && markup`<ows:${name} xlink:href="${site}"/>`;

  const person = [element('IndividualName', 'contactperson'), element('PositionName', 'contactposition')];
  const phone = [element('Voice', 'contactvoicetelephone'), element('Facsimile', 'contactfacsimiletelephone')];
  const address = [
    element('DeliveryPoint', 'address'),
    element('City', 'city'),
    element('AdministrativeArea', 'stateorprovince'),
    element('PostalCode', 'postcode'),
    element('Country', 'country'),
    element('ElectronicMailAddress', 'contactelectronicmailaddress'),
  ];
  const advice = [element('HoursOfService', 'hoursofservice'), element('ContactInstructions', 'contactinstructions')];
  return markup`<ows:ServiceProvider><ows:ProviderName>${text('contactorganization')}</ows:ProviderName>${siteLink('ProviderSite')}
<ows:ServiceContact>${person}<ows:ContactInfo>
<ows:Phone>${phone}</ows:Phone>
<ows:Address>${address}</ows:Address>
${siteLink('OnlineResource')}${advice}
</ows:ContactInfo>${element('Role', 'role')}</ows:ServiceContact></ows:ServiceProvider>\n`;
}

function crsList({ offeredCrs }: Layer, { crsWord }: WfsVersion): MarkupValue {
  if (offeredCrs.length === 0) return markup`<No${crsWord}/>`;
  const [defaultCrs, ...others] = offeredCrs.map(crsUrn);
  return [tag(`Default${crsWord}`, defaultCrs), others.map((urn) => tag(`Other${crsWord}`, urn))];
}

function metadataUrl({ href, type = 'TC211', format = 'text/xml', about }: MetadataLink, version: WfsVersion): Markup {
  if (version.number !== '2.0.0') return markup`<MetadataURL type="${type}" format="${format}">${href}</MetadataURL>`;
  const aboutAttribute = about && markup` about="${about}"`;
  return markup`<MetadataURL xlink:href="${href}"${aboutAttribute}/>`;
}

function boundingBox({ wgs84Extent }: Layer): Markup {
  const [west, south, east, north] = wgs84Extent ?? [-180, -90, 180, 90];
  const corners = [tag('ows:LowerCorner', `${west} ${south}`), tag('ows:UpperCorner', `${east} ${north}`)];
  return markup`<ows:WGS84BoundingBox>${corners}</ows:WGS84BoundingBox>`;
}

function featureType(layer: Layer, { version, context }: WfsRequest): Markup {
  const { metadata } = layer;
  const prefix = version.qualifiesNames ? `${namespaceOfMap(context.map).prefix}:` : '';
  const title = metadata.get('wfs', 'title') ?? layer.name;
  const formats = offeredFormats([layer], version).map((format) => tag('Format', format));
  const links = metadataLinks(layer).map((link) => metadataUrl(link, version));
  return markup`<FeatureType><Name>${prefix}${xmlName(layer.name)}</Name><Title>${title}</Title>
${tag('Abstract', metadata.get('wfs', 'abstract'))}${keywords(metadata)}${crsList(layer, version)}
<OutputFormats>${formats}</OutputFormats>
${boundingBox(layer)}
${links}</FeatureType>\n`;
}

function featureTypeList(request: WfsRequest, layers: readonly Layer[]): MarkupValue {
  // The schema allows no empty list.
  if (layers.length === 0) return undefined;
  const operations =
    request.version.number !== '2.0.0' && markup`<Operations><Operation>Query</Operation></Operations>`;
  return markup`<FeatureTypeList>${operations}
${layers.map((layer) => featureType(layer, request))}</FeatureTypeList>\n`;
}

const SECTION_WRITERS: Readonly<Record<SectionName, (request: WfsRequest, layers: readonly Layer[]) => MarkupValue>> = {
  ServiceIdentification: serviceIdentification,
  ServiceProvider: serviceProvider,
  OperationsMetadata: operationsMetadata,
  FeatureTypeList: featureTypeList,
  Filter_Capabilities: ({ version }) => filterCapabilities(version.filter),
};

function sections(request: WfsRequest, layers: readonly Layer[]): MarkupValue {
  const wanted = splitList(optional(request.parameters, 'sections')?.toLowerCase() ?? 'all');
  const unknown = wanted.find((name) => !ACCEPTED_SECTIONS.includes(name));
  if (unknown) throw invalidParameter('sections', `The section ${quoted(unknown)} is unknown.`);
  const chosen = SECTION_NAMES.filter((name) => wanted.includes('all') || wanted.includes(name.toLowerCase()));
  return chosen.map((name) => SECTION_WRITERS[name](request, layers));
}

export async function getCapabilities(request: WfsRequest): Promise<Outcome> {
  const { context, version, parameters } = request;
  const { namespace, ows } = version;
  const sequence = updateSequence(context, 'wfs', parameters);
  const layers = await context.openAll(context.layers('wfs', 'GetCapabilities'), 'wfs');
  const content = ows ? sections(request, layers) : sectionsOfWfs10(request, layers);

  const root = ows ? 'wfs:WFS_Capabilities' : 'WFS_Capabilities';
  const { prefix, uri } = namespaceOfMap(context.map);
  const sequenceAttribute = sequence && markup` updateSequence="${sequence}"`;
  const owsDeclaration = ows && markup` xmlns:ows="${ows.namespace}"`;
  const schema = schemaUrl(context.map, version.capabilitiesSchema);
  return xmlDocument(markup`<${root} version="${version.number}"${sequenceAttribute}
 xmlns="${namespace}" xmlns:wfs="${namespace}" xmlns:${prefix}="${uri}"${owsDeclaration}
 xmlns:xlink="${XLINK}" xmlns:xsi="${XSI}" xsi:schemaLocation="${namespace} ${schema}">
${content}
</${root}>`);
}

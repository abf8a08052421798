// The capabilities of WFS 1.0, which is older than OWS Common and shares no element with the later versions.
import type { Box } from '../../../shared/query/geometry.js';
import { type Markup, markup, type MarkupValue } from '../../../shared/xml-text.js';
import type { Layer } from '../../catalog/model.js';
import { filterCapabilities } from '../../filter/fes/capabilities.js';
import type { MapContext, MapFacts } from '../core/context.js';
import { type MetadataLink, metadataLinks, serviceUrl, tag } from '../core/ows-common.js';
import { xmlName } from '../core/xml-names.js';
import type { WfsRequest } from './request.js';

function service(map: MapFacts, url: string): Markup {
  const text = (key: string): string | undefined => map.metadata.get('wfs', key);
  const site = tag('OnlineResource', text('service_onlineresource') ?? url);
  return markup`<Service><Name>WFS</Name><Title>${text('title') ?? map.name}</Title>
${tag('Abstract', text('abstract'))}${tag('Keywords', text('keywordlist'))}${site}
${tag('Fees', text('fees'))}${tag('AccessConstraints', text('accessconstraints'))}</Service>`;
}

/** This version names each format by an empty element. */
function resultFormats(layers: readonly Layer[]): Markup {
  const ofLayers = layers.flatMap((layer) => layer.formats.map(({ name }) => xmlName(name)));
  const names = [...new Set(['GML2', 'GML3', ...ofLayers])];
  const elements = names.map((name) => markup`<${name}/>`);
  return markup`<ResultFormat>${elements}</ResultFormat>`;
}

function capability(context: MapContext, url: string, layers: readonly Layer[]): Markup {
  const methods = ['Get', 'Post'].map(
    (method) => markup`<DCPType><HTTP><${method} onlineResource="${url}"/></HTTP></DCPType>`,
  );
  const operation = (name: string, content?: Markup): MarkupValue =>
    context.enabled('wfs', name) && markup`<${name}>${content}${methods}</${name}>\n`;
  const schemaLanguage = markup`<SchemaDescriptionLanguage><XMLSCHEMA/></SchemaDescriptionLanguage>`;
  return markup`<Capability><Request>
${operation('GetCapabilities')}${operation('DescribeFeatureType', schemaLanguage)}
${operation('GetFeature', resultFormats(layers))}</Request></Capability>`;
}

function boundingBox([west, south, east, north]: Box): Markup {
  return markup`<LatLongBoundingBox minx="${west}" miny="${south}" maxx="${east}" maxy="${north}"/>`;
}

function metadataUrl({ href, type = 'FGDC', format = 'XML' }: MetadataLink): Markup {
  return markup`<MetadataURL type="${type}" format="${format}">${href}</MetadataURL>`;
}

function featureType(layer: Layer): Markup {
  const text = (key: string): string | undefined => layer.metadata.get('wfs', key);
  const box = layer.wgs84Extent && boundingBox(layer.wgs84Extent);
  return markup`<FeatureType>${tag('Name', xmlName(layer.name))}${tag('Title', text('title') ?? layer.name)}
${tag('Abstract', text('abstract'))}${tag('Keywords', text('keywordlist'))}<SRS>${layer.offeredCrs[0]}</SRS>
${box}${metadataLinks(layer).map(metadataUrl)}</FeatureType>\n`;
}

export function sectionsOfWfs10({ context, parameters }: WfsRequest, layers: readonly Layer[]): Markup {
  const url = serviceUrl(context, 'wfs', parameters);
  return markup`${service(context.map, url)}
${capability(context, url, layers)}
<FeatureTypeList><Operations><Query/></Operations>
${layers.map(featureType)}</FeatureTypeList>
${filterCapabilities('1.0')}`;
}

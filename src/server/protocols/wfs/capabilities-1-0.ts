import type { Layer } from '../../catalog/model.js';
import { type Markup, markup } from '../../../shared/xml-text.js';
import { filterCapabilities } from '../../filter/fes/capabilities.js';
import { metadataLinks, serviceUrl, tag } from '../core/ows-common.js';
import { xmlName } from '../core/xml-names.js';
import type { WfsRequest } from './request.js';

function featureType(layer: Layer): Markup {
  const text = (key: string): string | undefined => layer.metadata.get('wfs', key);
  const box = layer.wgs84Extent;
  const links = metadataLinks(layer).map(
    ({ href, type = 'FGDC', format = 'XML' }) =>
      markup`<MetadataURL type="${type}" format="${format}">${href}</MetadataURL>`,
  );
  return markup`<FeatureType>${tag('Name', xmlName(layer.name))}${tag('Title', text('title') ?? layer.name)}
${tag('Abstract', text('abstract'))}${tag('Keywords', text('keywordlist'))}<SRS>${layer.offeredCrs[0]}</SRS>
${box && markup`<LatLongBoundingBox minx="${box[0]}" miny="${box[1]}" maxx="${box[2]}" maxy="${box[3]}"/>`}${links}</FeatureType>\n`;
}

/** WFS 1.0 is older than OWS Common, and shares no element with the later versions. */
export function sections10({ context, parameters }: WfsRequest, layers: readonly Layer[]): Markup {
  const text = (key: string): string | undefined => context.map.metadata.get('wfs', key);
  const url = serviceUrl(context, 'wfs', parameters);
  const methods = ['Get', 'Post'].map(
    (method) => markup`<DCPType><HTTP><${method} onlineResource="${url}"/></HTTP></DCPType>`,
  );
  const formats = new Set([
    'GML2',
    'GML3',
    ...layers.flatMap((layer) => layer.formats.map(({ name }) => xmlName(name))),
  ]);
  const operation = (name: string, content?: Markup): Markup | false =>
    context.enabled('wfs', name) && markup`<${name}>${content}${methods}</${name}>\n`;
  return markup`<Service><Name>WFS</Name><Title>${text('title') ?? context.map.name}</Title>
${tag('Abstract', text('abstract'))}${tag('Keywords', text('keywordlist'))}${tag('OnlineResource', text('service_onlineresource') ?? url)}
${tag('Fees', text('fees'))}${tag('AccessConstraints', text('accessconstraints'))}</Service>
<Capability><Request>
${operation('GetCapabilities')}${operation('DescribeFeatureType', markup`<SchemaDescriptionLanguage><XMLSCHEMA/></SchemaDescriptionLanguage>`)}
${operation('GetFeature', markup`<ResultFormat>${[...formats].map((name) => markup`<${name}/>`)}</ResultFormat>`)}</Request></Capability>
<FeatureTypeList><Operations><Query/></Operations>
${layers.map(featureType)}</FeatureTypeList>
${filterCapabilities('1.0')}`;
}

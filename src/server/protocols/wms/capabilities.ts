// GetCapabilities: the document's root, the service and its operations.
import { type Markup, markup, type MarkupValue } from '../../../shared/xml-text.js';
import type { Metadata } from '../../catalog/metadata.js';
import type { Layer, Parameters } from '../../catalog/model.js';
import type { MapContext, MapFacts, Outcome } from '../core/context.js';
import { serviceUrl, tag, updateSequence, xmlDocument } from '../core/ows-common.js';
import { rootLayer } from './capability-layers.js';
import { description, onlineResource } from './capability-parts.js';
import { BUILT_IN_TYPES } from './feature-info.js';
import type { WmsVersion } from './versions.js';

/** Each element takes its text from the metadata of the same name. */
function contactAndTerms(metadata: Metadata): Markup {
  const text = (name: string): string | undefined => metadata.get('wms', name.toLowerCase());
  const elements = (...names: string[]): MarkupValue => names.map((name) => tag(name, text(name)));

  /** The schema wants all of a group's parts or none, so those with no text are written empty. */
  function group(name: string, parts: readonly string[]): MarkupValue {
    if (!parts.some(text)) return undefined;
    const content = parts.map((part) => markup`<${part}>${text(part)}</${part}>`);
    return markup`<${name}>${content}</${name}>`;
  }

  const person = group('ContactPersonPrimary', ['ContactPerson', 'ContactOrganization']);
  return markup`<ContactInformation>${person}${elements('ContactPosition')}
${group('ContactAddress', ['AddressType', 'Address', 'City', 'StateOrProvince', 'PostCode', 'Country'])}
${elements('ContactVoiceTelephone', 'ContactFacsimileTelephone', 'ContactElectronicMailAddress')}</ContactInformation>
${elements('Fees', 'AccessConstraints')}`;
}

function service({ metadata, name }: MapFacts, url: string, version: WmsVersion): Markup {
  const site = onlineResource(metadata.get('wms', 'service_onlineresource') ?? url);
  return markup`<Service><Name>${version.serviceName}</Name>${description(metadata, name)}${site}
${contactAndTerms(metadata)}</Service>`;
}

/** A layer's formats by media type. One whose type would find an earlier format goes by its name. */
function infoFormatsOf({ formats }: Layer): string[] {
  return formats.map((format) => {
    const firstOfType = formats.find(({ mimeType }) => mimeType === format.mimeType);
    return firstOfType === format ? format.mimeType : format.name;
  });
}

function operation(name: string, formats: readonly string[], url: string): Markup {
  const formatList = formats.map((format) => tag('Format', format));
  return markup`<${name}>${formatList}<DCPType><HTTP><Get>${onlineResource(url)}</Get></HTTP></DCPType></${name}>\n`;
}

function operations(context: MapContext, url: string, layers: readonly Layer[], version: WmsVersion): MarkupValue {
  const infoFormats = [...new Set([...BUILT_IN_TYPES, ...layers.flatMap(infoFormatsOf)])];
  return [
    operation('GetCapabilities', [version.capabilitiesType], url),
    // The schema requires GetMap, so it is listed even where no renderer answers it.
    operation('GetMap', ['image/png'], context.settings.rendererUrl ?? url),
    context.enabled('wms', 'GetFeatureInfo') && operation('GetFeatureInfo', infoFormats, url),
  ];
}

export async function getCapabilities(
  parameters: Parameters,
  version: WmsVersion,
  context: MapContext,
): Promise<Outcome> {
  const { map } = context;
  const sequence = updateSequence(context, 'wms', parameters);
  const layers = await context.openAll(context.layers('wms', 'GetCapabilities'), 'wms');
  const url = serviceUrl(context, 'wms', parameters);

  const { capabilitiesRoot: root, capabilitiesNamespace: namespace } = version;
  const attributes = [sequence && markup` updateSequence="${sequence}"`, namespace && markup` xmlns="${namespace}"`];
  const document = markup`<${root} version="${version.number}"${attributes}>
${service(map, url, version)}
<Capability><Request>${operations(context, url, layers, version)}</Request>
<Exception><Format>${version.exceptionFormat}</Format></Exception>
${rootLayer(map, layers, version)}</Capability>
</${root}>`;
  return xmlDocument(document, `${version.capabilitiesType}; charset=UTF-8`);
}

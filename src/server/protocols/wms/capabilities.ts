import { type Metadata, splitList } from '../../catalog/metadata.js';
import type { Layer, Parameters } from '../../catalog/model.js';
import { listedCrs } from '../../catalog/publish.js';
import { type Markup, markup, type MarkupValue } from '../../../shared/xml-text.js';
import { type Box, WGS84 } from '../../../shared/query/geometry.js';
import type { MapContext, Outcome } from '../core/context.js';
import { metadataLinks, serviceUrl, tag, updateSequence, xmlDocument } from '../core/ows-common.js';
import { BUILT_IN_TYPES } from './feature-info.js';
import { layersBelow, layerTree, type TreeNode } from './tree.js';
import type { WmsVersion } from './versions.js';

/** WMS 1.1 states scales as the diagonal of a pixel, in metres. */
const PIXEL_DIAGONAL = 0.0254 * Math.SQRT2;

function resource(href: string): Markup {
  return markup`<OnlineResource xmlns:xlink="http://www.w3.org/1999/xlink" xlink:type="simple" xlink:href="${href}"/>`;
}

function description(metadata: Metadata, title: string, prefix = ''): Markup {
  const text = (key: string): string | undefined => metadata.get('wms', prefix + key);
  const words = splitList(text('keywordlist')).map((word) => tag('Keyword', word));
  return markup`<Title>${text('title') ?? title}</Title>${tag('Abstract', text('abstract'))}${words.length > 0 && markup`<KeywordList>${words}</KeywordList>`}`;
}

function contact(metadata: Metadata): Markup {
  const text = (name: string): string | undefined => metadata.get('wms', name.toLowerCase());
  const group = (name: string, parts: readonly string[]): MarkupValue =>
    parts.some(text) && markup`<${name}>${parts.map((part) => markup`<${part}>${text(part)}</${part}>`)}</${name}>`;
  const single = (...names: string[]): MarkupValue => names.map((name) => tag(name, text(name)));
  return markup`<ContactInformation>${group('ContactPersonPrimary', ['ContactPerson', 'ContactOrganization'])}${single('ContactPosition')}
${group('ContactAddress', ['AddressType', 'Address', 'City', 'StateOrProvince', 'PostCode', 'Country'])}
${single('ContactVoiceTelephone', 'ContactFacsimileTelephone', 'ContactElectronicMailAddress')}</ContactInformation>
${single('Fees', 'AccessConstraints')}`;
}

class Capabilities {
  private readonly isOld: boolean;

  constructor(
    private readonly context: MapContext,
    private readonly version: WmsVersion,
    private readonly layers: readonly Layer[],
  ) {
    this.isOld = version.number === '1.1.1';
  }

  requests(url: string): Markup {
    const operation = (name: string, formats: readonly string[], href = url): Markup =>
      markup`<${name}>${formats.map((format) => tag('Format', format))}<DCPType><HTTP><Get>${resource(href)}</Get></HTTP></DCPType></${name}>\n`;
    const own = this.layers.flatMap(({ formats }) =>
      formats.map((format) =>
        formats.find(({ mimeType }) => mimeType === format.mimeType) === format ? format.mimeType : format.name,
      ),
    );
    const info =
      this.context.enabled('wms', 'GetFeatureInfo') &&
      operation('GetFeatureInfo', [...new Set([...BUILT_IN_TYPES, ...own])]);
    // The schema requires GetMap, so it is listed even where no renderer answers it.
    return markup`<Request>${operation('GetCapabilities', [this.version.capabilitiesType])}${operation('GetMap', ['image/png'], this.context.settings.rendererUrl)}${info}</Request>
<Exception><Format>${this.isOld ? this.version.exceptionType : 'XML'}</Format></Exception>`;
  }

  node(node: TreeNode, isRoot = false): Markup {
    const { map } = this.context;
    const below = layersBelow(node).map((definition) => this.layers.find((layer) => layer.definition === definition)!);
    const layer = node.layer && below[0];
    const first = below[0]?.metadata ?? map.metadata;
    const texts = isRoot
      ? description(map.metadata, map.metadata.get('wms', 'title') ?? map.name, 'rootlayer_')
      : description(first, node.name, layer ? '' : 'group_');
    const systems = isRoot ? [...new Set([...listedCrs(map.metadata, 'wms'), WGS84])] : (layer?.offeredCrs ?? []);
    const queryable = Number(below.some(({ definition }) => definition.queryable));
    return markup`<Layer queryable="${queryable}">${tag('Name', node.name)}${texts}${systems.map((id) => tag(this.version.crsWord, id))}
${this.extent(below)}${layer && this.details(layer)}
${node.children.map((child) => this.node(child))}</Layer>\n`;
  }

  private extent(layers: readonly Layer[]): Markup {
    const boxes = layers.flatMap(({ wgs84Extent }) => (wgs84Extent ? [wgs84Extent] : []));
    const world: Box = [-180, -90, 180, 90];
    const [west, south, east, north] = world.map((edge, side) => {
      const sides = boxes.length > 0 ? boxes.map((box) => box[side]) : [edge];
      return side < 2 ? Math.max(edge, Math.min(...sides)) : Math.min(edge, Math.max(...sides));
    });
    const corners = markup`minx="${west}" miny="${south}" maxx="${east}" maxy="${north}"`;
    if (this.isOld) return markup`<LatLonBoundingBox ${corners}/>`;
    const sides = Object.entries({
      westBoundLongitude: west,
      eastBoundLongitude: east,
      southBoundLatitude: south,
      northBoundLatitude: north,
    });
    return markup`<EX_GeographicBoundingBox>${sides.map(([name, value]) => tag(name, value))}</EX_GeographicBoundingBox><BoundingBox CRS="CRS:84" ${corners}/>`;
  }

  private details(layer: Layer): Markup {
    const [times, initial] = ['timeextent', 'timedefault'].map((key) => layer.metadata.get('wms', key));
    const fallback = initial && markup` default="${initial}"`;
    const dimension = this.isOld
      ? markup`<Dimension name="time" units="ISO8601"/><Extent name="time"${fallback}>${times}</Extent>`
      : markup`<Dimension name="time" units="ISO8601"${fallback}>${times}</Dimension>`;
    const links = metadataLinks(layer).map(
      ({ href, type = 'TC211', format = 'text/xml' }) =>
        markup`<MetadataURL type="${type}">${tag('Format', format)}${resource(href)}</MetadataURL>`,
    );
    const { min, max } = layer.definition.scales;
    const hint = (scale = 0): number => (scale * PIXEL_DIAGONAL) / this.context.map.resolution;
    const scales = this.isOld
      ? (min ?? max) && markup`<ScaleHint min="${hint(min)}" max="${hint(max)}"/>`
      : [tag('MinScaleDenominator', min), tag('MaxScaleDenominator', max)];
    return markup`${times && dimension}${links}${scales}`;
  }
}

export async function getCapabilities(
  parameters: Parameters,
  version: WmsVersion,
  context: MapContext,
): Promise<Outcome> {
  const { map } = context;
  const sequence = updateSequence(context, 'wms', parameters);
  const layers = await context.openAll(context.layers('wms', 'GetCapabilities'), 'wms');
  const capabilities = new Capabilities(context, version, layers);
  const url = serviceUrl(context, 'wms', parameters);
  const [root, name, namespace] =
    version.number === '1.1.1'
      ? ['WMT_MS_Capabilities', 'OGC:WMS']
      : ['WMS_Capabilities', 'WMS', 'http://www.opengis.net/wms'];
  const document = markup`<${root} version="${version.number}"${sequence && markup` updateSequence="${sequence}"`}${namespace && markup` xmlns="${namespace}"`}>
<Service><Name>${name}</Name>${description(map.metadata, map.name)}${resource(map.metadata.get('wms', 'service_onlineresource') ?? url)}
${contact(map.metadata)}</Service>
<Capability>${capabilities.requests(url)}
${capabilities.node(
  layerTree(
    map,
    layers.map(({ definition }) => definition),
  ),
  true,
)}</Capability>
</${root}>`;
  return xmlDocument(document, `${version.capabilitiesType}; charset=UTF-8`);
}

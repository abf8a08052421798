// The tree of Layer elements in the capabilities.
import { type Box, WGS84 } from '../../../shared/query/geometry.js';
import { type Markup, markup, type MarkupValue } from '../../../shared/xml-text.js';
import type { Layer, LayerDefinition } from '../../catalog/model.js';
import { listedCrs } from '../../catalog/publish.js';
import type { MapFacts } from '../core/context.js';
import { type MetadataLink, metadataLinks, tag } from '../core/ows-common.js';
import { description, onlineResource } from './capability-parts.js';
import { layersBelow, layerTree, type TreeNode } from './tree.js';
import { WMS_1_1, type WmsVersion } from './versions.js';

/** What every node of the tree is written from. */
interface Listing {
  readonly map: MapFacts;
  readonly version: WmsVersion;
  readonly root: TreeNode;
  readonly opened: ReadonlyMap<LayerDefinition, Layer>;
}

/** WMS 1.1 states a scale as the diagonal of a pixel, in metres. This is the diagonal of a square inch. */
const INCH_DIAGONAL = 0.0254 * Math.SQRT2;

/** The box around the layers, cut to the world; the whole world if none has an extent. */
function extentOf(layers: readonly Layer[]): Box {
  const boxes = layers.map(({ wgs84Extent }) => wgs84Extent).filter((box) => box !== undefined);
  if (boxes.length === 0) return [-180, -90, 180, 90];
  const west = Math.min(...boxes.map(([minX]) => minX));
  const south = Math.min(...boxes.map(([, minY]) => minY));
  const east = Math.max(...boxes.map(([, , maxX]) => maxX));
  const north = Math.max(...boxes.map(([, , , maxY]) => maxY));
  return [Math.max(west, -180), Math.max(south, -90), Math.min(east, 180), Math.min(north, 90)];
}

function boundingBoxes([west, south, east, north]: Box, version: WmsVersion): Markup {
  const corners = markup`minx="${west}" miny="${south}" maxx="${east}" maxy="${north}"`;
  if (version === WMS_1_1) return markup`<LatLonBoundingBox ${corners}/>`;
  const sides = [
    tag('westBoundLongitude', west),
    tag('eastBoundLongitude', east),
    tag('southBoundLatitude', south),
    tag('northBoundLatitude', north),
  ];
  return markup`<EX_GeographicBoundingBox>${sides}</EX_GeographicBoundingBox><BoundingBox CRS="CRS:84" ${corners}/>`;
}

function timeDimension({ metadata }: Layer, version: WmsVersion): MarkupValue {
  const times = metadata.get('wms', 'timeextent');
  if (!times) return undefined;
  const defaultTime = metadata.get('wms', 'timedefault');
  const defaultAttribute = defaultTime && markup` default="${defaultTime}"`;
  if (version === WMS_1_1) {
    return markup`<Dimension name="time" units="ISO8601"/><Extent name="time"${defaultAttribute}>${times}</Extent>`;
  }
  return markup`<Dimension name="time" units="ISO8601"${defaultAttribute}>${times}</Dimension>`;
}

function metadataUrl({ href, type = 'TC211', format = 'text/xml' }: MetadataLink): Markup {
  return markup`<MetadataURL type="${type}">${tag('Format', format)}${onlineResource(href)}</MetadataURL>`;
}

function scaleLimits({ definition }: Layer, { map, version }: Listing): MarkupValue {
  const { min, max } = definition.scales;
  if (version !== WMS_1_1) return [tag('MinScaleDenominator', min), tag('MaxScaleDenominator', max)];
  const hint = (scale = 0): number => (scale * INCH_DIAGONAL) / map.resolution;
  return (min ?? max) && markup`<ScaleHint min="${hint(min)}" max="${hint(max)}"/>`;
}

/** What a layer has and a mere group has not. */
function layerDetails(layer: Layer, listing: Listing): MarkupValue {
  return [timeDimension(layer, listing.version), metadataLinks(layer).map(metadataUrl), scaleLimits(layer, listing)];
}

/** A group has no metadata of its own, so its first layer describes it. */
function nodeDescription(node: TreeNode, layers: readonly Layer[], { map, root }: Listing): Markup {
  if (node === root) return description(map.metadata, map.metadata.get('wms', 'title') ?? map.name, 'rootlayer_');
  return description(layers[0].metadata, node.name, node.layer ? '' : 'group_');
}

function rootCrsList(map: MapFacts): string[] {
  return [...new Set([...listedCrs(map.metadata, 'wms'), WGS84])];
}

function layerElement(node: TreeNode, listing: Listing): Markup {
  const { map, version, root, opened } = listing;
  const layers = layersBelow(node).flatMap((definition) => opened.get(definition) ?? []);
  const ownLayer = node.layer && opened.get(node.layer);
  const queryable = layers.some(({ definition }) => definition.queryable) ? 1 : 0;
  const crsIds = node === root ? rootCrsList(map) : ownLayer?.offeredCrs;
  const crsList = crsIds?.map((id) => tag(version.crsWord, id));
  const details = ownLayer && layerDetails(ownLayer, listing);
  const children = node.children.map((child) => layerElement(child, listing));
  return markup`<Layer queryable="${queryable}">${tag('Name', node.name)}${nodeDescription(node, layers, listing)}${crsList}
${boundingBoxes(extentOf(layers), version)}${details}
${children}</Layer>\n`;
}

/** The Layer element of the map, with its groups and layers inside. */
export function rootLayer(map: MapFacts, layers: readonly Layer[], version: WmsVersion): Markup {
  const opened = new Map(layers.map((layer) => [layer.definition, layer]));
  const root = layerTree(map, [...opened.keys()]);
  return layerElement(root, { map, version, root, opened });
}

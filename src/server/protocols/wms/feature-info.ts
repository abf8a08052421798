// GetFeatureInfo: makes a query of a click, and answers in the format that INFO_FORMAT names.
import { invalidParameter, limitExceeded, ServiceError } from '../../../shared/errors.js';
import type { OutputFormat } from '../../../shared/query/format.js';
import type { GmlLayout } from '../../../shared/query/gml-output.js';
import type { LayerQuery, Query } from '../../../shared/query/query.js';
import { readExportOptions, withChoices } from '../../catalog/export-options.js';
import type { Layer, Parameters } from '../../catalog/model.js';
import { quoted } from '../../filter/nodes.js';
import type { MapContext, Outcome } from '../core/context.js';
import { featureTypeOf } from '../core/feature-type.js';
import { layOut } from '../core/gml-members.js';
import { sharedFormat, squeezeMediaType } from '../core/layer-query.js';
import { optional, wholeNumber } from '../core/parameters.js';
import { clickQuery, type ClickRequest } from './click-query.js';
import { type Click, readClick } from './click.js';
import { htmlPage, type LayerHits, plainText } from './info-text.js';
import { queriedLayers } from './queried-layers.js';
import type { WmsVersion } from './versions.js';

const GML_TYPE = 'application/vnd.ogc.gml';
export const BUILT_IN_TYPES = ['text/plain', GML_TYPE, 'text/html'];

/** The values of INFO_FORMAT that mean the built-in GML and the plain text, old names included. */
const GML_NAMES = [GML_TYPE, 'gml', 'gml.1', 'text/xml'];
const TEXT_NAMES = ['text/plain', 'mime'];

const GML_NAMESPACES = [
  'xmlns:gml="http://www.opengis.net/gml"',
  'xmlns:xlink="http://www.w3.org/1999/xlink"',
  'xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance"',
].join(' ');

/** Text and HTML are laid out in the server, so they are kept small. */
const MAX_LAID_OUT = 5000;

/** A layer, and the query for what the click finds in it. */
interface Search {
  readonly layer: Layer;
  readonly query: LayerQuery;
}

function formatQuery(searches: readonly Search[], format: OutputFormat, { parameters, context }: ClickRequest): Query {
  const layers = searches.map(({ query }) => query);
  const options = readExportOptions((name) => parameters.get(name.toLowerCase()), context.settings, format);
  return { layers, options, output: { kind: 'format', format: withChoices(format, parameters) } };
}

/** MapServer's msGMLOutput. It has the geometry only where `gml_geometries` asks for it, and is always x,y. */
function gmlQuery(searches: readonly Search[], { crs }: Click): Query {
  const layers: LayerQuery[] = [];
  const layouts: GmlLayout[] = [];
  for (const { layer, query } of searches) {
    const type = featureTypeOf(layer);
    const { fields, members } = layOut(type.items, '', '2');
    const outputCrs = query.outputCrs && { id: crs.id, authorityAxes: false };
    layers.push({ ...query, fields, outputCrs });
    layouts.push({
      element: type.name,
      idPrefix: type.name,
      title: layer.metadata.get('wms', 'title'),
      srsName: crs.id,
      geometries: layer.metadata.get('wms', 'geometries') ? type.geometries : [],
      members,
    });
  }
  const mimeType = `${GML_TYPE}; charset=UTF-8`;
  return {
    layers,
    output: { kind: 'gml', mimeType, version: '2', container: 'info', attributes: GML_NAMESPACES, layouts },
  };
}

/** The attributes of what was found, for each layer in which something was. */
async function readHits(searches: readonly Search[], context: MapContext): Promise<LayerHits[]> {
  const queries = searches.map(({ query }) => ({ ...query, geometry: undefined }));
  const found = await context.records({ layers: queries, limit: MAX_LAID_OUT + 1 });
  if (found.summary.returned > MAX_LAID_OUT) {
    throw invalidParameter('FEATURE_COUNT', `Text and HTML hold at most ${MAX_LAID_OUT} features.`);
  }
  const hits = searches.map(({ layer }, index) => ({ layer, records: found.layers[index] }));
  return hits.filter(({ records }) => records.length > 0);
}

function unknownFormat(wanted: string, { formats }: Layer): ServiceError {
  const offered = [...BUILT_IN_TYPES, ...formats.map(({ name }) => name)].join(', ');
  const message = `The format ${quoted(wanted)} is not offered for these layers. Use one of: ${offered}.`;
  return new ServiceError({ status: 400, code: 'InvalidFormat', locator: 'INFO_FORMAT', message });
}

/** Each layer reads the filters anew, so their size counts once for each. */
function weighFilters(parameters: Parameters, layerCount: number, context: MapContext): void {
  const size = ['filter', 'cql_filter', 'time'].reduce((sum, name) => sum + (parameters.get(name)?.length ?? 0), 0);
  if (layerCount > 1 && layerCount * size > context.settings.maxBodySize) {
    throw limitExceeded('max-body-size', `The filters are too large to apply to ${layerCount} layers.`, 413);
  }
  context.weigh(layerCount * size);
}

export async function getFeatureInfo(
  parameters: Parameters,
  version: WmsVersion,
  context: MapContext,
): Promise<Outcome> {
  const queried = queriedLayers(parameters, context);
  weighFilters(parameters, queried.length, context);
  const click = await readClick(parameters, version, context);
  const limit = Math.max(1, wholeNumber(parameters, 'FEATURE_COUNT') ?? 1);
  const request = { click, limit, parameters, context };
  const layers = await Promise.all(queried.map(({ definition }) => context.open(definition, 'wms')));
  const searches = layers.map((layer, index) => ({ layer, query: clickQuery(layer, queried[index].ordinal, request) }));

  const wanted = optional(parameters, 'INFO_FORMAT') ?? 'text/plain';
  const squeezed = squeezeMediaType(wanted).replace(/;charset=.*/, '');
  // A format of the map's may take one of the old names, but never a built-in media type.
  const format = BUILT_IN_TYPES.includes(squeezed) ? undefined : sharedFormat(layers, wanted);
  if (format) return { query: formatQuery(searches, format, request) };
  if (GML_NAMES.includes(squeezed)) return { query: gmlQuery(searches, click) };
  if (TEXT_NAMES.includes(squeezed)) return plainText(await readHits(searches, context));
  if (squeezed === 'text/html') return htmlPage(await readHits(searches, context));
  throw unknownFormat(wanted, layers[0]);
}

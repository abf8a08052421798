// GetFeature and GetPropertyValue: picks the format, and hands back the query that a worker answers.
import { invalidParameter, type ServiceError } from '../../../shared/errors.js';
import type { OutputFormat } from '../../../shared/query/format.js';
import type { GmlVersion } from '../../../shared/query/gml-output.js';
import type { Layer } from '../../catalog/model.js';
import { quoted } from '../../filter/nodes.js';
import type { Outcome } from '../core/context.js';
import { commonFormats, layerQuery, sharedFormat } from '../core/layer-query.js';
import { optional, required } from '../core/parameters.js';
import { formatQuery } from './format-query.js';
import { gmlQuery } from './gml-query.js';
import { pagingOf } from './paging.js';
import type { WfsRequest } from './request.js';
import { type ResolvedQuery, resolveQueries } from './resolve-queries.js';
import { defaultGml, findGml, GML, isJsonFormat, type WfsVersion } from './versions.js';

/** The built-in GML, or one of the map's formats. */
type FormatChoice =
  { readonly kind: 'gml'; readonly gml: GmlVersion } | { readonly kind: 'format'; readonly format: OutputFormat };

function unknownFormat(name: string, version: WfsVersion, formats: readonly OutputFormat[]): ServiceError {
  const names = [...version.gml.map((gml) => GML[gml].aliases[0]), ...formats.map((format) => format.name)];
  const message = `The format ${quoted(name)} is not offered for these layers. Use one of: ${names.join(', ')}.`;
  return invalidParameter('outputFormat', message);
}

function chooseFormat(wanted: string | undefined, version: WfsVersion, layers: readonly Layer[]): FormatChoice {
  if (wanted === undefined) return { kind: 'gml', gml: defaultGml(version) };

  // A format of the map's wins by its name, but a GML media type always means the built-in GML.
  const namesMapFormat = layers[0].formats.some(({ name }) => name.toLowerCase() === wanted.toLowerCase());
  const gml = namesMapFormat ? undefined : findGml(version, wanted);
  if (gml) return { kind: 'gml', gml };

  const format = sharedFormat(layers, wanted);
  if (!format) throw unknownFormat(wanted, version, commonFormats(layers));
  return { kind: 'format', format };
}

/** The count alone, in GeoServer's shape. */
async function jsonHits({ context }: WfsRequest, queries: readonly ResolvedQuery[]): Promise<Outcome> {
  const layers = queries.map(({ layer, parts }) => layerQuery(layer, parts));
  const { summary } = await context.records({ layers, limit: 0 });
  const collection = {
    type: 'FeatureCollection',
    features: [],
    totalFeatures: summary.matched,
    numberMatched: summary.matched,
    numberReturned: 0,
  };
  return { contentType: 'application/json', body: JSON.stringify(collection) };
}

export async function getFeature(request: WfsRequest): Promise<Outcome> {
  const queries = await resolveQueries(request);
  const paging = pagingOf(request);
  const wanted = optional(request.parameters, 'outputFormat');
  if (paging.isHits && isJsonFormat(wanted)) return jsonHits(request, queries);

  const layers = queries.map(({ layer }) => layer);
  const choice = chooseFormat(wanted, request.version, layers);
  const download = { wanted: paging.wanted };
  if (choice.kind === 'format' && !paging.isHits) {
    return { query: formatQuery(request, queries, choice.format, paging), download };
  }
  // The map's other formats have no place for a count, so hits come as GML.
  const gml = choice.kind === 'gml' ? choice.gml : defaultGml(request.version);
  return { query: gmlQuery(request, queries, { gml, paging }), download };
}

/** Values come in the built-in GML only. */
function gmlOfValues({ parameters, version }: WfsRequest): GmlVersion {
  const wanted = optional(parameters, 'outputFormat');
  if (wanted === undefined) return defaultGml(version);
  const gml = findGml(version, wanted);
  if (!gml) throw unknownFormat(wanted, version, []);
  return gml;
}

export async function getPropertyValue(request: WfsRequest): Promise<Outcome> {
  const valuePath = required(request.parameters, 'valueReference');
  const gml = gmlOfValues(request);
  const queries = await resolveQueries(request);
  const paging = pagingOf(request);
  return { query: gmlQuery(request, queries, { gml, paging, valuePath }) };
}

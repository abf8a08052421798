// Works out the answer to a request to /ows, which WFS and WMS share.
import type { OwsRequest } from '../src/server/protocols/core/ows-request.js';
import { optional } from '../src/server/protocols/core/parameters.js';
import { mergedParameters } from '../src/server/protocols/wfs/request.js';
import { handleWfs } from '../src/server/protocols/wfs/service.js';
import { handleWms } from '../src/server/protocols/wms/service.js';
import { invalidParameter, missingParameter, toServiceError } from '../src/shared/errors.js';
import type { FilterLimits } from '../src/shared/query/scope.js';
import { attribute, parseXml, xmlOptions } from '../src/shared/xml-parse.js';
import { bodyText, foldedParameters, formPairs, queryPairs, refuseCrowdedUrl } from './input.js';
import type { ExceptionForm, Message, Plan, Site } from './plan.js';

/** No version's name is longer. */
const MAX_VERSION_LENGTH = 20;

/** The service's name in upper case. Old clients leave SERVICE out where the operation tells it. */
function serviceOf({ parameters, xml }: OwsRequest): string | undefined {
  if (xml) return attribute(xml.root, 'service')?.toUpperCase() ?? 'WFS';
  const stated = optional(parameters, 'service');
  if (stated !== undefined) return stated.toUpperCase();
  const operation = optional(parameters, 'request') ?? '';
  if (/^(GetFeatureInfo|GetMap)$/i.test(operation)) return 'WMS';
  if (/^(GetFeature|DescribeFeatureType)$/i.test(operation)) return 'WFS';
  return undefined;
}

function handlerFor(ows: OwsRequest): typeof handleWfs | typeof handleWms {
  const service = serviceOf(ows);
  if (service === 'WFS') return handleWfs;
  if (service === 'WMS') return handleWms;
  if (!service) throw missingParameter('service');
  throw invalidParameter('service', 'SERVICE must be WFS or WMS.');
}

/** What the URL alone says of a request. */
export function fromUrl(request: { readonly url: string }): OwsRequest {
  return { parameters: foldedParameters(queryPairs(request)) };
}

/** A body is an XML request, or a form. Where the URL and a form give the same parameter, the URL's counts. */
function withBody(ows: OwsRequest, body: string | undefined, limits: FilterLimits): OwsRequest {
  if (!body) return ows;
  if (body.trimStart().startsWith('<')) {
    const root = parseXml(body, xmlOptions('body', limits));
    return { ...ows, xml: { root, size: body.length } };
  }
  return { parameters: foldedParameters(formPairs(body.trim()), new Map(ows.parameters)) };
}

export function exceptionFormOf(ows: OwsRequest): ExceptionForm {
  const isWms = serviceOf(ows) === 'WMS';
  const version = isWms ? optional(ows.parameters, 'version', 'wmtver') : optional(mergedParameters(ows), 'version');
  return { isWms, version: version?.slice(0, MAX_VERSION_LENGTH) };
}

export async function planOws(message: Message, site: Site): Promise<Plan> {
  // An exception is written for the service and version of the request, as far as that could be read.
  let ows = fromUrl(message);
  try {
    refuseCrowdedUrl(message);
    ows = withBody(ows, bodyText(message), site.settings);
    const context = site.context(ows.parameters, optional(ows.parameters, 'map'));
    const handle = handlerFor(ows);
    return { context, outcome: await handle(ows, context), exceptionForm: exceptionFormOf(ows) };
  } catch (error) {
    return { outcome: toServiceError(error), exceptionForm: exceptionFormOf(ows) };
  }
}

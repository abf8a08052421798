// The route /ows, which WFS and WMS share.
import type { FastifyInstance, FastifyReply, FastifyRequest } from 'fastify';
import type { OwsRequest } from '../src/server/protocols/core/ows-request.js';
import { optional } from '../src/server/protocols/core/parameters.js';
import { handleWfs, wfsException } from '../src/server/protocols/wfs/service.js';
import { handleWms, wmsException } from '../src/server/protocols/wms/service.js';
import { invalidParameter, missingParameter } from '../src/shared/errors.js';
import { attribute, parseXml } from '../src/shared/xml-parse.js';
import type { RouteOptions } from './dependencies.js';
import { prepareFailure } from './failure.js';
import { acceptAnyBody, bodyText, foldedParameters, queryPairs } from './input.js';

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
function fromUrl(request: FastifyRequest): OwsRequest {
  return { parameters: foldedParameters(queryPairs(request)) };
}

/** A body is an XML request, or a form. Where the URL and a form give the same parameter, the URL's counts. */
function withBody(ows: OwsRequest, body: string | undefined, maxNesting: number): OwsRequest {
  if (!body) return ows;
  if (body.trimStart().startsWith('<')) {
    const root = parseXml(body, { locator: 'body', maxNesting });
    return { ...ows, xml: { root, size: body.length } };
  }
  const form = new URLSearchParams(body.trim());
  return { parameters: foldedParameters(form, new Map(ows.parameters)) };
}

function sendException(error: unknown, ows: OwsRequest, reply: FastifyReply): FastifyReply {
  const writeException = serviceOf(ows) === 'WMS' ? wmsException : wfsException;
  const { contentType, body } = writeException(prepareFailure(reply, error), ows);
  return reply.type(contentType).send(body);
}

export async function owsRoutes(app: FastifyInstance, { dependencies }: RouteOptions): Promise<void> {
  const { maxBodySize, maxNesting } = dependencies.settings;
  acceptAnyBody(app, maxBodySize);
  app.setErrorHandler((error, request, reply) => sendException(error, fromUrl(request), reply));

  async function handler(request: FastifyRequest, reply: FastifyReply): Promise<FastifyReply> {
    // An exception is written for the service and version of the request, as far as that could be read.
    let ows = fromUrl(request);
    try {
      ows = withBody(ows, bodyText(request), maxNesting);
      const context = dependencies.context(request, reply, ows.parameters, optional(ows.parameters, 'map'));
      const handle = handlerFor(ows);
      const outcome = await handle(ows, context);
      return await dependencies.send(context, reply, outcome);
    } catch (error) {
      return sendException(error, ows, reply);
    }
  }

  app.route({ method: ['GET', 'HEAD', 'POST'], url: '/ows', handler });
}

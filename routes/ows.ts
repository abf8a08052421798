import type { FastifyInstance, FastifyReply, FastifyRequest } from 'fastify';
import { invalidParameter, missingParameter } from '../src/shared/errors.js';
import { attribute, parseXml } from '../src/shared/xml-parse.js';
import type { OwsRequest } from '../src/server/protocols/core/ows-request.js';
import { optional } from '../src/server/protocols/core/parameters.js';
import { handleWfs, wfsException } from '../src/server/protocols/wfs/service.js';
import { handleWms, wmsException } from '../src/server/protocols/wms/service.js';
import { prepareFailure } from './failure.js';
import { acceptAnyBody, bodyText, foldedParameters, queryPairs } from './input.js';
import type { RouteOptions } from './dependencies.js';

/** Old clients leave SERVICE out where the operation tells it. */
function serviceOf({ parameters, xml }: OwsRequest): string | undefined {
  if (xml) return attribute(xml.root, 'service')?.toUpperCase() ?? 'WFS';
  const operation = optional(parameters, 'request') ?? '';
  const implied = /^(GetFeatureInfo|GetMap)$/i.test(operation)
    ? 'WMS'
    : /^(GetFeature|DescribeFeatureType)$/i.test(operation)
      ? 'WFS'
      : undefined;
  return optional(parameters, 'service')?.toUpperCase() ?? implied;
}

function report(error: unknown, ows: OwsRequest, reply: FastifyReply): FastifyReply {
  const { contentType, body } = (serviceOf(ows) === 'WMS' ? wmsException : wfsException)(
    prepareFailure(reply, error),
    ows,
  );
  return reply.type(contentType).send(body);
}

export async function owsRoutes(app: FastifyInstance, { dependencies }: RouteOptions): Promise<void> {
  const { maxBodySize, maxNesting } = dependencies.settings;
  acceptAnyBody(app, maxBodySize);
  app.setErrorHandler((error, request, reply) =>
    report(error, { parameters: foldedParameters(queryPairs(request)) }, reply),
  );

  async function handler(request: FastifyRequest, reply: FastifyReply): Promise<FastifyReply> {
    const parameters = foldedParameters(queryPairs(request));
    let ows: OwsRequest = { parameters };
    try {
      const text = bodyText(request);
      if (text?.trimStart().startsWith('<'))
        ows = { parameters, xml: { root: parseXml(text, { locator: 'body', maxNesting }), size: text.length } };
      else if (text) foldedParameters(new URLSearchParams(text.trim()), parameters);
      const context = dependencies.context(request, reply, parameters, optional(parameters, 'map'));
      const name = serviceOf(ows);
      if (name !== 'WFS' && name !== 'WMS')
        throw name ? invalidParameter('service', 'SERVICE must be WFS or WMS.') : missingParameter('service');
      return await dependencies.send(context, reply, await (name === 'WFS' ? handleWfs : handleWms)(ows, context));
    } catch (error) {
      return report(error, ows, reply);
    }
  }
  app.route({ method: ['GET', 'HEAD', 'POST'], url: '/ows', handler });
}

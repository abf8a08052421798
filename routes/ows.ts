// The route /ows, which WFS and WMS share.
import type { FastifyInstance, FastifyReply, FastifyRequest } from 'fastify';
import { wfsException } from '../src/server/protocols/wfs/service.js';
import { wmsException } from '../src/server/protocols/wms/service.js';
import type { RouteOptions } from './dependencies.js';
import { prepareFailure } from './failure.js';
import { acceptAnyBody, contentOf } from './input.js';
import { exceptionFormOf, fromUrl } from './ows-plan.js';
import type { ExceptionForm } from './plan.js';

/** Without a `form`, the URL decides how the exception is written. */
function sendException(error: unknown, reply: FastifyReply, form?: ExceptionForm): FastifyReply {
  const { isWms, version } = form ?? exceptionFormOf(fromUrl(reply.request));
  const writeException = isWms ? wmsException : wfsException;
  const { contentType, body } = writeException(prepareFailure(reply, error), version);
  return reply.type(contentType).send(body);
}

export async function owsRoutes(app: FastifyInstance, { dependencies }: RouteOptions): Promise<void> {
  acceptAnyBody(app);
  app.setErrorHandler((error, _request, reply) => sendException(error, reply));

  async function handler(request: FastifyRequest, reply: FastifyReply): Promise<FastifyReply> {
    const answer = await dependencies.plan('ows', request, reply, contentOf(request));
    try {
      return await answer.send();
    } catch (error) {
      return sendException(error, reply, answer.exceptionForm);
    }
  }

  app.route({ method: ['GET', 'HEAD', 'POST'], url: '/ows', handler });
}

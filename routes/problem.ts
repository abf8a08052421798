import { STATUS_CODES } from 'node:http';
import type { FastifyReply, FastifyRequest } from 'fastify';
import { prepareFailure } from './failure.js';

/** Sends an error as RFC 9457 lays it out, with the `code` and `description` that OGC API clients look for. */
export function problemHandler(error: unknown, _request: FastifyRequest, reply: FastifyReply): FastifyReply {
  const { status, code, message, locator } = prepareFailure(reply, error);
  const problem = {
    type: 'about:blank',
    title: STATUS_CODES[status] ?? 'Error',
    status,
    detail: message,
    code,
    description: message,
    parameter: locator,
  };
  return reply.type('application/problem+json').send(JSON.stringify(problem));
}

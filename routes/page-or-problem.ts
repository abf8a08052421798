// The error handler of the routes that both people and programs use.
import type { FastifyReply, FastifyRequest } from 'fastify';
import { prefersHtml } from '../src/server/protocols/ogcapi/negotiate.js';
import { OPERATIONS } from '../src/server/protocols/ogcapi/operations.js';
import { errorPage } from '../src/server/web/pages.js';
import { ServiceError } from '../src/shared/errors.js';
import { apiRequest } from './api-request.js';
import type { RouteDependencies } from './dependencies.js';
import { prepareFailure } from './failure.js';
import { messageOf, queryPairs } from './input.js';
import { problemHandler } from './problem.js';

type ErrorHandler = (error: unknown, request: FastifyRequest, reply: FastifyReply) => FastifyReply;

/** Without a login, over the rate limit, or for an unknown map, there is no site to show the error in. */
function leavesNoSite(error: unknown): boolean {
  if (!(error instanceof ServiceError)) return false;
  return error.status === 401 || error.status === 429 || error.locator === 'map';
}

/** Errors come as a page to a browser, and as problem+json to anyone else. */
export function pageOrProblem(dependencies: RouteDependencies): ErrorHandler {
  return (error, request, reply) => {
    // The error may be about the parameters themselves, so they are read here in a way that cannot fail.
    const values = new Map(queryPairs(request));
    if (leavesNoSite(error) || !prefersHtml({ f: values.get('f'), accept: request.headers.accept })) {
      return problemHandler(error, request, reply);
    }
    const siteRequest = apiRequest(messageOf(request), dependencies.site(request, reply), OPERATIONS.landing, values);
    const { contentType, headers, body } = errorPage(siteRequest, prepareFailure(reply, error));
    return reply.headers(headers).type(contentType).send(body);
  };
}

// The routes of OGC API Features: every operation, for the default map and for each map by name.
import type { FastifyInstance, FastifyReply, FastifyRequest, HTTPMethods } from 'fastify';
import { API_PATH } from '../src/server/protocols/ogcapi/addresses.js';
import {
  OPERATION_NAMES,
  type OperationName,
  OPERATIONS,
  PATH_PARAMETER,
} from '../src/server/protocols/ogcapi/operations.js';
import type { RouteDependencies, RouteOptions } from './dependencies.js';
import { acceptAnyBody, contentOf } from './input.js';
import { pageOrProblem } from './page-or-problem.js';

const ROOTS = [API_PATH, `${API_PATH}/maps/:map`];

/** OpenAPI's `/a/{b}` as the router's `/a/:b`, with no slash at the end. */
function routerPath(openApiPath: string): string {
  return openApiPath.replace(PATH_PARAMETER, ':$1').replace(/\/$/, '');
}

/** Adds to the Vary header, which a plugin may have set already. */
function varyByAccept(reply: FastifyReply): void {
  const earlier = reply.getHeader('vary') ?? [];
  reply.header('vary', [earlier, 'Accept'].flat().join(', '));
}

async function respond(
  dependencies: RouteDependencies,
  name: OperationName,
  request: FastifyRequest,
  reply: FastifyReply,
): Promise<FastifyReply> {
  const answer = await dependencies.plan(name, request, reply, contentOf(request));
  varyByAccept(reply);
  return answer.send();
}

export async function ogcapiRoutes(app: FastifyInstance, { dependencies }: RouteOptions): Promise<void> {
  acceptAnyBody(app);
  app.setErrorHandler(pageOrProblem(dependencies));

  for (const name of OPERATION_NAMES) {
    const { path, selects } = OPERATIONS[name];
    const method: HTTPMethods[] = selects ? ['GET', 'HEAD', 'POST'] : ['GET', 'HEAD'];
    for (const root of ROOTS) {
      app.route({
        url: root + routerPath(path),
        method,
        handler: (request, reply) => respond(dependencies, name, request, reply),
      });
    }
  }
}

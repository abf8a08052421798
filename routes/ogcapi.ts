// The routes of OGC API Features: every operation, for the default map and for each map by name.
import type { FastifyInstance, FastifyReply, FastifyRequest, HTTPMethods } from 'fastify';
import { API_PATH } from '../src/server/protocols/ogcapi/addresses.js';
import { negotiate } from '../src/server/protocols/ogcapi/negotiate.js';
import {
  OPERATION_NAMES,
  type OperationName,
  OPERATIONS,
  PATH_PARAMETER,
} from '../src/server/protocols/ogcapi/operations.js';
import { isEnabled, openLayer, refuseUnknownParameters } from '../src/server/protocols/ogcapi/request.js';
import { notFound } from '../src/shared/errors.js';
import { apiRequest, pathParameters } from './api-request.js';
import type { RouteDependencies, RouteOptions } from './dependencies.js';
import { acceptAnyBody } from './input.js';
import { RESOURCES, type Target } from './ogcapi-resources.js';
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
  http: FastifyRequest,
  reply: FastifyReply,
): Promise<FastifyReply> {
  const operation = OPERATIONS[name];
  const request = apiRequest(dependencies, http, reply, operation);
  if (!isEnabled(request.context)) throw notFound('This map has no OGC API; see oga_enable_request.');
  const { collectionId, featureId } = pathParameters(http);
  const layer = collectionId === undefined ? undefined : await openLayer(request.context, collectionId);
  refuseUnknownParameters(request, layer);

  const preferences = { f: request.values.get('f'), accept: http.headers.accept };
  const formats = operation.givesFeatures ? layer?.formats : [];
  const wanted = negotiate(preferences, operation.mediaType, formats);
  const target: Target = {
    layer,
    featureId,
    format: typeof wanted === 'object' ? wanted : undefined,
    isSwap: http.headers['x-swap'] !== undefined,
  };
  const answer = wanted === 'html' ? RESOURCES[name].page : RESOURCES[name].data;
  const outcome = await answer(request, target);
  varyByAccept(reply);
  return dependencies.send(request.context, reply, outcome);
}

export async function ogcapiRoutes(app: FastifyInstance, { dependencies }: RouteOptions): Promise<void> {
  acceptAnyBody(app, dependencies.settings.maxBodySize);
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

// Turns an HTTP request into the `ApiRequest` that OGC API and the site's pages work from.
import type { FastifyReply, FastifyRequest } from 'fastify';
import { Addresses, mapApiPath } from '../src/server/protocols/ogcapi/addresses.js';
import { describe } from '../src/server/protocols/ogcapi/description.js';
import type { Operation } from '../src/server/protocols/ogcapi/operations.js';
import { collectValues, type Values } from '../src/server/protocols/ogcapi/parameters.js';
import { type ApiRequest, type OtherMap, publishedLayers } from '../src/server/protocols/ogcapi/request.js';
import type { RouteDependencies } from './dependencies.js';
import { foldedParameters, queryPairs } from './input.js';
import { postedPairs } from './posted-parameters.js';

/** What the router finds in a path. Each is present only on the routes whose path has it. */
interface PathParameters {
  readonly map?: string;
  readonly collectionId?: string;
  readonly featureId?: string;
}

export function pathParameters(request: FastifyRequest): PathParameters {
  return request.params as PathParameters;
}

/** Unless `values` are given, they are read from the URL and the body, which may throw a 400. */
export function apiRequest(
  dependencies: RouteDependencies,
  request: FastifyRequest,
  reply: FastifyReply,
  operation: Operation,
  values: Values = collectValues([...queryPairs(request), ...postedPairs(request)]),
): ApiRequest {
  const parameters = foldedParameters(values);
  const context = dependencies.context(request, reply, parameters, pathParameters(request).map);

  function otherMaps(): OtherMap[] {
    const others: OtherMap[] = [];
    for (const [index, map] of dependencies.maps().entries()) {
      if (map === context.map) continue;
      const otherContext = dependencies.context(request, reply, parameters, map.name);
      if (publishedLayers(otherContext).length === 0) continue;
      const isDefault = index === 0;
      others.push({ name: map.name, title: describe(map).title, path: mapApiPath(map.name, isDefault) });
    }
    return others;
  }

  return { context, operation, values, addresses: new Addresses(context, values), otherMaps };
}

import type { FastifyReply, FastifyRequest } from 'fastify';
import { invalidParameter } from '../src/shared/errors.js';
import { Addresses, mapApiPath } from '../src/server/protocols/ogcapi/addresses.js';
import { describe } from '../src/server/protocols/ogcapi/description.js';
import { prefersHtml } from '../src/server/protocols/ogcapi/negotiate.js';
import { type Operation, OPERATIONS } from '../src/server/protocols/ogcapi/operations.js';
import { collectValues, type Values } from '../src/server/protocols/ogcapi/parameters.js';
import { type ApiRequest, publishedLayers } from '../src/server/protocols/ogcapi/request.js';
import { errorPage } from '../src/server/web/pages.js';
import { prepareFailure } from './failure.js';
import { bodyText, foldedParameters, queryPairs } from './input.js';
import { problemHandler } from './problem.js';
import type { RouteDependencies } from './dependencies.js';

/** A posted body is a form, a CQL2 filter in either encoding, or JSON with the parameters as its members. */
function postedPairs(request: FastifyRequest): Iterable<[string, string]> {
  const text = bodyText(request)?.trim();
  if (!text) return [];
  if (!text.startsWith('{'))
    return /urlencoded/.test(request.headers['content-type'] ?? '') ? new URLSearchParams(text) : [['filter', text]];
  let members: Record<string, unknown> = {};
  try {
    members = JSON.parse(text) as typeof members;
  } catch {
    // The filter's parser words the mistake.
  }
  if (!('filter' in members)) return [['filter', text]];
  if (/\d{16}/.test(text) && typeof members.filter === 'object')
    throw invalidParameter('filter', 'Post a filter with such long numbers as the whole body.');
  return Object.entries(members).map(([name, value]) => [
    name,
    name === 'filter' && typeof value === 'object' ? JSON.stringify(value) : String(value),
  ]);
}

export function apiRequest(
  dependencies: RouteDependencies,
  request: FastifyRequest,
  reply: FastifyReply,
  operation: Operation,
  given?: Values,
): ApiRequest {
  const values = given ?? collectValues([...queryPairs(request), ...postedPairs(request)]);
  const parameters = foldedParameters(values);
  const context = dependencies.context(request, reply, parameters, (request.params as { map?: string }).map);
  const otherMaps: ApiRequest['otherMaps'] = () =>
    dependencies.maps().flatMap((map, at) => {
      const isListed =
        map !== context.map && publishedLayers(dependencies.context(request, reply, parameters, map.name)).length > 0;
      return isListed ? [{ name: map.name, title: describe(map).title, path: mapApiPath(map.name, at === 0) }] : [];
    });
  return { context, operation, values, addresses: new Addresses(context, values), otherMaps };
}

/** Errors come as a page to a browser, and as problem+json to anyone else. */
export function pageOrProblem(
  dependencies: RouteDependencies,
): (error: unknown, request: FastifyRequest, reply: FastifyReply) => FastifyReply {
  return (error, request, reply) => {
    const values = new Map(queryPairs(request));
    const { status = 500 } = error as { status?: number };
    // Without a login, or for an unknown map, there is no site to show the error in.
    const hasSite = status !== 401 && status !== 429 && (error as { locator?: string }).locator !== 'map';
    if (!hasSite || !prefersHtml({ f: values.get('f'), accept: request.headers.accept }))
      return problemHandler(error, request, reply);
    const { body, headers } = errorPage(
      apiRequest(dependencies, request, reply, OPERATIONS.landing, values),
      prepareFailure(reply, error),
    );
    return reply
      .headers(headers as Record<string, string>)
      .type('text/html; charset=utf-8')
      .send(body);
  };
}

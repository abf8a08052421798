// Works out the answers of OGC API, and the site's front page.
import { negotiate } from '../src/server/protocols/ogcapi/negotiate.js';
import { type OperationName, OPERATIONS } from '../src/server/protocols/ogcapi/operations.js';
import { isEnabled, openLayer, refuseUnknownParameters } from '../src/server/protocols/ogcapi/request.js';
import { layersPage } from '../src/server/web/layers-page.js';
import { notFound } from '../src/shared/errors.js';
import { apiRequest } from './api-request.js';
import { RESOURCES, type Target } from './ogcapi-resources.js';
import type { Message, Plan, Planning, Site } from './plan.js';

export function planOperation(name: OperationName): Planning {
  const operation = OPERATIONS[name];
  return async (message, site) => {
    const request = apiRequest(message, site, operation);
    const { context } = request;
    if (!isEnabled(context)) throw notFound('This map has no OGC API; see oga_enable_request.');
    const { collectionId, featureId } = message.path;
    const layer = collectionId === undefined ? undefined : await openLayer(context, collectionId);
    refuseUnknownParameters(request, layer);

    const preferences = { f: request.values.get('f'), accept: message.headers.accept };
    const formats = operation.givesFeatures ? layer?.formats : [];
    const wanted = negotiate(preferences, operation.mediaType, formats);
    const target: Target = {
      layer,
      featureId,
      format: typeof wanted === 'object' ? wanted : undefined,
      isSwap: message.headers['x-swap'] !== undefined,
    };
    const answer = wanted === 'html' ? RESOURCES[name].page : RESOURCES[name].data;
    return { context, outcome: await answer(request, target) };
  };
}

export async function planHome(message: Message, site: Site): Promise<Plan> {
  const request = apiRequest(message, site, OPERATIONS.collections);
  return { context: request.context, outcome: await layersPage(request) };
}

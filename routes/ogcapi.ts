import type { FastifyInstance, FastifyReply, FastifyRequest } from 'fastify';
import type { Layer } from '../src/server/catalog/model.js';
import { notFound } from '../src/shared/errors.js';
import { API_PATH } from '../src/server/protocols/ogcapi/addresses.js';
import * as documents from '../src/server/protocols/ogcapi/documents.js';
import { item, items } from '../src/server/protocols/ogcapi/items.js';
import { negotiate } from '../src/server/protocols/ogcapi/negotiate.js';
import { openApi } from '../src/server/protocols/ogcapi/openapi.js';
import { type OperationName, OPERATIONS } from '../src/server/protocols/ogcapi/operations.js';
import {
  type ApiRequest,
  isEnabled,
  openLayer,
  refuseUnknownParameters,
} from '../src/server/protocols/ogcapi/request.js';
import type { OutputFormat } from '../src/shared/query/format.js';
import type { Outcome } from '../src/server/protocols/core/context.js';
import { featurePage } from '../src/server/web/features.js';
import { layerPage } from '../src/server/web/layer-page.js';
import * as pages from '../src/server/web/pages.js';
import { apiRequest, pageOrProblem } from './api-request.js';
import { acceptAnyBody } from './input.js';
import type { RouteOptions } from './dependencies.js';

/** What the path names. A resource reads only the parts that its own path has. */
interface Target {
  readonly layer: Layer;
  readonly featureId: string;
  readonly format?: OutputFormat;
  readonly isSwap: boolean;
}

type Handler<Result> = (request: ApiRequest, target: Target) => Result | Promise<Result>;

/** A resource gives a JSON document or features, and a page. */
type Resource = ({ document: Handler<object> } | { features: Handler<Outcome> }) & { page: Handler<Outcome> };

function schemaResource(kind: 'schema' | 'queryables' | 'sortables'): Resource {
  const document = (request: ApiRequest, { layer }: Target): object => documents.propertySchema(request, layer, kind);
  return {
    document,
    page: (request, target) => pages.schemaPage(request, target.layer, kind, document(request, target)),
  };
}

const showLayer: Handler<Outcome> = (request, { layer, isSwap }) => layerPage(request, layer, isSwap);

const RESOURCES: Readonly<Record<OperationName, Resource>> = {
  landing: { document: documents.landing, page: pages.layersPage },
  api: { document: openApi, page: pages.apiPage },
  conformance: { document: documents.conformance, page: pages.conformancePage },
  functions: { document: documents.functions, page: pages.functionsPage },
  collections: { document: documents.collections, page: pages.layersPage },
  collection: { document: (request, { layer }) => documents.collection(request, layer), page: showLayer },
  schema: schemaResource('schema'),
  queryables: schemaResource('queryables'),
  sortables: schemaResource('sortables'),
  items: { features: (request, { layer, format }) => items(request, layer, format), page: showLayer },
  item: {
    features: (request, { layer, featureId, format }) => item(request, layer, featureId, format),
    page: (request, { layer, featureId }) => featurePage(request, layer, featureId),
  },
};

export async function ogcapiRoutes(app: FastifyInstance, { dependencies }: RouteOptions): Promise<void> {
  acceptAnyBody(app, dependencies.settings.maxBodySize);
  app.setErrorHandler(pageOrProblem(dependencies));

  async function respond(name: OperationName, http: FastifyRequest, reply: FastifyReply): Promise<FastifyReply> {
    const [operation, resource] = [OPERATIONS[name], RESOURCES[name]];
    const request = apiRequest(dependencies, http, reply, operation);
    if (!isEnabled(request.context)) throw notFound('This map has no OGC API; see oga_enable_request.');
    const { collectionId, featureId } = http.params as { collectionId?: string; featureId?: string };
    const layer = collectionId === undefined ? undefined : await openLayer(request.context, collectionId);
    refuseUnknownParameters(request, layer);
    const wanted = negotiate(
      { f: request.values.get('f'), accept: http.headers.accept },
      operation.mediaType,
      operation.givesFeatures ? layer?.formats : [],
    );
    const format = typeof wanted === 'object' ? wanted : undefined;
    const target = { layer, featureId, format, isSwap: http.headers['x-swap'] !== undefined } as Target;
    const outcome =
      wanted === 'html'
        ? await resource.page(request, target)
        : 'features' in resource
          ? await resource.features(request, target)
          : {
              contentType: operation.mediaType,
              body: Buffer.from(JSON.stringify(await resource.document(request, target))),
            };
    return dependencies.send(
      request.context,
      reply.header('vary', [reply.getHeader('vary') ?? [], 'Accept'].flat().join(', ')),
      outcome,
    );
  }

  for (const [name, { path, selects }] of Object.entries(OPERATIONS)) {
    for (const root of [API_PATH, `${API_PATH}/maps/:map`]) {
      const url = root + path.replace(/\{(\w+)\}/g, ':$1').replace(/\/$/, '');
      app.route({
        url,
        method: selects ? ['GET', 'HEAD', 'POST'] : ['GET', 'HEAD'],
        handler: (request, reply) => respond(name as OperationName, request, reply),
      });
    }
  }
}

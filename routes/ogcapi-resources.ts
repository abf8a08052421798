// Which function answers each operation of OGC API, as data and as a page.
import type { Layer } from '../src/server/catalog/model.js';
import type { Outcome } from '../src/server/protocols/core/context.js';
import { collection, collections } from '../src/server/protocols/ogcapi/collections.js';
import { conformance, functions, landing } from '../src/server/protocols/ogcapi/documents.js';
import { item, items } from '../src/server/protocols/ogcapi/items.js';
import { openApi } from '../src/server/protocols/ogcapi/openapi.js';
import type { OperationName } from '../src/server/protocols/ogcapi/operations.js';
import { propertySchema, type SchemaKind } from '../src/server/protocols/ogcapi/property-schema.js';
import type { ApiRequest } from '../src/server/protocols/ogcapi/request.js';
import { featurePage } from '../src/server/web/feature-page.js';
import { layerPage } from '../src/server/web/layer-page.js';
import { layersPage } from '../src/server/web/layers-page.js';
import { apiPage, conformancePage, functionsPage, schemaPage } from '../src/server/web/pages.js';
import type { OutputFormat } from '../src/shared/query/format.js';

/** What a request asks for, beside its parameters. */
export interface Target {
  /** The collection, if the path names one. */
  readonly layer?: Layer;
  /** The feature, if the path names one. */
  readonly featureId?: string;
  /** The format of a download. Without one, features come as a page of GeoJSON. */
  readonly format?: OutputFormat;
  /** The site's own script is asking, to swap parts of the page that it shows. */
  readonly isSwap: boolean;
}

type Handler<Result> = (request: ApiRequest, target: Target) => Result | Promise<Result>;

interface Resource {
  /** The answer for a program: JSON, or a download. */
  readonly data: Handler<Outcome>;
  readonly page: Handler<Outcome>;
}

function layerOf({ layer }: Target): Layer {
  if (!layer) throw new Error('The path of this operation has no {collectionId}.');
  return layer;
}

function featureIdOf({ featureId }: Target): string {
  if (featureId === undefined) throw new Error('The path of this operation has no {featureId}.');
  return featureId;
}

function asJson(document: Handler<object>): Handler<Outcome> {
  return async (request, target) => {
    const json = JSON.stringify(await document(request, target));
    // To the media type of a string, Fastify would add a charset.
    return { contentType: request.operation.mediaType, body: Buffer.from(json) };
  };
}

function schemaResource(kind: SchemaKind): Resource {
  return {
    data: asJson((request, target) => propertySchema(request, layerOf(target), kind)),
    page: (request, target) => schemaPage(request, layerOf(target), kind),
  };
}

const showLayer: Handler<Outcome> = (request, target) => layerPage(request, layerOf(target), target.isSwap);

export const RESOURCES: Readonly<Record<OperationName, Resource>> = {
  landing: { data: asJson(landing), page: layersPage },
  api: { data: asJson(openApi), page: apiPage },
  conformance: { data: asJson(conformance), page: conformancePage },
  functions: { data: asJson(functions), page: functionsPage },
  collections: { data: asJson(collections), page: layersPage },
  collection: { data: asJson((request, target) => collection(request, layerOf(target))), page: showLayer },
  schema: schemaResource('schema'),
  queryables: schemaResource('queryables'),
  sortables: schemaResource('sortables'),
  items: { data: (request, target) => items(request, layerOf(target), target.format), page: showLayer },
  item: {
    data: (request, target) => item(request, layerOf(target), featureIdOf(target), target.format),
    page: (request, target) => featurePage(request, layerOf(target), featureIdOf(target)),
  },
};

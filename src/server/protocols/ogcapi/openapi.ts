// The OpenAPI 3.0 document of a map's API, made from the tables of operations and parameters.
import type { OutputFormat } from '../../../shared/query/format.js';
import type { LayerDefinition } from '../../catalog/model.js';
import { describe } from './description.js';
import { MEDIA } from './media-types.js';
import { formatNames } from './negotiate.js';
import { type Operation, OPERATIONS, PATH_PARAMETER, type QueryParameter, queryParameters } from './operations.js';
import { PARAMETERS } from './parameters.js';
import { type ApiRequest, publishedLayers } from './request.js';

const TEXT = { type: 'string' };
const COUNT = { type: 'integer', minimum: 0 };
const FILE = { type: 'string', format: 'binary' };

const ref = (kind: string, name: string): object => ({ $ref: `#/components/${kind}/${name}` });
const listOf = (name: string): object => ({ type: 'array', items: ref('schemas', name) });
const object = (required: string[], properties: object): object => ({ type: 'object', required, properties });

const SCHEMAS = {
  link: object(['href', 'rel'], { href: TEXT, rel: TEXT, type: TEXT, title: TEXT }),
  document: { type: 'object' },
  landingPage: object(['links'], { title: TEXT, description: TEXT, links: listOf('link') }),
  conformance: object(['conformsTo'], { conformsTo: { type: 'array', items: TEXT } }),
  functions: object(['functions'], { functions: listOf('document') }),
  collection: object(['id', 'links'], {
    id: TEXT,
    title: TEXT,
    description: TEXT,
    extent: ref('schemas', 'document'),
    crs: { type: 'array', items: TEXT },
    links: listOf('link'),
  }),
  collections: object(['links', 'collections'], { links: listOf('link'), collections: listOf('collection') }),
  feature: object(['type', 'geometry', 'properties'], {
    type: { type: 'string', enum: ['Feature'] },
    id: { oneOf: [TEXT, { type: 'number' }] },
    geometry: { type: 'object', nullable: true },
    properties: { type: 'object' },
  }),
  featureCollection: object(['type', 'features'], {
    type: { type: 'string', enum: ['FeatureCollection'] },
    numberMatched: COUNT,
    numberReturned: COUNT,
    features: listOf('feature'),
    links: listOf('link'),
  }),
  problem: object(['status', 'detail', 'code'], {
    status: { type: 'integer' },
    detail: TEXT,
    code: TEXT,
    parameter: TEXT,
  }),
};

const POSTED_FILTER = {
  description: 'A filter that is too long for a URL, or a form of any of the parameters.',
  content: {
    'application/json': { schema: { type: 'object' } },
    'text/plain': { schema: TEXT },
    'application/x-www-form-urlencoded': { schema: { type: 'object', additionalProperties: TEXT } },
  },
};

const PROBLEM = {
  description: 'What went wrong.',
  content: { 'application/problem+json': { schema: ref('schemas', 'problem') } },
};

/** An exploded object is OpenAPI's way to allow parameters whose names it does not know. */
const EQUALITIES = {
  name: 'equalities',
  in: 'query',
  style: 'form',
  explode: true,
  schema: { type: 'object', additionalProperties: TEXT },
  description: 'Any queryable property, as name=value; and lco:NAME or dsco:NAME where a format allows it.',
};

function inQuery({ name, description, schema }: QueryParameter): object {
  return { name, in: 'query', description, schema, style: 'form', explode: false };
}

function inPath(name: string, schema: object): object {
  return { name, in: 'path', required: true, schema };
}

function formatParameter(formats: readonly OutputFormat[]): object {
  return inQuery({ ...PARAMETERS.f, name: 'f', schema: { type: 'string', enum: formatNames(formats) } });
}

/** Every parameter, under the name by which operations refer to it. */
function parameterComponents(layers: readonly LayerDefinition[], formats: readonly OutputFormat[]): object {
  const all = Object.values(OPERATIONS).flatMap(queryParameters);
  // OpenAPI does not allow an empty `enum`.
  const layerNames = layers.length > 0 ? layers.map(({ name }) => name) : undefined;
  return {
    ...Object.fromEntries(all.map((parameter) => [parameter.name, inQuery(parameter)])),
    f: formatParameter([]),
    featureFormat: formatParameter(formats),
    collectionId: inPath('collectionId', { ...TEXT, enum: layerNames }),
    featureId: inPath('featureId', TEXT),
    equalities: EQUALITIES,
  };
}

function parameterReferences(operation: Operation): object[] {
  const names = [...operation.path.matchAll(PATH_PARAMETER)].map(([, name]) => name);
  for (const { name } of queryParameters(operation)) {
    names.push(name === 'f' && operation.givesFeatures ? 'featureFormat' : name);
  }
  if (operation.selects) names.push('equalities');
  return names.map((name) => ref('parameters', name));
}

function responsesOf(operation: Operation, formats: readonly OutputFormat[]): object {
  const downloads = operation.givesFeatures ? formats : [];
  const content = {
    ...Object.fromEntries(downloads.map(({ mimeType }) => [mimeType, { schema: FILE }])),
    [operation.mediaType]: { schema: ref('schemas', operation.response) },
    [MEDIA.html]: { schema: TEXT },
  };
  return { 200: { description: operation.summary, content }, default: ref('responses', 'problem') };
}

function pathItem(operationId: string, operation: Operation, formats: readonly OutputFormat[]): object {
  const get = {
    operationId,
    summary: operation.summary,
    parameters: parameterReferences(operation),
    responses: responsesOf(operation, formats),
  };
  if (!operation.selects) return { get };
  const post = { ...get, operationId: `${operationId}ByPost`, requestBody: POSTED_FILTER };
  return { get, post };
}

export function openApi({ context, addresses }: ApiRequest): object {
  const layers = publishedLayers(context);
  const formats = [...new Set(layers.flatMap((layer) => context.formatsOf(layer, 'oga')))];
  const paths = Object.entries(OPERATIONS).map(([name, operation]) => [
    operation.path,
    pathItem(name, operation, formats),
  ]);
  const { title, description } = describe(context.map);
  return {
    openapi: '3.0.3',
    info: { title, description, version: '1.0.0' },
    servers: [{ url: addresses.root }],
    paths: Object.fromEntries(paths),
    components: { parameters: parameterComponents(layers, formats), schemas: SCHEMAS, responses: { problem: PROBLEM } },
  };
}

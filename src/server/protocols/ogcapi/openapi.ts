import { offeredFormats } from '../../catalog/publish.js';
import { EXPORT_OPTION_NAMES, EXPORT_OPTIONS } from '../../catalog/export-options.js';
import { describe } from './description.js';
import { formatNames, MEDIA } from './negotiate.js';
import { type Operation, OPERATIONS, parametersOf } from './operations.js';
import { type ParameterDefinition, PARAMETERS } from './parameters.js';
import { type ApiRequest, publishedLayers } from './request.js';

/** Every parameter that an operation takes in its URL's query. */
export function queryParameters(operation: Operation): [string, ParameterDefinition][] {
  const own = parametersOf(operation).map((name): [string, ParameterDefinition] => [name, PARAMETERS[name]]);
  return operation.givesFeatures
    ? [...own, ...EXPORT_OPTION_NAMES.map((name): [string, ParameterDefinition] => [name, EXPORT_OPTIONS[name]])]
    : own;
}

const TEXT = { type: 'string' };
const COUNT = { type: 'integer', minimum: 0 };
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

export function openApi({ context, addresses }: ApiRequest): object {
  const layers = publishedLayers(context);
  const formats = [...new Set(layers.flatMap(({ metadata }) => offeredFormats(context.map, metadata, 'oga')))];
  const inQuery = (name: string, { description, schema }: ParameterDefinition): object => ({
    name,
    in: 'query',
    description,
    schema,
    style: 'form',
    explode: false,
  });
  const parameters = {
    ...Object.fromEntries(
      Object.values(OPERATIONS)
        .flatMap(queryParameters)
        .map(([name, definition]) => [name, inQuery(name, definition)]),
    ),
    f: inQuery('f', { ...PARAMETERS.f, schema: { type: 'string', enum: formatNames([]) } }),
    featureFormat: inQuery('f', { ...PARAMETERS.f, schema: { type: 'string', enum: formatNames(formats) } }),
    collectionId: {
      name: 'collectionId',
      in: 'path',
      required: true,
      schema: { ...TEXT, enum: layers.length > 0 ? layers.map(({ name }) => name) : undefined },
    },
    featureId: { name: 'featureId', in: 'path', required: true, schema: TEXT },
    equalities: {
      name: 'equalities',
      in: 'query',
      style: 'form',
      explode: true,
      schema: { type: 'object', additionalProperties: TEXT },
      description: 'Any queryable property, as name=value; and lco:NAME or dsco:NAME where a format allows it.',
    },
  };

  const paths = Object.entries(OPERATIONS).map(([operationId, operation]) => {
    const { path, summary, mediaType, response, givesFeatures, selects } = operation;
    const names = [
      ...[...path.matchAll(/\{(\w+)\}/g)].map((match) => match[1]),
      ...queryParameters(operation).map(([name]) => (name === 'f' && givesFeatures ? 'featureFormat' : name)),
      ...(selects ? ['equalities'] : []),
    ];
    const files = (givesFeatures ? formats : []).map(({ mimeType }) => [
      mimeType,
      { schema: { type: 'string', format: 'binary' } },
    ]);
    const content = {
      ...Object.fromEntries(files),
      [mediaType]: { schema: ref('schemas', response) },
      [MEDIA.html]: { schema: TEXT },
    };
    const responses = { 200: { description: summary, content }, default: ref('responses', 'problem') };
    const get = { operationId, summary, parameters: names.map((name) => ref('parameters', name)), responses };
    return [
      path,
      { get, post: selects && { ...get, operationId: `${operationId}ByPost`, requestBody: POSTED_FILTER } },
    ];
  });

  const { title, description } = describe(context.map);
  const problem = {
    description: 'What went wrong.',
    content: { 'application/problem+json': { schema: ref('schemas', 'problem') } },
  };
  return {
    openapi: '3.0.3',
    info: { title, description, version: '1.0.0' },
    servers: [{ url: addresses.root }],
    paths: Object.fromEntries(paths),
    components: { parameters, schemas: SCHEMAS, responses: { problem } },
  };
}

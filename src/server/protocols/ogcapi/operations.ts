// The table of the API's resources.
import { EXPORT_OPTION_NAMES, EXPORT_OPTIONS } from '../../catalog/export-options.js';
import { MEDIA } from './media-types.js';
import { type ParameterDefinition, type ParameterName, PARAMETERS } from './parameters.js';

/** A resource of the API. The router, the check of parameters and the OpenAPI document all work from this. */
export interface Operation {
  /** The path below the API's root, in OpenAPI's spelling. */
  readonly path: string;
  readonly summary: string;
  /** The media type of its JSON. */
  readonly mediaType: string;
  /** The name of that JSON's schema in the OpenAPI document. */
  readonly response: string;
  /** Its query parameters, beside those that every resource takes. */
  readonly parameters?: readonly ParameterName[];
  /** It answers with features, and so offers the layer's OGR formats and the export options too. */
  readonly givesFeatures?: boolean;
  /** It takes each property as a parameter, and a filter by POST. */
  readonly selects?: boolean;
}

/** Finds each `{name}` in an operation's path. */
export const PATH_PARAMETER = /\{(\w+)\}/g;

const SHAPING = ['properties', 'skipGeometry', 'crs'] as const;
const SELECTING = ['bbox', 'bbox-crs', 'datetime', 'filter', 'filter-lang', 'filter-crs', 'filter-digest'] as const;
const PAGING = ['sortby', 'limit', 'offset', 'cursor'] as const;

const TABLE = {
  landing: { path: '/', summary: 'The landing page', mediaType: MEDIA.json, response: 'landingPage' },
  api: { path: '/api', summary: 'This definition of the API', mediaType: MEDIA.openapi, response: 'document' },
  conformance: {
    path: '/conformance',
    summary: 'The conformance classes that the API meets',
    mediaType: MEDIA.json,
    response: 'conformance',
  },
  functions: {
    path: '/functions',
    summary: 'The functions that a filter may call',
    mediaType: MEDIA.json,
    response: 'functions',
  },
  collections: {
    path: '/collections',
    summary: 'The collections',
    mediaType: MEDIA.json,
    response: 'collections',
    parameters: ['q'],
  },
  collection: {
    path: '/collections/{collectionId}',
    summary: 'The description of a collection',
    mediaType: MEDIA.json,
    response: 'collection',
  },
  schema: {
    path: '/collections/{collectionId}/schema',
    summary: 'The properties of its features',
    mediaType: MEDIA.schema,
    response: 'document',
  },
  queryables: {
    path: '/collections/{collectionId}/queryables',
    summary: 'The properties that a filter may use',
    mediaType: MEDIA.schema,
    response: 'document',
  },
  sortables: {
    path: '/collections/{collectionId}/sortables',
    summary: 'The properties that sortby may use',
    mediaType: MEDIA.schema,
    response: 'document',
  },
  items: {
    path: '/collections/{collectionId}/items',
    summary: 'A page of features, or a download of them all',
    mediaType: MEDIA.geojson,
    response: 'featureCollection',
    parameters: [...SELECTING, ...PAGING, ...SHAPING],
    givesFeatures: true,
    selects: true,
  },
  item: {
    path: '/collections/{collectionId}/items/{featureId}',
    summary: 'One feature',
    mediaType: MEDIA.geojson,
    response: 'feature',
    parameters: SHAPING,
    givesFeatures: true,
  },
} as const satisfies Record<string, Operation>;

export type OperationName = keyof typeof TABLE;
export const OPERATIONS: Readonly<Record<OperationName, Operation>> = TABLE;
export const OPERATION_NAMES = Object.keys(TABLE) as OperationName[];

/** The names of the API's own parameters that an operation takes. */
export function parametersOf(operation: Operation): ParameterName[] {
  return ['f', ...(operation.parameters ?? []), 'api_key'];
}

export interface QueryParameter extends ParameterDefinition {
  readonly name: string;
}

/** Every parameter that an operation takes in its URL's query: the API's own, then any export options. */
export function queryParameters(operation: Operation): QueryParameter[] {
  const own = parametersOf(operation).map((name) => ({ name, ...PARAMETERS[name] }));
  if (!operation.givesFeatures) return own;
  const exportOptions = EXPORT_OPTION_NAMES.map((name) => ({ name, ...EXPORT_OPTIONS[name] }));
  return [...own, ...exportOptions];
}

import { MEDIA } from './negotiate.js';
import type { ParameterName } from './parameters.js';

/** A resource of the API. The router, the check of parameters and the OpenAPI document all work from this. */
export interface Operation {
  /** Below the API's root, in OpenAPI's spelling. */
  readonly path: string;
  readonly summary: string;
  /** The media type of its JSON. */
  readonly mediaType: string;
  /** The name of that JSON's schema in the OpenAPI document. */
  readonly response: string;
  /** Beside those that every resource takes. */
  readonly parameters?: readonly ParameterName[];
  /** It answers with features, so also in the layer's OGR formats. */
  readonly givesFeatures?: boolean;
  /** It takes each property as a parameter, and a filter by POST. */
  readonly selects?: boolean;
}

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

export function parametersOf(operation: Operation): ParameterName[] {
  return ['f', ...(operation.parameters ?? []), 'api_key'];
}

// Reads queries from parameters and from XML into one shape. No layer is opened yet.
import { invalidParameter, limitExceeded, missingParameter } from '../../../shared/errors.js';
import {
  attribute,
  child,
  children,
  isNamed,
  parseXml,
  type XmlElement,
  xmlOptions,
} from '../../../shared/xml-parse.js';
import { checkListLength, splitList } from '../../catalog/metadata.js';
import type { LayerDefinition } from '../../catalog/model.js';
import { checkTerms } from '../../filter/limits.js';
import { quoted } from '../../filter/nodes.js';
import { optional, perLayer } from '../core/parameters.js';
import { typeFinder, typeNames, type WfsRequest } from './request.js';

/** One query as the client wrote it, whether in parameters or in XML. */
export interface WrittenQuery {
  readonly typeName: string;
  readonly srsName?: string;
  readonly filter?: XmlElement;
  readonly bbox?: string;
  readonly ids?: readonly string[];
  readonly properties?: readonly string[];
  /** Entries such as `name DESC`. */
  readonly sortBy?: readonly string[];
  /** It is the stored query GetFeatureById. */
  readonly isById?: boolean;
}

const MAX_QUERIES = 1000;
/** What a query costs beside its parameters, in bytes of request. */
const QUERY_WEIGHT = 200;

/** Refuses too many queries. Each one reads the request's parameters anew, so their size counts once for each. */
export function checkQueryCount(count: number, { parameters, context }: WfsRequest): void {
  if (count > MAX_QUERIES) throw invalidParameter('typeNames', `A request can have at most ${MAX_QUERIES} queries.`);
  const size = [...parameters.values()].reduce((sum, value) => sum + value.length, 0);
  if (count > 1 && count * size > context.settings.maxBodySize) {
    throw limitExceeded('max-body-size', `The parameters are too large to apply to ${count} feature types.`, 413);
  }
  if (count > 1) context.weigh(count * (size + QUERY_WEIGHT));
}

/** The layers that some ids belong to, each once. */
function typeNamesOfIds(ids: readonly string[], layers: readonly LayerDefinition[]): string[] {
  const typeOfId = typeFinder(layers);
  const names = ids.map((id) => {
    const layer = typeOfId(id);
    if (!layer) throw invalidParameter('resourceId', `The id ${quoted(id)} names no feature type.`);
    return layer.name;
  });
  return [...new Set(names)];
}

/** Reads each query's entry. One that counts for all queries is read only once. */
function readEach<Value>(
  entries: readonly (string | undefined)[],
  read: (text: string) => Value,
): (Value | undefined)[] {
  let last: { text: string; value: Value } | undefined;
  return entries.map((text) => {
    if (text === undefined) return undefined;
    if (last?.text !== text) last = { text, value: read(text) };
    return last.value;
  });
}

export function queriesOfParameters(request: WfsRequest, layers: readonly LayerDefinition[]): WrittenQuery[] {
  const { parameters, context } = request;
  const bbox = optional(parameters, 'bbox');
  const idList = optional(parameters, 'resourceId', 'featureId');
  const selectors = [bbox, idList, optional(parameters, 'filter')].filter(Boolean);
  if (selectors.length > 1) throw invalidParameter('filter', 'BBOX, FILTER and ids exclude one another.');
  const ids = idList === undefined ? undefined : splitList(idList, (count) => checkTerms(count, context.settings));

  const givenNames = typeNames(parameters);
  const names = givenNames.length > 0 ? givenNames : typeNamesOfIds(ids ?? [], layers);
  if (names.length === 0) throw missingParameter('typeNames');
  checkQueryCount(names.length, request);

  const entriesOf = (name: string): (string | undefined)[] => perLayer(optional(parameters, name), names.length, name);
  const options = xmlOptions('filter', context.settings);
  const filters = readEach(entriesOf('filter'), (filter) => parseXml(filter, options));
  const propertyLists = readEach(entriesOf('propertyName'), (list) => splitList(list));
  const sortLists = readEach(entriesOf('sortBy'), (list) => splitList(list));
  const srsNames = entriesOf('srsName');
  return names.map((typeName, index) => ({
    typeName,
    bbox,
    ids,
    srsName: srsNames[index],
    filter: filters[index],
    properties: propertyLists[index],
    sortBy: sortLists[index] ?? [],
  }));
}

/** A SortProperty element as SORTBY would spell it. */
function sortEntryOf(sortProperty: XmlElement): string {
  const name = child(sortProperty, 'PropertyName', 'ValueReference')?.text.trim() ?? '';
  const direction = child(sortProperty, 'SortOrder')?.text.trim() ?? 'ASC';
  return `${name} ${direction}`;
}

export function queryOfElement(query: XmlElement): WrittenQuery {
  const unknown = query.children.find((part) => !isNamed(part, 'Filter', 'PropertyName', 'SortBy'));
  if (unknown || !isNamed(query, 'Query')) {
    throw invalidParameter('query', `The element ${quoted((unknown ?? query).name)} is not expected here.`);
  }

  const typeName = attribute(query, 'typeNames', 'typeName')?.trim();
  if (!typeName) throw missingParameter('typeNames');
  // A layer's name may hold a space, so a list alone does not prove a join.
  const isJoin = /\s|,/.test(typeName) && attribute(query, 'aliases');
  if (isJoin) throw invalidParameter('typeNames', 'Joins are not supported.');

  const filters = children(query, 'Filter');
  if (filters.length > 1) throw invalidParameter('filter', 'A Query takes one Filter.');
  const properties = children(query, 'PropertyName').map(({ text }) => text.trim());
  const sortProperties = child(query, 'SortBy')?.children;
  checkListLength(Math.max(properties.length, sortProperties?.length ?? 0));
  return {
    typeName,
    srsName: attribute(query, 'srsName'),
    filter: filters.at(0),
    sortBy: sortProperties?.map(sortEntryOf),
    properties: properties.length > 0 ? properties : undefined,
  };
}

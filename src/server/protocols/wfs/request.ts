import { splitList } from '../../catalog/metadata.js';
import type { LayerDefinition, Parameters } from '../../catalog/model.js';
import { invalidParameter, limitExceeded, missingParameter } from '../../../shared/errors.js';
import { findNamed } from '../../../shared/names.js';
import { attribute, child, children, isNamed, parseXml, type XmlElement } from '../../../shared/xml-parse.js';
import { type Markup, markup } from '../../../shared/xml-text.js';
import { checkTerms } from '../../filter/limits.js';
import { quoted } from '../../filter/nodes.js';
import type { MapContext } from '../core/context.js';
import type { OwsRequest } from '../core/ows-request.js';
import { optional, perLayer } from '../core/parameters.js';
import { withoutPrefix, xmlName } from '../core/xml-names.js';
import type { WfsVersion } from './versions.js';

export interface WfsRequest extends OwsRequest {
  readonly version: WfsVersion;
  readonly operation: string;
  readonly context: MapContext;
}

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

/** Each query reads the request's parameters anew, so they count once for each. */
export function checkQueryCount(count: number, { parameters, context }: WfsRequest): void {
  if (count > MAX_QUERIES) throw invalidParameter('typeNames', `A request can have at most ${MAX_QUERIES} queries.`);
  const size = [...parameters.values()].reduce((sum, value) => sum + value.length, 0);
  if (count > 1 && count * size > context.settings.maxBodySize)
    throw limitExceeded('max-body-size', `The parameters are too large to apply to ${count} feature types.`, 413);
}

/** The URL's parameters, with what a posted document says in its attributes and simple lists laid over them. */
export function mergedParameters({ parameters, xml }: OwsRequest): Parameters {
  if (!xml) return parameters;
  const { root } = xml;
  const merged = new Map(parameters).set('request', root.name);
  for (const [name, value] of Object.entries(root.attributes))
    if (!name.includes(':') && name !== 'xmlns') merged.set(name.toLowerCase(), value);
  const lists = {
    acceptversions: child(root, 'AcceptVersions')?.children,
    sections: child(root, 'Sections')?.children,
    typenames: children(root, 'TypeName', 'TypeNames'),
    storedquery_id: children(root, 'StoredQueryId'),
  };
  for (const [name, items] of Object.entries(lists))
    if (items?.length) merged.set(name, items.map(({ text }) => text.trim()).join(','));
  return merged;
}

/** A layer by its name or its XML name, with or without a prefix. */
export function findType(layers: readonly LayerDefinition[], typeName: string): LayerDefinition {
  const bare = withoutPrefix(typeName);
  const found =
    findNamed(layers, typeName) ?? findNamed(layers, bare) ?? layers.find(({ name }) => xmlName(name) === bare);
  if (found) return found;
  throw invalidParameter(
    'typeNames',
    `The feature type ${quoted(typeName)} is unknown, or not enabled for this request.`,
  );
}

/** The layer that an id such as `towns.large.5` belongs to: the one with the longest name that starts it. */
export function typeOfId(layers: readonly LayerDefinition[], id: string): LayerDefinition | undefined {
  const starts = ({ name }: LayerDefinition): boolean =>
    [name, xmlName(name)].some((own) => id.toLowerCase().startsWith(`${own.toLowerCase()}.`));
  return layers.filter(starts).sort((a, b) => b.name.length - a.name.length)[0];
}

export function typeNames(parameters: Parameters): string[] {
  const text = optional(parameters, 'typeNames', 'typeName') ?? '';
  if (/\([^(),]*,/.test(text) && text.includes(')(')) throw invalidParameter('typeNames', 'Joins are not supported.');
  return splitList(text.replace(/^\((.*)\)$/, '$1').replaceAll(')(', ','));
}

export function queriesOfParameters(request: WfsRequest, layers: readonly LayerDefinition[]): WrittenQuery[] {
  const { parameters, context } = request;
  const [bbox, filter, idList] = [
    optional(parameters, 'bbox'),
    optional(parameters, 'filter'),
    optional(parameters, 'resourceId', 'featureId'),
  ];
  if ([bbox, filter, idList].filter(Boolean).length > 1)
    throw invalidParameter('filter', 'BBOX, FILTER and ids exclude one another.');
  const ids = idList === undefined ? undefined : splitList(idList);
  checkTerms(ids?.length ?? 0, context.settings);
  const ownerOf = (id: string): string => {
    const owner = typeOfId(layers, id);
    if (!owner) throw invalidParameter('resourceId', `The id ${quoted(id)} names no feature type.`);
    return owner.name;
  };
  const given = typeNames(parameters);
  const names = given.length > 0 ? given : [...new Set(ids?.map(ownerOf))];
  if (names.length === 0) throw missingParameter('typeNames');
  checkQueryCount(names.length, request);

  const each = (name: string): (string | undefined)[] => perLayer(optional(parameters, name), names.length, name);
  const [filters, properties, sorts, systems] = ['filter', 'propertyName', 'sortBy', 'srsName'].map(each);
  const { maxNesting } = context.settings;
  return names.map((typeName, at) => ({
    typeName,
    bbox,
    ids,
    srsName: systems[at],
    filter: filters[at] === undefined ? undefined : parseXml(filters[at], { locator: 'filter', maxNesting }),
    properties: properties[at] === undefined ? undefined : splitList(properties[at]),
    sortBy: splitList(sorts[at]),
  }));
}

export function queryOfElement(query: XmlElement): WrittenQuery {
  const unknown = query.children.find((part) => !isNamed(part, 'Filter', 'PropertyName', 'SortBy'));
  if (!isNamed(query, 'Query') || unknown)
    throw invalidParameter('query', `The element ${quoted((unknown ?? query).name)} is not expected here.`);
  const typeName = attribute(query, 'typeNames', 'typeName')?.trim();
  if (!typeName) throw missingParameter('typeNames');
  if (/\s|,/.test(typeName) && attribute(query, 'aliases'))
    throw invalidParameter('typeNames', 'Joins are not supported.');
  const [filter, second] = children(query, 'Filter');
  if (second) throw invalidParameter('filter', 'A Query takes one Filter.');
  const properties = children(query, 'PropertyName').map(({ text }) => text.trim());
  const sortBy = child(query, 'SortBy')?.children.map((entry) =>
    [child(entry, 'PropertyName', 'ValueReference')?.text.trim(), child(entry, 'SortOrder')?.text.trim() ?? 'ASC'].join(
      ' ',
    ),
  );
  return {
    typeName,
    srsName: attribute(query, 'srsName'),
    filter,
    sortBy,
    properties: properties.length > 0 ? properties : undefined,
  };
}

export function serialized({ name, prefix, attributes, children: parts, text }: XmlElement): Markup {
  const full = prefix ? `${prefix}:${name}` : name;
  const stated = Object.entries(attributes).map(([key, value]) => markup` ${key}="${value}"`);
  return markup`<${full}${stated}>${parts.length > 0 ? parts.map(serialized) : text}</${full}>`;
}

/** The parameters of a GET request for the same queries; undefined if a URL cannot hold them. */
export function asParameters(
  { parameters, xml }: WfsRequest,
  queries: readonly WrittenQuery[],
): Parameters | undefined {
  if (!xml) return [...parameters].flat().join().length > 16_384 ? undefined : parameters;
  if (xml.size > 8192 || queries.some((query) => query.ids)) return undefined;
  const each = (spell: (query: WrittenQuery) => string | undefined): string =>
    queries.some(spell) ? queries.map((query) => `(${spell(query) ?? ''})`).join('') : '';
  const own = {
    typenames: queries.map(({ typeName }) => typeName).join(','),
    srsname: each(({ srsName }) => srsName),
    filter: each(({ filter }) => filter && serialized(filter).text),
    propertyname: each(({ properties }) => properties?.join(',')),
    sortby: each(({ sortBy }) => sortBy?.join(',')),
  };
  return new Map([...parameters, ...Object.entries(own).filter(([, value]) => value !== '')]);
}

// Loads a map's stored queries, and expands a call of one into ordinary queries.
import { resolve } from 'node:path';
import { explain, invalidParameter, missingParameter, notFound, type ServiceError } from '../../../shared/errors.js';
import type { FilterLimits } from '../../../shared/query/scope.js';
import { attribute, child, children, parseXml, type XmlElement, xmlOptions } from '../../../shared/xml-parse.js';
import { splitList } from '../../catalog/metadata.js';
import type { LayerDefinition, Problem } from '../../catalog/model.js';
import { quoted } from '../../filter/nodes.js';
import { readText } from '../../mapfile/read.js';
import type { MapFacts } from '../core/context.js';
import { optional } from '../core/parameters.js';
import { typeOfId, type WfsRequest } from './request.js';
import { runsOn, templatesOf } from './stored-query-types.js';
import { queryOfElement, type WrittenQuery } from './written-query.js';

export const GET_FEATURE_BY_ID = 'urn:ogc:def:query:OGC-WFS::GetFeatureById';
/** Its id in WFS 2.0.0 and in 2.0.2. */
const BY_ID_NAMES = [GET_FEATURE_BY_ID, 'http://www.opengis.net/def/query/OGC-WFS/0/GetFeatureById'];
const MAX_DEFINITION_NESTING = 200;
const PLACEHOLDER = /\$\{([^}]+)\}/g;

/** A parameter's value: text, or the XML that a Parameter element holds. */
type Argument = Pick<XmlElement, 'text' | 'children'>;

/** A client's call of a stored query. */
interface StoredQueryCall {
  readonly id: string;
  /** Takes a name in lower case. */
  findArgument(name: string): Argument | undefined;
}

interface StoredQueries {
  /** StoredQueryDescription elements, by id. */
  readonly definitions: ReadonlyMap<string, XmlElement>;
  readonly problems: readonly Problem[];
}

function definitionText(map: MapFacts, id: string): string {
  const file = map.metadata.get('wfs', `${id}_filedef`);
  if (file) return readText(resolve(map.folder, file), { file: map.files[0], line: 1, column: 1 });
  return map.metadata.get('wfs', `${id}_inlinedef`) ?? '';
}

function readDefinition(map: MapFacts, id: string): XmlElement {
  const definition = parseXml(definitionText(map, id), { locator: id, maxNesting: MAX_DEFINITION_NESTING });
  if (!child(definition, 'QueryExpressionText')?.children.length) {
    throw new Error('it has no QueryExpressionText with a Query');
  }
  return definition;
}

const loaded = new WeakMap<MapFacts, StoredQueries>();

/** The definitions that `wfs_storedqueries` lists. One that cannot be read is a problem, and is not offered. */
export function storedQueriesOf(map: MapFacts): StoredQueries {
  const known = loaded.get(map);
  if (known) return known;

  const definitions = new Map<string, XmlElement>();
  const problems: Problem[] = [];
  for (const id of splitList(map.metadata.get('wfs', 'storedqueries'))) {
    try {
      definitions.set(id, readDefinition(map, id));
    } catch (error) {
      const message = `stored query ${id} is not offered: ${explain(error)}`;
      problems.push({ severity: 'warning', where: map.files[0], message });
    }
  }
  const storedQueries = { definitions, problems };
  loaded.set(map, storedQueries);
  return storedQueries;
}

export function unknownStoredQuery(id: string): ServiceError {
  return invalidParameter('storedQuery_id', `The stored query ${quoted(id)} is unknown.`);
}

function findDefinition(map: MapFacts, id: string, layers: readonly LayerDefinition[]): XmlElement {
  const wanted = id.toLowerCase();
  for (const [knownId, definition] of storedQueriesOf(map).definitions) {
    if (knownId.toLowerCase() === wanted && runsOn(layers, definition)) return definition;
  }
  throw unknownStoredQuery(id);
}

function requiredArgument(call: StoredQueryCall, name: string): Argument {
  const argument = call.findArgument(name.toLowerCase());
  if (!argument) throw missingParameter(name);
  return argument;
}

/** The value of each parameter that the definition declares, by its name in lower case. */
function argumentsOf(call: StoredQueryCall, definition: XmlElement, limits: FilterLimits): Map<string, Argument> {
  const values = new Map<string, Argument>();
  for (const parameter of children(definition, 'Parameter')) {
    const name = attribute(parameter, 'name') ?? '';
    let value = requiredArgument(call, name);
    // In a URL a geometry comes as text. Only a parameter that is declared as GML may turn into elements.
    const takesGml = attribute(parameter, 'type')?.startsWith('gml:');
    if (takesGml && value.text.trimStart().startsWith('<')) {
      value = { text: '', children: [parseXml(value.text, xmlOptions(name, limits))] };
    }
    values.set(name.toLowerCase(), value);
  }
  return values;
}

/** A copy with each `${name}` replaced. Values go into the parsed definition, so that text cannot become markup. */
function filledIn(element: XmlElement, values: ReadonlyMap<string, Argument>, parent?: XmlElement): XmlElement {
  const fill = (text: string): string =>
    text.replace(PLACEHOLDER, (placeholder, name: string) => values.get(name.toLowerCase())?.text ?? placeholder);
  const attributes = Object.fromEntries(Object.entries(element.attributes).map(([name, value]) => [name, fill(value)]));
  const copiedChildren: XmlElement[] = [];
  const copy = { ...element, attributes, text: fill(element.text), children: copiedChildren, parent };

  const ownChildren = element.children.map((part) => filledIn(part, values, copy));
  const placeholders = [...element.text.matchAll(PLACEHOLDER)];
  const insertedChildren = placeholders.flatMap(([, name]) => values.get(name.toLowerCase())?.children ?? []);
  // A client may insert more children than a call can take arguments.
  for (const part of [...ownChildren, ...insertedChildren]) copiedChildren.push(part);
  return copy;
}

function expand(request: WfsRequest, call: StoredQueryCall, layers: readonly LayerDefinition[]): WrittenQuery[] {
  const { map, settings } = request.context;
  const srsName = optional(request.parameters, 'srsName');
  if (BY_ID_NAMES.some((name) => name.toLowerCase() === call.id.toLowerCase())) {
    const featureId = requiredArgument(call, 'ID').text.trim();
    const layer = typeOfId(layers, featureId);
    if (!layer) throw notFound(`There is no feature ${quoted(featureId)}.`, 'id');
    return [{ typeName: layer.name, ids: [featureId], srsName, isById: true }];
  }

  const definition = findDefinition(map, call.id, layers);
  const values = argumentsOf(call, definition, settings);
  return templatesOf(definition).map((template) => {
    const query = queryOfElement(filledIn(template, values));
    return { ...query, srsName: query.srsName ?? srsName };
  });
}

/** The queries of STOREDQUERY_ID, whose arguments are the request's other parameters. */
export function storedQueryOfParameters(
  request: WfsRequest,
  id: string,
  layers: readonly LayerDefinition[],
): WrittenQuery[] {
  function findArgument(name: string): Argument | undefined {
    const text = request.parameters.get(name);
    return text === undefined ? undefined : { text, children: [] };
  }
  return expand(request, { id, findArgument }, layers);
}

/** The queries of a posted StoredQuery element. */
export function storedQueryOfElement(
  request: WfsRequest,
  element: XmlElement,
  layers: readonly LayerDefinition[],
): WrittenQuery[] {
  const id = attribute(element, 'id');
  if (!id) throw missingParameter('storedQuery_id');
  const findArgument = (name: string): Argument | undefined =>
    children(element, 'Parameter').find((parameter) => attribute(parameter, 'name')?.toLowerCase() === name);
  return expand(request, { id, findArgument }, layers);
}

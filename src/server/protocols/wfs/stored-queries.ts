import { resolve } from 'node:path';
import { splitList } from '../../catalog/metadata.js';
import type { LayerDefinition, MapDefinition, Problem } from '../../catalog/model.js';
import { explain, invalidParameter, missingParameter, notFound } from '../../../shared/errors.js';
import { attribute, child, children, parseXml, type XmlElement } from '../../../shared/xml-parse.js';
import { type Markup, markup } from '../../../shared/xml-text.js';
import { quoted } from '../../filter/nodes.js';
import { readText } from '../../mapfile/read.js';
import type { Outcome } from '../core/context.js';
import { tag, xmlDocument } from '../core/ows-common.js';
import { optional } from '../core/parameters.js';
import { withoutPrefix, xmlName } from '../core/xml-names.js';
import { namespaceOfMap } from './namespaces.js';
import { queryOfElement, serialized, typeOfId, type WfsRequest, type WrittenQuery } from './request.js';

const BY_ID = 'urn:ogc:def:query:OGC-WFS::GetFeatureById';
const BY_ID_NAMES = [BY_ID, 'http://www.opengis.net/def/query/OGC-WFS/0/GetFeatureById'].map((id) => id.toLowerCase());
const LANGUAGE = 'urn:ogc:def:queryLanguage:OGC-WFS::WFS_QueryExpression';

/** A parameter's value: text, or the XML that a Parameter element holds. */
export type Argument = Pick<XmlElement, 'text' | 'children'>;

interface StoredQueries {
  readonly definitions: ReadonlyMap<string, XmlElement>;
  readonly problems: readonly Problem[];
}

const loaded = new WeakMap<MapDefinition, StoredQueries>();

/** The definitions that `wfs_storedqueries` lists. One that cannot be read is a problem, and is not offered. */
export function storedQueriesOf(map: MapDefinition): StoredQueries {
  const known = loaded.get(map);
  if (known) return known;
  const definitions = new Map<string, XmlElement>();
  const problems: Problem[] = [];
  for (const id of splitList(map.metadata.get('wfs', 'storedqueries'))) {
    try {
      const file = map.metadata.get('wfs', `${id}_filedef`);
      const text = file
        ? readText(resolve(map.folder, file), { file: map.files[0], line: 1, column: 1 })
        : map.metadata.get('wfs', `${id}_inlinedef`);
      const definition = parseXml(text ?? '', { locator: id, maxNesting: 200 });
      if (!child(definition, 'QueryExpressionText')?.children.length)
        throw new Error('it has no QueryExpressionText with a Query');
      definitions.set(id, definition);
    } catch (error) {
      problems.push({
        severity: 'warning',
        where: map.files[0],
        message: `stored query ${id} is not offered: ${explain(error)}`,
      });
    }
  }
  loaded.set(map, { definitions, problems });
  return { definitions, problems };
}

function definitionOf({ context }: WfsRequest, id: string): XmlElement {
  const found = [...storedQueriesOf(context.map).definitions].find(([own]) => own.toLowerCase() === id.toLowerCase());
  if (!found) throw invalidParameter('storedQuery_id', `The stored query ${quoted(id)} is unknown.`);
  return found[1];
}

/** Values go into the parsed definition, so text stays text. */
function filledIn(element: XmlElement, values: ReadonlyMap<string, Argument>, parent?: XmlElement): XmlElement {
  const fill = (text: string): string =>
    text.replace(/\$\{([^}]+)\}/g, (written, name: string) => values.get(name.toLowerCase())?.text ?? written);
  const attributes = Object.fromEntries(Object.entries(element.attributes).map(([name, value]) => [name, fill(value)]));
  const parts: XmlElement[] = [];
  const copy = { ...element, attributes, text: fill(element.text), children: parts, parent };
  const inserted = [...element.text.matchAll(/\$\{([^}]+)\}/g)].flatMap(
    ([, name]) => values.get(name.toLowerCase())?.children ?? [],
  );
  parts.push(...element.children.map((part) => filledIn(part, values, copy)), ...inserted);
  return copy;
}

export function expandStoredQuery(
  request: WfsRequest,
  id: string,
  given: (name: string) => Argument | undefined,
  layers: readonly LayerDefinition[],
): WrittenQuery[] {
  const need = (name: string): Argument => {
    const value = given(name.toLowerCase());
    if (!value) throw missingParameter(name);
    return value;
  };
  const srsName = optional(request.parameters, 'srsName');
  if (BY_ID_NAMES.includes(id.toLowerCase())) {
    const featureId = need('ID').text.trim();
    const layer = typeOfId(layers, featureId);
    if (!layer) throw notFound(`There is no feature ${quoted(featureId)}.`, 'id');
    return [{ typeName: layer.name, ids: [featureId], srsName, isById: true }];
  }
  const definition = definitionOf(request, id);
  const values = children(definition, 'Parameter').map((parameter): [string, Argument] => {
    const name = attribute(parameter, 'name') ?? '';
    const value = need(name);
    const isGeometry = /^gml:/.test(attribute(parameter, 'type') ?? '') && value.text.trimStart().startsWith('<');
    const { maxNesting } = request.context.settings;
    return [
      name.toLowerCase(),
      isGeometry ? { text: '', children: [parseXml(value.text, { locator: name, maxNesting })] } : value,
    ];
  });
  const queries = children(definition, 'QueryExpressionText').flatMap((text) => text.children);
  return queries
    .map((query) => queryOfElement(filledIn(query, new Map(values))))
    .map((query) => ({ ...query, srsName: query.srsName ?? srsName }));
}

interface Offer {
  readonly id: string;
  readonly title?: string;
  readonly types: readonly string[];
  readonly definition?: XmlElement;
}

/** A query on a layer that this client may not see is not shown. */
function offers({ context }: WfsRequest): Offer[] {
  const { prefix } = namespaceOfMap(context.map);
  const visible = context.layers('wfs', 'GetFeature').map(({ name }) => `${prefix}:${xmlName(name)}`);
  const own = [...storedQueriesOf(context.map).definitions].map(([id, definition]) => {
    const stated = children(definition, 'QueryExpressionText').flatMap(
      (text) => attribute(text, 'returnFeatureTypes')?.split(/\s+/) ?? [],
    );
    const types = stated.filter(Boolean).map((name) => `${prefix}:${withoutPrefix(name)}`);
    return { id, definition, types, title: child(definition, 'Title')?.text };
  });
  const isVisible = ({ types }: Offer): boolean => types.every((type) => visible.includes(type));
  return [{ id: BY_ID, title: 'Get feature by identifier', types: visible }, ...own.filter(isVisible)];
}

function response({ context, version }: WfsRequest, name: string, content: readonly Markup[]): Outcome {
  const { prefix, uri } = namespaceOfMap(context.map);
  return xmlDocument(markup`<${name} xmlns="${version.namespace}" xmlns:wfs="${version.namespace}" xmlns:${prefix}="${uri}"
 xmlns:xs="http://www.w3.org/2001/XMLSchema" xmlns:xsd="http://www.w3.org/2001/XMLSchema"
 xmlns:fes="http://www.opengis.net/fes/2.0" xmlns:gml="http://www.opengis.net/gml/3.2">
${content}</${name}>`);
}

export function listStoredQueries(request: WfsRequest): Outcome {
  const entry = ({ id, title, types }: Offer): Markup =>
    markup`<StoredQuery id="${id}">${tag('Title', title)}${types.map((type) => tag('ReturnFeatureType', type))}</StoredQuery>\n`;
  return response(request, 'ListStoredQueriesResponse', offers(request).map(entry));
}

function description({ id, title, types, definition }: Offer): Markup {
  const text = definition && child(definition, 'QueryExpressionText');
  const isPrivate = !text || attribute(text, 'isPrivate') === 'true';
  const parameters = definition
    ? children(definition, 'Abstract', 'Parameter').map(serialized)
    : markup`<Parameter name="ID" type="xs:string"/>`;
  return markup`<StoredQueryDescription id="${id}">${tag('Title', title)}${parameters}
<QueryExpressionText isPrivate="${String(isPrivate)}" language="${LANGUAGE}" returnFeatureTypes="${types.join(' ')}">${!isPrivate && text.children.map(serialized)}</QueryExpressionText>
</StoredQueryDescription>\n`;
}

export function describeStoredQueries(request: WfsRequest): Outcome {
  const all = offers(request);
  const wanted = splitList(optional(request.parameters, 'storedQuery_id')).map((id) => {
    const found = all.find((offer) => offer.id.toLowerCase() === id.toLowerCase());
    if (!found) throw invalidParameter('storedQuery_id', `The stored query ${quoted(id)} is unknown.`);
    return found;
  });
  return response(request, 'DescribeStoredQueriesResponse', (wanted.length > 0 ? wanted : all).map(description));
}

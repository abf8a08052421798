// ListStoredQueries and DescribeStoredQueries.
import { attribute, child, children, type XmlElement } from '../../../shared/xml-parse.js';
import { type Markup, markup } from '../../../shared/xml-text.js';
import { splitList } from '../../catalog/metadata.js';
import type { Outcome } from '../core/context.js';
import { tag, xmlDocument } from '../core/ows-common.js';
import { optional } from '../core/parameters.js';
import { withoutPrefix, xmlName } from '../core/xml-names.js';
import { namespaceOfMap } from './namespaces.js';
import type { WfsRequest } from './request.js';
import { serialized } from './serialize-xml.js';
import { GET_FEATURE_BY_ID, storedQueriesOf, unknownStoredQuery } from './stored-queries.js';
import { returnedTypes, runsOn } from './stored-query-types.js';

const LANGUAGE = 'urn:ogc:def:queryLanguage:OGC-WFS::WFS_QueryExpression';

/** A stored query as a client is told of it. */
interface Offer {
  readonly id: string;
  readonly title?: string;
  /** The feature types that it returns, with the map's prefix. */
  readonly types: readonly string[];
  /** Absent for GetFeatureById, which is built in. */
  readonly definition?: XmlElement;
}

/** A query that reads a layer which this client may not see, or says that it returns one, is not shown. */
function offersOf({ context }: WfsRequest): Offer[] {
  const { prefix } = namespaceOfMap(context.map);
  const layers = context.layers('wfs', 'GetFeature');
  const visibleTypes = layers.map(({ name }) => `${prefix}:${xmlName(name)}`);
  const offers: Offer[] = [{ id: GET_FEATURE_BY_ID, title: 'Get feature by identifier', types: visibleTypes }];
  for (const [id, definition] of storedQueriesOf(context.map).definitions) {
    const types = returnedTypes(definition).map((name) => `${prefix}:${withoutPrefix(name)}`);
    const isVisible = runsOn(layers, definition) && types.every((type) => visibleTypes.includes(type));
    if (isVisible) offers.push({ id, definition, types, title: child(definition, 'Title')?.text });
  }
  return offers;
}

function response({ context, version }: WfsRequest, name: string, content: readonly Markup[]): Outcome {
  const { prefix, uri } = namespaceOfMap(context.map);
  return xmlDocument(markup`<${name} xmlns="${version.namespace}" xmlns:wfs="${version.namespace}" xmlns:${prefix}="${uri}"
 xmlns:xs="http://www.w3.org/2001/XMLSchema" xmlns:xsd="http://www.w3.org/2001/XMLSchema"
 xmlns:fes="http://www.opengis.net/fes/2.0" xmlns:gml="http://www.opengis.net/gml/3.2">
${content}</${name}>`);
}

function listEntry({ id, title, types }: Offer): Markup {
  const returned = types.map((type) => tag('ReturnFeatureType', type));
  return markup`<StoredQuery id="${id}">${tag('Title', title)}${returned}</StoredQuery>\n`;
}

export function listStoredQueries(request: WfsRequest): Outcome {
  return response(request, 'ListStoredQueriesResponse', offersOf(request).map(listEntry));
}

function description({ id, title, types, definition }: Offer): Markup {
  const parameters = definition
    ? children(definition, 'Abstract', 'Parameter').map(serialized)
    : markup`<Parameter name="ID" type="xs:string"/>`;
  const expression = definition && child(definition, 'QueryExpressionText');
  const isPrivate = !expression || attribute(expression, 'isPrivate') === 'true';
  const queries = isPrivate ? [] : expression.children.map(serialized);
  const attributes = markup`isPrivate="${String(isPrivate)}" language="${LANGUAGE}" returnFeatureTypes="${types.join(' ')}"`;
  return markup`<StoredQueryDescription id="${id}">${tag('Title', title)}${parameters}
<QueryExpressionText ${attributes}>${queries}</QueryExpressionText>
</StoredQueryDescription>\n`;
}

/** The offers that have these ids, each once however often it is named. */
function namedOffers(offers: readonly Offer[], ids: readonly string[]): Offer[] {
  // Of two ids that differ only in letter case the first counts, as when a query is run.
  const offersById = new Map(offers.toReversed().map((offer) => [offer.id.toLowerCase(), offer]));
  const named = new Set<Offer>();
  for (const id of ids) {
    const offer = offersById.get(id.toLowerCase());
    if (!offer) throw unknownStoredQuery(id);
    named.add(offer);
  }
  return [...named];
}

export function describeStoredQueries(request: WfsRequest): Outcome {
  const offers = offersOf(request);
  const ids = splitList(optional(request.parameters, 'storedQuery_id'));
  const described = ids.length > 0 ? namedOffers(offers, ids) : offers;
  return response(request, 'DescribeStoredQueriesResponse', described.map(description));
}

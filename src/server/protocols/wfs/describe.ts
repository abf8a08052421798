// DescribeFeatureType: the layers' XML Schema, or the same in JSON.
import { invalidParameter } from '../../../shared/errors.js';
import type { GeometryType } from '../../../shared/query/geometry.js';
import type { GmlGeometry, GmlVersion } from '../../../shared/query/gml-output.js';
import type { FieldType } from '../../../shared/query/table.js';
import { type Markup, markup } from '../../../shared/xml-text.js';
import type { Layer } from '../../catalog/model.js';
import { quoted } from '../../filter/nodes.js';
import type { MapFacts, Outcome } from '../core/context.js';
import { type FeatureType, featureTypeOf } from '../core/feature-type.js';
import { isInstant } from '../core/gml-members.js';
import type { Item } from '../core/items.js';
import { sharedFormat } from '../core/layer-query.js';
import { xmlDocument } from '../core/ows-common.js';
import { optional } from '../core/parameters.js';
import { namespaceOfMap, schemaUrl } from './namespaces.js';
import { findType, typeNames, type WfsRequest } from './request.js';
import { defaultGml, findGml, GML, gmlContentType, isJsonFormat, type WfsVersion } from './versions.js';

/** XML Schema's name for each type, and GeoServer's in JSON. */
const TYPE_NAMES: Readonly<Record<FieldType, { readonly xml: string; readonly json: string }>> = {
  integer: { xml: 'integer', json: 'int' },
  long: { xml: 'long', json: 'int' },
  real: { xml: 'double', json: 'number' },
  decimal: { xml: 'double', json: 'number' },
  text: { xml: 'string', json: 'string' },
  json: { xml: 'string', json: 'string' },
  binary: { xml: 'base64Binary', json: 'string' },
  boolean: { xml: 'boolean', json: 'boolean' },
  date: { xml: 'date', json: 'date' },
  time: { xml: 'time', json: 'time' },
  datetime: { xml: 'dateTime', json: 'date-time' },
};

/** The geometry types that GML 3 renamed. */
const GML3_NAMES: Partial<Record<GeometryType, string>> = {
  LineString: 'Curve',
  Polygon: 'Surface',
  MultiLineString: 'MultiCurve',
  MultiPolygon: 'MultiSurface',
};

function geometryTypeName(type: GeometryType | undefined, gml: GmlVersion): string {
  if (!type) return 'Geometry';
  if (gml === '2') return type;
  return GML3_NAMES[type] ?? type;
}

function geometryElement({ name, type }: GmlGeometry, gml: GmlVersion): Markup {
  return markup`<element name="${name}" type="gml:${geometryTypeName(type, gml)}PropertyType" minOccurs="0" maxOccurs="1"/>\n`;
}

function itemTypeName(item: Item, gml: GmlVersion): string {
  if (isInstant(item, gml)) return 'gml:TimeInstantType';
  return item.field ? TYPE_NAMES[item.field.type].xml : item.constant.type;
}

function itemElement(item: Item, gml: GmlVersion): Markup {
  const minOccurs = item.isMandatory ? 1 : 0;
  const nillable = item.isNillable && markup` nillable="true"`;
  return markup`<element name="${item.name}" type="${itemTypeName(item, gml)}" minOccurs="${minOccurs}"${nillable}/>\n`;
}

/** A schema's types share one namespace, so a group whose name is not its alone gets its feature type's in front. */
function groupTypeName(group: string, owner: FeatureType, allTypes: readonly FeatureType[]): string {
  const users = allTypes.filter((type) => type.groups.includes(group) || type.name === group);
  return users.length > 1 ? `${owner.name}_${group}Type` : `${group}Type`;
}

function typeSchema(type: FeatureType, allTypes: readonly FeatureType[], gml: GmlVersion, prefix: string): Markup {
  const itemsIn = (group: string | undefined): Markup[] =>
    type.items.filter((item) => item.group === group).map((item) => itemElement(item, gml));
  const geometries = type.geometries.map((geometry) => geometryElement(geometry, gml));
  const groupElements: Markup[] = [];
  const groupTypes: Markup[] = [];
  for (const group of type.groups) {
    const typeName = groupTypeName(group, type, allTypes);
    groupElements.push(markup`<element name="${group}" type="${prefix}:${typeName}" minOccurs="0"/>\n`);
    groupTypes.push(markup`<complexType name="${typeName}"><sequence>\n${itemsIn(group)}</sequence></complexType>\n`);
  }
  return markup`<element name="${type.name}" type="${prefix}:${type.name}Type" substitutionGroup="${GML[gml].featureElement}"/>
<complexType name="${type.name}Type"><complexContent><extension base="gml:AbstractFeatureType"><sequence>
${geometries}${itemsIn(undefined)}${groupElements}</sequence></extension></complexContent></complexType>
${groupTypes}`;
}

function xmlSchema(map: MapFacts, layers: readonly Layer[], gml: GmlVersion): Outcome {
  const { prefix, uri } = namespaceOfMap(map);
  const types = layers.map(featureTypeOf);
  const content = types.map((type) => typeSchema(type, types, gml, prefix));
  const schema = markup`<schema targetNamespace="${uri}" xmlns:${prefix}="${uri}" xmlns="http://www.w3.org/2001/XMLSchema"
 xmlns:xsd="http://www.w3.org/2001/XMLSchema" xmlns:gml="${GML[gml].namespace}" elementFormDefault="qualified" version="0.1">
<import namespace="${GML[gml].namespace}" schemaLocation="${schemaUrl(map, GML[gml].schema)}"/>
${content}</schema>`;
  return xmlDocument(schema, gmlContentType(gml));
}

function jsonProperty(name: string, prefix: string, type: string): object {
  return { name, maxOccurs: 1, minOccurs: 0, nillable: true, type: `${prefix}:${type}`, localType: type };
}

function jsonFeatureType({ name, fields, geometry }: Layer): object {
  const properties = fields.map((field) => jsonProperty(field.name, 'xsd', TYPE_NAMES[field.type].json));
  if (geometry) properties.unshift(jsonProperty(geometry.name, 'gml', geometry.type));
  return { typeName: name, properties };
}

/** In GeoServer's shape. */
function jsonSchema(map: MapFacts, layers: readonly Layer[]): Outcome {
  const { prefix, uri } = namespaceOfMap(map);
  const schema = {
    elementFormDefault: 'qualified',
    targetNamespace: uri,
    targetPrefix: prefix,
    featureTypes: layers.map(jsonFeatureType),
  };
  return { contentType: 'application/json', body: JSON.stringify(schema) };
}

/** The layers that the request names, or else all that can be read. */
function describedLayers({ context, parameters }: WfsRequest): Promise<Layer[]> {
  const definitions = context.layers('wfs', 'DescribeFeatureType');
  const names = [...new Set(typeNames(parameters))];
  const named = new Set(names.map((name) => findType(definitions, name)));
  if (named.size === 0) return context.openAll(definitions, 'wfs');
  return Promise.all([...named].map((definition) => context.open(definition, 'wfs')));
}

function chooseGml(wanted: string | undefined, version: WfsVersion, layers: readonly Layer[]): GmlVersion {
  if (wanted === undefined) return defaultGml(version);
  const gml = findGml(version, wanted);
  if (gml) return gml;
  // Some clients send the format of their GetFeature here too.
  if (sharedFormat(layers, wanted)) return defaultGml(version);
  throw invalidParameter('outputFormat', `The format ${quoted(wanted)} is not offered for schemas.`);
}

export async function describeFeatureType(request: WfsRequest): Promise<Outcome> {
  const { context, parameters, version } = request;
  const layers = await describedLayers(request);
  const wanted = optional(parameters, 'outputFormat');
  if (isJsonFormat(wanted)) return jsonSchema(context.map, layers);
  return xmlSchema(context.map, layers, chooseGml(wanted, version, layers));
}

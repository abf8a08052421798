import type { Layer } from '../../catalog/model.js';
import { invalidParameter } from '../../../shared/errors.js';
import { type Markup, markup } from '../../../shared/xml-text.js';
import { quoted } from '../../filter/nodes.js';
import type { GeometryType } from '../../../shared/query/geometry.js';
import type { GmlVersion } from '../../../shared/query/gml-output.js';
import type { FieldType } from '../../../shared/query/table.js';
import type { Outcome } from '../core/context.js';
import { type FeatureType, featureTypeOf, isInstant, type Item } from '../core/feature-type.js';
import { sharedFormat } from '../core/layer-query.js';
import { xmlDocument } from '../core/ows-common.js';
import { optional } from '../core/parameters.js';
import { isJsonFormat } from './get-feature.js';
import { namespaceOfMap, schemaUrl } from './namespaces.js';
import { findType, typeNames, type WfsRequest } from './request.js';
import { findGml, GML, gmlContentType } from './versions.js';

/** XML Schema's name for each type, and GeoServer's in JSON. */
const TYPE_NAMES: Readonly<Record<FieldType, readonly [schema: string, json: string]>> = {
  integer: ['integer', 'int'],
  long: ['long', 'int'],
  real: ['double', 'number'],
  decimal: ['double', 'number'],
  text: ['string', 'string'],
  json: ['string', 'string'],
  binary: ['base64Binary', 'string'],
  boolean: ['boolean', 'boolean'],
  date: ['date', 'date'],
  time: ['time', 'time'],
  datetime: ['dateTime', 'date-time'],
};
const GML3_NAMES: Partial<Record<GeometryType, string>> = {
  LineString: 'Curve',
  Polygon: 'Surface',
  MultiLineString: 'MultiCurve',
  MultiPolygon: 'MultiSurface',
};

function itemElement(item: Item, gml: GmlVersion): Markup {
  const type = isInstant(item, gml)
    ? 'gml:TimeInstantType'
    : item.field
      ? TYPE_NAMES[item.field.type][0]
      : item.constant!.type;
  return markup`<element name="${item.name}" type="${type}" minOccurs="${item.isMandatory ? 1 : 0}"${item.isNillable && markup` nillable="true"`}/>\n`;
}

function typeSchema(type: FeatureType, gml: GmlVersion, prefix: string, groupType: (group: string) => string): Markup {
  const geometries = type.geometries.map(({ name, type: kind }) => {
    const property = kind ? ((gml === '2' ? undefined : GML3_NAMES[kind]) ?? kind) : 'Geometry';
    return markup`<element name="${name}" type="gml:${property}PropertyType" minOccurs="0" maxOccurs="1"/>\n`;
  });
  const members = (group?: string): Markup[] =>
    type.items.filter((item) => item.group === group).map((item) => itemElement(item, gml));
  const groups = type.groups.map((group) => ({ group, typeName: groupType(group) }));
  return markup`<element name="${type.name}" type="${prefix}:${type.name}Type" substitutionGroup="${GML[gml].featureElement}"/>
<complexType name="${type.name}Type"><complexContent><extension base="gml:AbstractFeatureType"><sequence>
${geometries}${members()}${groups.map(({ group, typeName }) => markup`<element name="${group}" type="${prefix}:${typeName}" minOccurs="0"/>\n`)}</sequence></extension></complexContent></complexType>
${groups.map(({ group, typeName }) => markup`<complexType name="${typeName}"><sequence>\n${members(group)}</sequence></complexType>\n`)}`;
}

/** In GeoServer's shape. */
function jsonSchema({ name, fields, geometry }: Layer): object {
  const property = (own: string, prefix: string, type: string): object => ({
    name: own,
    maxOccurs: 1,
    minOccurs: 0,
    nillable: true,
    type: `${prefix}:${type}`,
    localType: type,
  });
  const located = geometry ? [property(geometry.name, 'gml', geometry.type)] : [];
  return {
    typeName: name,
    properties: [...located, ...fields.map((field) => property(field.name, 'xsd', TYPE_NAMES[field.type][1]))],
  };
}

export async function describeFeatureType({ context, parameters, version }: WfsRequest): Promise<Outcome> {
  const definitions = context.layers('wfs', 'DescribeFeatureType');
  const named = [...new Set(typeNames(parameters).map((name) => findType(definitions, name)))];
  const layers = await (named.length > 0
    ? Promise.all(named.map((definition) => context.open(definition, 'wfs')))
    : context.openAll(definitions, 'wfs'));
  const { prefix, uri } = namespaceOfMap(context.map);
  const wanted = optional(parameters, 'outputFormat');
  if (isJsonFormat(wanted)) {
    const schema = {
      elementFormDefault: 'qualified',
      targetNamespace: uri,
      targetPrefix: prefix,
      featureTypes: layers.map(jsonSchema),
    };
    return { contentType: 'application/json', body: JSON.stringify(schema) };
  }
  // Some clients send the format of their GetFeature here too.
  const gml = findGml(version, wanted) ?? (sharedFormat(layers, wanted!) && version.gml[0]);
  if (!gml) throw invalidParameter('outputFormat', `The format ${quoted(wanted!)} is not offered for schemas.`);

  const types = layers.map(featureTypeOf);
  const isShared = (group: string): boolean =>
    types.filter((type) => type.groups.includes(group) || type.name === group).length > 1;
  const content = types.map((type) =>
    typeSchema(type, gml, prefix, (group) => `${isShared(group) ? `${type.name}_` : ''}${group}Type`),
  );
  const schema = markup`<schema targetNamespace="${uri}" xmlns:${prefix}="${uri}" xmlns="http://www.w3.org/2001/XMLSchema"
 xmlns:xsd="http://www.w3.org/2001/XMLSchema" xmlns:gml="${GML[gml].namespace}" elementFormDefault="qualified" version="0.1">
<import namespace="${GML[gml].namespace}" schemaLocation="${schemaUrl(context.map, GML[gml].schema)}"/>
${content}</schema>`;
  return xmlDocument(schema, gmlContentType(gml));
}

// A layer as GML shows it: its geometry properties, its items, and the names by which a filter may reach them.
import { findNamed, uniqueNamer } from '../../../shared/names.js';
import type { GeometryType } from '../../../shared/query/geometry.js';
import type { GmlGeometry } from '../../../shared/query/gml-output.js';
import type { Scope } from '../../../shared/query/scope.js';
import { splitList } from '../../catalog/metadata.js';
import type { Layer } from '../../catalog/model.js';
import { type Item, itemsOf } from './items.js';
import { endsAtGroup, findItems, pathSteps } from './property-paths.js';
import { xmlName } from './xml-names.js';

interface GeometryProperty extends GmlGeometry {
  readonly isMandatory: boolean;
}

/** Every name in it is an XML name, with no prefix. */
export interface FeatureType {
  readonly name: string;
  readonly geometries: readonly GeometryProperty[];
  /** In the order of the document: fields, constants, and then each group's. */
  readonly items: readonly Item[];
  readonly groups: readonly string[];
  /** The layer's scope, with XML names, prefixes and paths. */
  readonly scope: Scope;
}

/** The values of `gml_NAME_type` for a geometry. */
const GEOMETRY_TYPES: Readonly<Record<string, GeometryType | undefined>> = {
  point: 'Point',
  line: 'LineString',
  polygon: 'Polygon',
  multipoint: 'MultiPoint',
  multiline: 'MultiLineString',
  multipolygon: 'MultiPolygon',
};

/** Properties that GML gives every feature and that are never written, so a filter finds them null. */
const NEVER_SET = /^gml:(?:name|description|descriptionReference|identifier|location)$/;

function deniesGeometry({ definition, metadata, protocol }: Layer): boolean {
  const isNone = (key: string): boolean => /^none$/i.test(metadata.inherited(protocol, key) ?? '');
  return definition.type === 'query' || isNone('geomtype') || isNone('geometries');
}

function canHold(property: GeometryProperty, type: GeometryType): boolean {
  return property.type === undefined || property.type === type || property.type === `Multi${type}`;
}

/** A declared type that cannot hold the data gives way, since no part of a geometry may be dropped. */
function widened(property: GeometryProperty, present: readonly GeometryType[]): GeometryProperty {
  const misfits = present.filter((type) => !canHold(property, type));
  if (misfits.length === 0) return property;
  const needsOnlyMulti = misfits.every((type) => type === `Multi${property.type}`);
  return { ...property, type: needsOnlyMulti ? misfits[0] : undefined };
}

function geometriesOf(layer: Layer, unique: (name: string) => string): GeometryProperty[] {
  const { metadata, protocol, geometry } = layer;
  if (!geometry) {
    // MapServer declares a geometry for a table that has none, unless the mapfile says so.
    return deniesGeometry(layer) ? [] : [{ name: unique('msGeometry'), isMandatory: false }];
  }

  const listed = splitList(metadata.get(protocol, 'geometries'));
  const names = listed.length > 0 ? listed : [geometry.name];
  const declared = names.map((name) => ({
    name: unique(xmlName(name)),
    type: GEOMETRY_TYPES[metadata.get(protocol, `${name}_type`)?.toLowerCase() ?? ''],
    // MapServer's spelling. The value is `minimum,maximum`.
    isMandatory: /^\s*[1-9]/.test(metadata.get(protocol, `${name}_occurances`) ?? ''),
  }));
  if (declared.length > 1) return declared;

  // The layer's filter may leave only one of the source's types.
  const present = layer.filter && geometry.type !== 'Geometry' ? [geometry.type] : layer.schema.geometryTypes;
  return [widened(declared[0], present)];
}

function scopeOf(layer: Layer, type: Omit<FeatureType, 'scope'>): Scope {
  return (path) => {
    if (NEVER_SET.test(path)) return { kind: 'constant', value: null };

    const plainPath = pathSteps(path, type.name).join('/');
    const namesGeometry = path === 'gml:boundedBy' || findNamed(type.geometries, plainPath) !== undefined;
    if (layer.geometry && namesGeometry) return { kind: 'geometry' };

    const item = findItems(type, path).at(0);
    // A group has no value of its own, but the layer may know the name as something else.
    if (!item || endsAtGroup(path, type.name, item.group)) return layer.scope(path) ?? layer.scope(plainPath);
    if (item.field) return { kind: 'column', column: item.field.column };
    return { kind: 'constant', value: item.constant.value };
  };
}

function buildFeatureType(layer: Layer): FeatureType {
  const unique = uniqueNamer();
  const geometries = geometriesOf(layer, unique);
  const { items, groups } = itemsOf(layer, unique);
  const type = { name: xmlName(layer.name), geometries, items, groups };
  return { ...type, scope: scopeOf(layer, type) };
}

const featureTypes = new WeakMap<Layer, FeatureType>();

export function featureTypeOf(layer: Layer): FeatureType {
  const known = featureTypes.get(layer);
  if (known) return known;
  const type = buildFeatureType(layer);
  featureTypes.set(layer, type);
  return type;
}

import { splitList } from '../../catalog/metadata.js';
import type { Layer } from '../../catalog/model.js';
import { findNamed, uniqueNamer } from '../../../shared/names.js';
import type { GeometryType } from '../../../shared/query/geometry.js';
import type { GmlGeometry, GmlItem, GmlLayout, GmlVersion } from '../../../shared/query/gml-output.js';
import type { Field } from '../../../shared/query/query.js';
import type { Property, Scope } from '../../../shared/query/scope.js';
import { withoutPrefix, xmlName } from './xml-names.js';

/** A simple property: a field or a constant. */
export interface Item {
  readonly name: string;
  readonly field?: Field;
  readonly constant?: { readonly value: string; readonly type: string };
  readonly group?: string;
  readonly isMandatory: boolean;
  readonly isDefault: boolean;
  readonly isNillable: boolean;
}

/** A layer as GML shows it, by its `gml_*` metadata. Every name is an XML name. */
export interface FeatureType {
  readonly name: string;
  readonly geometries: readonly (GmlGeometry & { readonly isMandatory: boolean })[];
  /** In the order of the document: fields, constants, and then each group's. */
  readonly items: readonly Item[];
  readonly groups: readonly string[];
  /** The layer's scope, with XML names, prefixes and paths. */
  readonly scope: Scope;
}

const GEOMETRY_TYPES: Readonly<Record<string, GeometryType | undefined>> = {
  point: 'Point',
  line: 'LineString',
  polygon: 'Polygon',
  multipoint: 'MultiPoint',
  multiline: 'MultiLineString',
  multipolygon: 'MultiPolygon',
};
const NEVER_SET = /^gml:(?:name|description|descriptionReference|identifier|location)$/;

function geometriesOf(
  { metadata, protocol, geometry, schema, filter, definition }: Layer,
  unique: (name: string) => string,
): FeatureType['geometries'] {
  // MapServer declares a geometry for a table that has none, unless the mapfile says so.
  const isDenied =
    definition.type === 'query' ||
    ['geomtype', 'geometries'].some((key) => /^none$/i.test(metadata.inherited(protocol, key) ?? ''));
  if (!geometry) return isDenied ? [] : [{ name: unique('msGeometry'), isMandatory: false }];
  const listed = splitList(metadata.get(protocol, 'geometries'));
  const declared = (listed.length > 0 ? listed : [geometry.name]).map((name) => ({
    name: unique(xmlName(name)),
    type: GEOMETRY_TYPES[metadata.get(protocol, `${name}_type`)?.toLowerCase() ?? ''],
    isMandatory: /^\s*[1-9]/.test(metadata.get(protocol, `${name}_occurances`) ?? ''),
  }));
  // A declared type that cannot hold the data gives way, since no part of a geometry may be dropped.
  const holds = (type: GeometryType): boolean =>
    declared.some((entry) => [undefined, type, `Multi${type}`].includes(entry.type));
  const present = filter && geometry.type !== 'Geometry' ? [geometry.type] : schema.geometryTypes;
  const lacking = present.filter((type) => !holds(type));
  if (lacking.length === 0 || declared.length > 1) return declared;
  return [
    { ...declared[0], type: lacking.every((type) => type === `Multi${declared[0].type}`) ? lacking[0] : undefined },
  ];
}

function itemsOf(layer: Layer, unique: (name: string) => string): { items: Item[]; groups: string[] } {
  const text = (key: string): string | undefined => layer.metadata.get(layer.protocol, key);
  /** Undefined if there is no such list. */
  const lists = (key: string, name: string): boolean | undefined =>
    text(key) === undefined
      ? undefined
      : splitList(text(key)!.toLowerCase()).some((entry) => entry === 'all' || entry === name.toLowerCase());
  const groups = splitList(text('groups')).map((name) => ({ own: name, name: unique(xmlName(name)) }));
  const groupOf = (name: string): string | undefined => groups.find(({ own }) => lists(`${own}_group`, name))?.name;

  const fields = layer.fields.map((field): Item => {
    const own = field.column.name;
    const isMandatory = lists('mandatory_items', own) || lists('optional_items', own) === false;
    const isNillable = isMandatory || /^true$/i.test(text(`${own}_nillable`) ?? '');
    return {
      name: unique(xmlName(field.name)),
      field,
      group: groupOf(own),
      isMandatory,
      isNillable,
      isDefault: lists('default_items', own) ?? true,
    };
  });
  const constants = splitList(text('constants')).map((own): Item => {
    const constant = { value: text(`${own}_value`) ?? '', type: text(`${own}_type`) ?? 'string' };
    return {
      name: unique(xmlName(own)),
      constant,
      group: groupOf(own),
      isMandatory: true,
      isDefault: true,
      isNillable: false,
    };
  });
  const names = groups.map(({ name }) => name);
  const all = [...fields, ...constants];
  return { groups: names, items: [undefined, ...names].flatMap((group) => all.filter((item) => item.group === group)) };
}

/** The steps of the standard's minimal XPath, without prefixes, a leading type name or `[1]`. */
export function pathSteps(path: string, typeName: string): string[] {
  const steps = path
    .trim()
    .replace(/^valueOf\((.*)\)$/, '$1')
    .replace(/^\.?\//, '')
    .split('/');
  const names = steps.map((step) => withoutPrefix(step.replace(/\[1\]$/, '')));
  return names.length > 1 && names[0].toLowerCase() === typeName.toLowerCase() ? names.slice(1) : names;
}

/** The items that a path names: one, or all of a group's. */
export function findItems(type: Pick<FeatureType, 'name' | 'items'>, path: string): Item[] {
  const [name, group, ...more] = pathSteps(path, type.name).reverse();
  const among = type.items.filter(
    (item) => more.length === 0 && (group === undefined || item.group?.toLowerCase() === group.toLowerCase()),
  );
  const same = (own: string | undefined): boolean =>
    [name, path].some((wanted) => wanted.toLowerCase() === own?.toLowerCase());
  const item =
    findNamed(among, name) ??
    among.find(({ field }) => same(field?.name)) ??
    among.find(({ field }) => same(field?.column.name));
  return item ? [item] : among.filter((candidate) => group === undefined && same(candidate.group));
}

function build(layer: Layer): FeatureType {
  const unique = uniqueNamer();
  const name = xmlName(layer.name);
  const geometries = geometriesOf(layer, unique);
  const { items, groups } = itemsOf(layer, unique);
  const scope = (path: string): Property | undefined => {
    if (NEVER_SET.test(path)) return { kind: 'constant', value: null };
    const steps = pathSteps(path, name);
    if (layer.geometry && (path === 'gml:boundedBy' || findNamed(geometries, steps.join('/'))))
      return { kind: 'geometry' };
    const [item] = findItems({ name, items }, path);
    if (!item || item.group?.toLowerCase() === steps.at(-1)!.toLowerCase())
      return layer.scope(path) ?? layer.scope(steps.join('/'));
    return item.field
      ? { kind: 'column', column: item.field.column }
      : { kind: 'constant', value: item.constant!.value };
  };
  return { name, geometries, items, groups, scope };
}

const built = new WeakMap<Layer, FeatureType>();

export function featureTypeOf(layer: Layer): FeatureType {
  if (!built.has(layer)) built.set(layer, build(layer));
  return built.get(layer)!;
}

/** MapServer gives GML 3.2 its times as `gml:TimeInstant`. */
export function isInstant({ field }: Item, version: GmlVersion): boolean {
  return version === '3.2' && field !== undefined && ['date', 'time', 'datetime'].includes(field.type);
}

/** The fields that some items need, and the members that write them. */
export function layOut(
  items: readonly Item[],
  prefix: string,
  version: GmlVersion,
  keepsGroups = true,
): { fields: Field[]; members: GmlLayout['members'] } {
  const fields = items.flatMap(({ field }) => field ?? []);
  const member = (item: Item): GmlItem => ({
    name: prefix + item.name,
    value: item.field ? fields.indexOf(item.field) : item.constant!.value,
    isNillable: item.isNillable || undefined,
    isInstant: (prefix !== '' && isInstant(item, version)) || undefined,
  });
  const groups = [...new Set(items.flatMap(({ group }) => (keepsGroups && group) || []))];
  const members = [
    ...items.filter(({ group }) => !keepsGroups || !group).map(member),
    ...groups.map((group) => ({
      name: prefix + group,
      items: items.filter((item) => item.group === group).map(member),
    })),
  ];
  return { fields, members };
}

import { sourceFault } from '../../shared/errors.js';
import { findNamed, uniqueNamer } from '../../shared/names.js';
import { isNull, or } from '../filter/nodes.js';
import { type Expression, GEOMETRY } from '../../shared/query/filter.js';
import type { GeometryType } from '../../shared/query/geometry.js';
import type { Field, GeometryField } from '../../shared/query/query.js';
import type { Property, Scope } from '../../shared/query/scope.js';
import type { Column, FieldType, Schema } from '../../shared/query/table.js';
import { type Metadata, type Protocol, splitList } from './metadata.js';
import type { LayerDefinition } from './model.js';

const DECLARED_TYPES: Readonly<Record<string, FieldType>> = {
  integer: 'integer',
  long: 'long',
  real: 'real',
  character: 'text',
  date: 'date',
  time: 'time',
  datetime: 'datetime',
  boolean: 'boolean',
};
const POINTS = ['Point', 'MultiPoint'] as const;
const LINES = ['LineString', 'MultiLineString'] as const;
const POLYGONS = ['Polygon', 'MultiPolygon'] as const;
const FAMILIES = [POINTS, LINES, POLYGONS, ['GeometryCollection']] as readonly (readonly GeometryType[])[];

/** A column that the mapfile names; the source's own feature id answers to its name too. */
export function findColumn({ columns, key, keyName = key.name }: Schema, name: string): Column | undefined {
  return findNamed(columns, name) ?? (name.toLowerCase() === keyName.toLowerCase() ? key : undefined);
}

export function publishedFields(metadata: Metadata, protocol: Protocol, schema: Schema): Field[] {
  const names = (key: string): string[] => splitList(metadata.inherited(protocol, key)?.toLowerCase());
  const [included, excluded] = [names('include_items'), names('exclude_items')];
  const keepsTypes = names('types').includes('auto');
  const unique = uniqueNamer();
  return schema.columns
    .filter(({ name }) => included.includes('all') || included.includes(name.toLowerCase()))
    .filter(({ name }) => !excluded.includes(name.toLowerCase()) && !excluded.includes('all'))
    .map((column) => {
      const own = column.name === schema.key.name ? (schema.keyName ?? column.name) : column.name;
      const item = (key: string): string | undefined => metadata.inherited(protocol, `${own}_${key}`);
      const declared = item('type');
      if (declared !== undefined && !Object.hasOwn(DECLARED_TYPES, declared.toLowerCase())) {
        throw sourceFault(`gml_${own}_type must be Integer, Long, Real, Character, Date, Time, DateTime or Boolean`);
      }
      const type = declared ? DECLARED_TYPES[declared.toLowerCase()] : keepsTypes ? column.type : 'text';
      const size = (key: 'width' | 'precision'): number | undefined =>
        Number.parseInt(item(key) ?? '', 10) || (type === column.type ? column[key] : undefined);
      return { name: unique(item('alias') ?? own), column, type, width: size('width'), precision: size('precision') };
    });
}

/** The narrowest type that holds all of these. */
export function commonType(types: readonly GeometryType[]): GeometryField['type'] {
  if (types.length === 1) return types[0];
  return FAMILIES.find((family) => types.length > 0 && types.every((type) => family.includes(type)))?.[1] ?? 'Geometry';
}

/** The geometry that a layer publishes, and the filter by which TYPE picks from a mixed source. */
export function publishedGeometry(
  { metadata, type: layerType }: Pick<LayerDefinition, 'metadata' | 'type'>,
  protocol: Protocol,
  schema: Schema,
): { geometry?: GeometryField; filter?: Expression } {
  const stated = metadata.inherited(protocol, 'geomtype')?.trim() ?? '';
  const wanted = stated.replace(/25d$/i, '').toLowerCase();
  const declared = ['Geometry' as const, ...FAMILIES.flat()].find((type) => type.toLowerCase() === wanted);
  if (!declared && !['', 'none', 'unknown'].includes(wanted))
    throw sourceFault(`ows_geomtype "${stated}" is no geometry type`);

  let types = schema.geometryTypes;
  let filter: Expression | undefined;
  const admitted: GeometryType[] = [...(layerType === 'line' ? LINES : []), ...POLYGONS, 'GeometryCollection'];
  const picks = (layerType === 'line' || layerType === 'polygon') && declared !== 'Geometry' && wanted !== 'unknown';
  if (picks && commonType(types) === 'Geometry' && types.some((type) => !admitted.includes(type))) {
    types = types.filter((type) => admitted.includes(type));
    filter = or({ kind: 'geometryType', types: admitted }, isNull(GEOMETRY));
  }

  const [name = 'msGeometry'] = splitList(metadata.get(protocol, 'geometries'));
  if (!schema.hasGeometry || wanted === 'none' || name.toLowerCase() === 'none') return { filter };
  const type =
    declared === 'Geometry' ? declared : commonType([...new Set([...types, ...(declared ? [declared] : [])])]);
  // `Geometry` says only that types are mixed, so it keeps the data's heights.
  const hasZ = /25d$/i.test(stated) || (schema.hasZ && (declared ?? 'Geometry') === 'Geometry');
  return { filter, geometry: { name, type, hasZ, hasM: !declared && schema.hasM, hasCurves: schema.hasCurves } };
}

/** Finds a name as it is written, else in any letter case. Earlier entries win. */
export function scopeOf(entries: readonly (readonly [string, Property])[]): Scope {
  const exact = new Map(entries.toReversed());
  const folded = new Map(entries.toReversed().map(([name, property]) => [name.toLowerCase(), property]));
  return (name) => exact.get(name) ?? folded.get(name.toLowerCase());
}

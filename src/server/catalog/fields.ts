// What a layer publishes of its source: which columns, under which names and types, and which geometry.
import { sourceFault } from '../../shared/errors.js';
import { findNamed, uniqueNamer } from '../../shared/names.js';
import { type Expression, GEOMETRY } from '../../shared/query/filter.js';
import type { GeometryType } from '../../shared/query/geometry.js';
import type { Field, GeometryField } from '../../shared/query/query.js';
import type { Property, Scope } from '../../shared/query/scope.js';
import type { Column, FieldType, Schema } from '../../shared/query/table.js';
import { isNull, or } from '../filter/nodes.js';
import { commonType, LINE_LAYER_TYPES, POLYGON_LAYER_TYPES, typeNamed } from './geometry-types.js';
import { type Metadata, type Protocol, splitList } from './metadata.js';
import type { LayerDefinition } from './model.js';

/** The values of `gml_[item]_type`, in lower case. */
const DECLARED_TYPES = new Map<string, FieldType>([
  ['integer', 'integer'],
  ['long', 'long'],
  ['real', 'real'],
  ['character', 'text'],
  ['date', 'date'],
  ['time', 'time'],
  ['datetime', 'datetime'],
  ['boolean', 'boolean'],
]);

/** What the `geomtype` metadata says. */
interface StatedGeometry {
  /** In lower case and without `25D`; empty if there is no such metadata. */
  readonly word: string;
  /** Absent if the word is empty, `none` or `unknown`. */
  readonly type?: GeometryField['type'];
  readonly hasZ: boolean;
}

/** The name by which a mapfile and a client know the source's own feature id. */
export function keyNameOf({ key, keyName }: Schema): string {
  return keyName ?? key.name;
}

/** A column that the mapfile names; the source's own feature id answers to its name too. */
export function findColumn(schema: Schema, name: string): Column | undefined {
  const isKey = name.toLowerCase() === keyNameOf(schema).toLowerCase();
  return findNamed(schema.columns, name) ?? (isKey ? schema.key : undefined);
}

function declaredType(columnName: string, word: string | undefined): FieldType | undefined {
  if (word === undefined) return undefined;
  const type = DECLARED_TYPES.get(word.toLowerCase());
  if (type) return type;
  throw sourceFault(`gml_${columnName}_type must be Integer, Long, Real, Character, Date, Time, DateTime or Boolean`);
}

export function publishedFields(metadata: Metadata, protocol: Protocol, schema: Schema): Field[] {
  const listOf = (key: string): string[] => splitList(metadata.inherited(protocol, key)?.toLowerCase());
  const isListed = (list: string[], { name }: Column): boolean =>
    list.includes('all') || list.includes(name.toLowerCase());
  const included = listOf('include_items');
  const excluded = listOf('exclude_items');
  const keepsTypes = listOf('types').includes('auto');
  const unique = uniqueNamer();

  function fieldOf(column: Column): Field {
    const columnName = column.name === schema.key.name ? keyNameOf(schema) : column.name;
    const stated = (key: string): string | undefined => metadata.inherited(protocol, `${columnName}_${key}`);
    const type = declaredType(columnName, stated('type')) ?? (keepsTypes ? column.type : 'text');
    const size = (key: 'width' | 'precision'): number | undefined => {
      const statedSize = Number.parseInt(stated(key) ?? '', 10);
      if (statedSize) return statedSize;
      // The source's sizes say nothing about a value that is written as another type.
      return type === column.type ? column[key] : undefined;
    };
    const name = unique(stated('alias') ?? columnName);
    return { name, column, type, width: size('width'), precision: size('precision') };
  }

  return schema.columns.filter((column) => isListed(included, column) && !isListed(excluded, column)).map(fieldOf);
}

function statedGeometry(metadata: Metadata, protocol: Protocol): StatedGeometry {
  const text = metadata.inherited(protocol, 'geomtype')?.trim() ?? '';
  const word = text.replace(/25d$/i, '').toLowerCase();
  const type = typeNamed(word);
  if (!type && !['', 'none', 'unknown'].includes(word)) throw sourceFault(`ows_geomtype "${text}" is no geometry type`);
  return { word, type, hasZ: /25d$/i.test(text) };
}

/**
 * The types that TYPE picks from a mixed source; undefined if every row is kept. TYPE is often wrong, so it never
 * restricts a source of one kind of geometry.
 */
function pickedTypes(
  layerType: LayerDefinition['type'],
  stated: StatedGeometry,
  sourceTypes: readonly GeometryType[],
): readonly GeometryType[] | undefined {
  if (layerType !== 'line' && layerType !== 'polygon') return undefined;
  if (stated.word === 'geometry' || stated.word === 'unknown') return undefined;
  if (commonType(sourceTypes) !== 'Geometry') return undefined;
  const admitted = layerType === 'line' ? LINE_LAYER_TYPES : POLYGON_LAYER_TYPES;
  return sourceTypes.every((type) => admitted.includes(type)) ? undefined : admitted;
}

/** A stated type that cannot hold the data is widened until it can. */
function publishedType(stated: StatedGeometry, types: readonly GeometryType[]): GeometryField['type'] {
  if (stated.type === undefined) return commonType([...new Set(types)]);
  if (stated.type === 'Geometry') return 'Geometry';
  return commonType([...new Set([...types, stated.type])]);
}

/** The geometry that a layer publishes, and the filter by which TYPE picks from a mixed source. */
export function publishedGeometry(
  { metadata, type: layerType }: Pick<LayerDefinition, 'metadata' | 'type'>,
  protocol: Protocol,
  schema: Schema,
): { geometry?: GeometryField; filter?: Expression } {
  const stated = statedGeometry(metadata, protocol);
  const picked = pickedTypes(layerType, stated, schema.geometryTypes);
  const filter = picked && or({ kind: 'geometryType', types: picked }, isNull(GEOMETRY));

  const [name = 'msGeometry'] = splitList(metadata.get(protocol, 'geometries'));
  if (!schema.hasGeometry || stated.word === 'none' || name.toLowerCase() === 'none') return { filter };

  const types = schema.geometryTypes.filter((type) => !picked || picked.includes(type));
  // `Geometry` says only that types are mixed, so it keeps the data's heights.
  const keepsHeights = stated.type === undefined || stated.type === 'Geometry';
  const geometry = {
    name,
    type: publishedType(stated, types),
    hasZ: stated.hasZ || (schema.hasZ && keepsHeights),
    hasM: stated.type === undefined && schema.hasM,
    hasCurves: schema.hasCurves,
  };
  return { filter, geometry };
}

/** Finds a name as it is written, else in any letter case. Earlier entries win. */
export function scopeOf(entries: readonly (readonly [string, Property])[]): Scope {
  const lastFirst = entries.toReversed();
  const exact = new Map(lastFirst);
  const folded = new Map(lastFirst.map(([name, property]) => [name.toLowerCase(), property]));
  return (name) => exact.get(name) ?? folded.get(name.toLowerCase());
}

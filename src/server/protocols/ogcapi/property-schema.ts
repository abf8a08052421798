// The JSON Schemas of a collection, as Part 5 of the standard has them: what is returned, filtered by and sorted by.
import type { Field, GeometryField } from '../../../shared/query/query.js';
import type { FieldType } from '../../../shared/query/table.js';
import type { Layer } from '../../catalog/model.js';
import { withoutQuery } from './addresses.js';
import { describe } from './description.js';
import type { ValueSchema } from './parameters.js';
import type { ApiRequest } from './request.js';

export const SCHEMA_KINDS = ['schema', 'queryables', 'sortables'] as const;
export type SchemaKind = (typeof SCHEMA_KINDS)[number];

interface PropertySchema extends ValueSchema {
  readonly title: string;
  readonly 'x-ogc-role'?: string;
  readonly 'x-ogc-propertySeq'?: number;
}

const VALUE_SCHEMAS: Readonly<Record<FieldType, ValueSchema>> = {
  integer: { type: 'integer' },
  long: { type: 'integer', format: 'int64' },
  real: { type: 'number' },
  decimal: { type: 'number' },
  text: { type: 'string' },
  boolean: { type: 'boolean' },
  json: { type: 'object' },
  date: { type: 'string', format: 'date' },
  time: { type: 'string', format: 'time' },
  datetime: { type: 'string', format: 'date-time' },
  binary: { type: 'string', format: 'byte' },
};

/** The types that cannot be filtered or sorted by. */
const TYPES_LEFT_OUT: Readonly<Record<SchemaKind, readonly FieldType[]>> = {
  schema: [],
  queryables: ['binary'],
  sortables: ['binary', 'json'],
};

/** The fields that `datetime` may go by: those that `timeitem` names, or else every date and timestamp. */
export function timeFields({ metadata, fields }: Layer): Field[] {
  const timeItems = metadata.get('oga', 'timeitem') ?? metadata.get('wms', 'timeitem');
  if (timeItems === undefined) {
    return fields.filter(({ column }) => column.type === 'date' || column.type === 'datetime');
  }
  const names = timeItems.toLowerCase().split(/[,/]/);
  return names.flatMap((name) => fields.filter(({ column }) => column.name.toLowerCase() === name.trim()));
}

/** The role of each of the time fields. Two are the ends of an interval only if the mapfile says so. */
function timeRoles(layer: Layer, times: readonly Field[]): string[] {
  if (times.length === 1) return ['primary-instant'];
  return layer.metadata.get('oga', 'timeitem') ? ['primary-interval-start', 'primary-interval-end'] : [];
}

function valueSchema(type: FieldType, { itemType }: Field['column']): ValueSchema {
  return type === 'json' && itemType ? { type: 'array', items: VALUE_SCHEMAS[itemType] } : VALUE_SCHEMAS[type];
}

/** A layer of a multi type may hold single parts too. */
function geometryFormat({ type }: GeometryField): string {
  if (type === 'Geometry') return 'geometry-any';
  const name = type.toLowerCase();
  return name.startsWith('multi') ? `geometry-${name.slice('multi'.length)}-or-${name}` : `geometry-${name}`;
}

/** The schema of each property, by name. */
export function propertiesOf(layer: Layer, kind: SchemaKind): Record<string, PropertySchema> {
  const times = timeFields(layer);
  const roles = timeRoles(layer, times);
  const properties = new Map<string, PropertySchema>();
  for (const [index, field] of layer.fields.entries()) {
    const { name, column } = field;
    // Values are returned in their written types, but filtered and sorted by their source's.
    const type = kind === 'schema' ? field.type : column.type;
    if (TYPES_LEFT_OUT[kind].includes(type)) continue;
    properties.set(name, {
      title: name,
      ...valueSchema(type, column),
      'x-ogc-role': column.name === layer.id.name ? 'id' : roles[times.indexOf(field)],
      'x-ogc-propertySeq': index + 1,
    });
  }
  const { geometry } = layer;
  if (geometry && kind !== 'sortables') {
    const { name } = geometry;
    properties.set(name, { title: name, format: geometryFormat(geometry), 'x-ogc-role': 'primary-geometry' });
  }
  return Object.fromEntries(properties);
}

export function propertySchema({ addresses }: ApiRequest, layer: Layer, kind: SchemaKind): object {
  return {
    $schema: 'https://json-schema.org/draft/2020-12/schema',
    $id: withoutQuery(addresses.layer(layer.definition, `/${kind}`)),
    type: 'object',
    title: describe(layer).title,
    properties: propertiesOf(layer, kind),
    additionalProperties: false,
  };
}

// The columns of a relation as PostgreSQL reports them, and as a schema shows them.
import { sourceFault } from '../../../shared/errors.js';
import type { Column, FieldType } from '../../../shared/query/table.js';
import type { Session } from './session.js';

/** A column in PostgreSQL's own terms. */
export interface Attribute {
  readonly name: string;
  /** As in `pg_type`, such as `int4`. */
  readonly typeName: string;
  /** Packs what stands in parentheses after the type; -1 if nothing does. */
  readonly modifier: number;
}

/** Any other type is served as its text. */
const TYPES: Readonly<Record<string, FieldType | undefined>> = {
  int2: 'integer',
  int4: 'integer',
  int8: 'long',
  oid: 'long',
  float4: 'real',
  float8: 'real',
  numeric: 'decimal',
  bool: 'boolean',
  json: 'json',
  jsonb: 'json',
  bytea: 'binary',
  date: 'date',
  time: 'time',
  timestamp: 'datetime',
  timestamptz: 'datetime',
};

/** An array of any other type is plain JSON. */
const ITEM_TYPES: Partial<Record<FieldType, Column['itemType']>> = {
  integer: 'integer',
  long: 'long',
  real: 'real',
  decimal: 'real',
  boolean: 'boolean',
  text: 'text',
};

/** PostgreSQL adds this to the modifiers of `numeric`, `char` and `varchar`. */
const MODIFIER_OFFSET = 4;

/** PostgreSQL names an array's type by putting an underscore before that of its items. */
export function isArrayType(typeName: string): boolean {
  return typeName.startsWith('_');
}

export function isSpatial({ typeName }: Attribute): boolean {
  return typeName === 'geometry' || typeName === 'geography';
}

export function columnOf({ name, typeName, modifier }: Attribute): Column {
  if (isArrayType(typeName)) {
    const item = TYPES[typeName.slice(1)] ?? 'text';
    return { name, type: 'json', itemType: ITEM_TYPES[item] };
  }
  const type = TYPES[typeName] ?? 'text';
  const declared = modifier - MODIFIER_OFFSET;
  if (declared < 0) return { name, type };
  if (type === 'decimal') {
    const digits = declared >> 16;
    const decimals = declared & 0x3ff;
    // The width has room for a sign and a decimal point.
    return { name, type, width: digits + 2, precision: decimals };
  }
  return { name, type, width: typeName.endsWith('char') ? declared : undefined };
}

/** `from` is the SQL that follows FROM. */
export async function attributesOf(session: Session, from: string): Promise<Attribute[]> {
  const { fields } = await session.query(`SELECT * FROM ${from} LIMIT 0`);
  const typeIds = fields.map((field) => field.dataTypeID);
  const types = await session.query('SELECT oid, typname FROM pg_type WHERE oid = ANY ($1)', [typeIds]);
  const typeNames = new Map(types.rows.map(([oid, name]) => [Number(oid), name]));

  const names = fields.map((field) => field.name);
  const repeated = names.find((name, i) => names.indexOf(name) !== i);
  if (repeated !== undefined) throw sourceFault(`DATA gives two columns named ${repeated}; rename one with AS`);

  return fields.map(({ name, dataTypeID, dataTypeModifier }) => {
    const typeName = typeNames.get(dataTypeID);
    if (!typeName) throw sourceFault(`the database does not list the type of the column ${name}`);
    return { name, typeName, modifier: dataTypeModifier };
  });
}

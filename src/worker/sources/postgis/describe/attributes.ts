// The columns of a relation as PostgreSQL reports them, and as a schema shows them.
import { sourceFault } from '../../../../shared/errors.js';
import type { Column, FieldType } from '../../../../shared/query/table.js';
import type { Result } from '../database/batch.js';
import type { Session } from '../database/session.js';
import { isArrayType, type Rows } from '../locator.js';
import { Builder } from '../sql/builder.js';

/** A column in PostgreSQL's own terms. */
export interface Attribute {
  readonly name: string;
  /** As in `pg_type`, such as `int4`. */
  readonly typeName: string;
  readonly isEnum: boolean;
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

async function fieldsOf(session: Session, rows: Rows): Promise<Result['fields']> {
  const builder = new Builder(rows);
  const statement = builder.finish(`SELECT * ${builder.fromWhere()} LIMIT 0`);
  try {
    const { fields } = await session.query({ ...statement, describes: true });
    return fields;
  } catch (error) {
    throw builder.bindingFault(error) ?? error;
  }
}

export async function attributesOf(session: Session, rows: Rows): Promise<Attribute[]> {
  const fields = await fieldsOf(session, rows);
  const typeIds = fields.map((field) => String(field.dataTypeID));
  const text = 'SELECT oid, typname, typtype FROM pg_type WHERE oid = ANY ($1)';
  const listed = await session.query<[id: string, name: string, kind: string]>({ text, values: [typeIds] });
  const types = new Map(listed.rows.map(([id, typeName, kind]) => [Number(id), { typeName, isEnum: kind === 'e' }]));

  const names = fields.map((field) => field.name);
  const repeated = names.find((name, i) => names.indexOf(name) !== i);
  if (repeated !== undefined) throw sourceFault(`DATA gives two columns named ${repeated}; rename one with AS`);

  return fields.map(({ name, dataTypeID, dataTypeModifier }) => {
    const type = types.get(dataTypeID);
    if (!type) throw sourceFault(`the database does not list the type of the column ${name}`);
    return { name, ...type, modifier: dataTypeModifier };
  });
}

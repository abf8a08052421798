// A filter's SQL for PostgreSQL. Text is compared by code point, and on the bare column where that lets an index serve.
import type { ArithmeticOperator, Expression, FunctionName, Literal } from '../../../shared/query/filter.js';
import type { Column } from '../../../shared/query/table.js';
import { type Compile, type Dialect, type Node, quoteName, type ValueLiteral } from '../sql/dialect.js';
import { isArrayType } from './attributes.js';
import { arithmeticSql, arrayTestSql, byCodePoint, byUnicode, callSql } from './functions.js';
import { KEY, type Locator } from './locator.js';
import { geometryTypeSql, spatialSql } from './spatial.js';

/** A UUID as PostgreSQL writes it. */
const UUID = /^[\da-f]{8}(?:-[\da-f]{4}){3}-[\da-f]{12}$/;
const CASTS = { boolean: 'boolean', text: 'text', date: 'date', time: 'time', datetime: 'timestamptz' } as const;

/** The integer types that are narrower than a literal, and the size that their values stay below. */
const NARROW_INTEGERS: Readonly<Record<string, number | undefined>> = { int2: 2 ** 15, int4: 2 ** 31 };

/** The SQL type as which a literal is bound. */
function castOf(node: ValueLiteral): string {
  if (node.type !== 'number') return CASTS[node.type];
  return /^-?\d{1,18}$/.test(node.value) ? 'bigint' : 'numeric';
}

export class PostgisDialect implements Dialect {
  readonly values: unknown[] = [];

  constructor(readonly locator: Locator) {}

  /** With no `cast`, the value takes the type of what it meets. */
  bind(value: unknown, cast?: string): string {
    this.values.push(value);
    const parameter = `$${this.values.length}`;
    return cast ? `${parameter}::${cast}` : parameter;
  }

  literal(node: Literal): string {
    return node.type === 'null' ? 'NULL' : this.bind(node.value, castOf(node));
  }

  /** The column as it is stored, which is what its indexes hold. */
  stored({ name }: Column): string {
    return name === KEY ? this.locator.key : quoteName(name);
  }

  column(column: Column): string {
    const sql = this.stored(column);
    if (column.name === KEY) return sql;
    const typeName = this.locator.types[column.name];
    // Clients are shown 0.1, not the float's exact value.
    if (typeName === 'float4') return `${sql}::text::float8`;
    if (column.type === 'json' && isArrayType(typeName)) return byCodePoint(`to_json(${sql})::text`);
    if (column.type === 'json' || column.type === 'text') return byCodePoint(`${sql}::text`);
    return sql;
  }

  geometry(): string {
    const { geometry } = this.locator;
    if (!geometry) return 'NULL::geometry';
    const column = quoteName(geometry.name);
    return geometry.isGeography ? `${column}::geometry` : column;
  }

  arithmetic(op: ArithmeticOperator, left: string, right: string): string {
    return arithmeticSql(op, left, right);
  }

  call(name: FunctionName, args: readonly Expression[], compile: Compile): string {
    return callSql(name, args, args.map(compile));
  }

  compare({ op, left, right }: Node<'compare'>, compile: Compile): string | undefined {
    if (left.kind !== 'column' || left.column.type !== 'text') return undefined;
    if (right.kind === 'literal' && right.type === 'text' && this.comparesAsStored(left.column, op, right.value)) {
      return `(${this.stored(left.column)} ${op} ${this.bind(right.value)})`;
    }
    return `(${compile(left)}::text ${op} ${compile(right)})`;
  }

  inLiterals(value: Expression, list: readonly ValueLiteral[], compile: Compile): string {
    const [first] = list;
    const values = list.map((item) => item.value);
    if (value.kind === 'column' && first.type === 'text' && this.takesAsStored(value.column, values.map(String))) {
      return `(${this.stored(value.column)} = ANY (${this.bind(values)}))`;
    }
    const cast = list.some((item) => castOf(item) === 'numeric') ? 'numeric' : castOf(first);
    const typeName = value.kind === 'column' ? this.locator.types[value.column.name] : '';
    const bound = cast === 'bigint' ? NARROW_INTEGERS[typeName] : undefined;
    if (bound !== undefined) {
      // PostgreSQL hashes a list only if it has the column's own type. Otherwise each row reads all of it.
      const fitting = values.filter((item) => Number(item) >= -bound && Number(item) < bound);
      if (fitting.length > 0) return `(${compile(value)} = ANY (${this.bind(fitting, `${typeName}[]`)}))`;
    }
    const tested = cast === 'text' ? `${compile(value)}::text` : compile(value);
    return `(${tested} = ANY (${this.bind(values, `${cast}[]`)}))`;
  }

  like({ value, pattern }: Node<'like'>, compile: Compile): string {
    return `(${compile(value)}::text LIKE ${compile(pattern)})`;
  }

  regex({ value, pattern, ignoreCase }: Node<'regex'>, compile: Compile): string {
    const text = byUnicode(`${compile(value)}::text`);
    const operator = ignoreCase ? '~*' : '~';
    return `(${text} ${operator} ${this.bind(pattern, 'text')})`;
  }

  spatial(node: Node<'spatial' | 'dwithin'>): string {
    return spatialSql(this, node);
  }

  geometryType({ types }: Node<'geometryType'>): string {
    return geometryTypeSql(this.geometry(), types);
  }

  arrayTest({ op, left, right }: Node<'arrayTest'>, compile: Compile): string {
    const json = (side: Expression): string => {
      if (side.kind !== 'array') return `${compile(side)}::jsonb`;
      const items = side.items.map((item) => (item.kind === 'array' ? json(item) : compile(item)));
      return `jsonb_build_array(${items.join(', ')})`;
    };
    return arrayTestSql(op, json(left), json(right));
  }

  /** Whether these values can meet the bare column, so that its index serves. */
  private takesAsStored({ name }: Column, values: readonly string[]): boolean {
    const typeName = this.locator.types[name];
    if (typeName === 'uuid') return values.every((value) => UUID.test(value));
    return typeName === 'text' || typeName === 'varchar';
  }

  /** Whether a comparison of a text column with this value may use the bare column. */
  private comparesAsStored(column: Column, op: Node<'compare'>['op'], value: string): boolean {
    if (op === '=' || op === '<>') return this.takesAsStored(column, [value]);
    // Only the key is sorted in the database's own order, and a cursor must be compared in that order too.
    if (column.name !== KEY) return false;
    return this.locator.types[KEY] !== 'uuid' || UUID.test(value);
  }
}

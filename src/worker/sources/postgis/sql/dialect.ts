// A filter's SQL for PostgreSQL. A column is left bare wherever that gives the same answer, so that its index serves.
// An instant is a `timestamp` in UTC, so that nothing depends on the database's time zone.
import type {
  ArithmeticOperator,
  ComparisonOperator,
  Expression,
  FunctionName,
  Literal,
} from '../../../../shared/query/filter.js';
import type { TextOrder } from '../../../../shared/query/query.js';
import type { Column } from '../../../../shared/query/table.js';
import { type Compile, type Dialect, type Node, quoteName, type ValueLiteral } from '../../sql/dialect.js';
import { isArrayType, KEY, type Locator } from '../locator.js';
import { withPostgresYear } from '../values.js';
import { Builder } from './builder.js';
import { COLLATED_TYPES, equalsAnySql, isUuid, joinedIdIsAnySql, type Stored } from './equality.js';
import { arithmeticSql, arrayTestSql, byCodePoint, byUnicode, callSql, inUtc, jsonArraySql } from './functions.js';
import { geometryTypeSql, spatialSql } from './spatial.js';

const CASTS = { boolean: 'boolean', text: 'text', date: 'date', time: 'time', datetime: 'timestamp' } as const;

/** The integer types that are narrower than a literal, and the size that their values stay below. */
const NARROW_INTEGERS: Readonly<Record<string, number | undefined>> = { int2: 2 ** 15, int4: 2 ** 31 };
const INTEGER_TYPES = ['int2', 'int4', 'int8'];
/** What a comparison of a float's shortest digits implies of the float itself. */
const FLOAT_BOUNDS: Partial<Record<ComparisonOperator, string>> = {
  '=': '=',
  '<': '<=',
  '<=': '<=',
  '>': '>=',
  '>=': '>=',
};

/** An array that does not count from 1 starts with its bounds. */
const ARRAY_START = /^(?:\{|\[-?\d+:)/;

/** The SQL type as which a literal is bound. */
function castOf(node: ValueLiteral): string {
  if (node.type !== 'number') return CASTS[node.type];
  return /^-?\d{1,18}$/.test(node.value) ? 'bigint' : 'numeric';
}

export function boundValue(node: ValueLiteral): string | boolean {
  return node.type === 'date' || node.type === 'datetime' ? withPostgresYear(node.value) : node.value;
}

/** The column, if the node is a plain one of this type. */
function columnIn(node: Expression, type: Column['type']): Column | undefined {
  return node.kind === 'column' && node.column.type === type ? node.column : undefined;
}

export class PostgisDialect extends Builder implements Dialect {
  constructor(
    readonly locator: Locator,
    private readonly textOrder: TextOrder,
  ) {
    super(locator);
  }

  /** One for another statement on the same layer. */
  renewed(): PostgisDialect {
    return new PostgisDialect(this.locator, this.textOrder);
  }

  literal(node: Literal): string {
    return node.type === 'null' ? 'NULL' : this.bind(boundValue(node), castOf(node));
  }

  /** The column as it is stored, which is what its indexes hold. */
  stored({ name }: Pick<Column, 'name'>): Stored {
    const { typeName, keySql, collation, isLoose, labels } = this.locator.stored[name];
    return { typeName, keySql, collation, isLoose, labels, sql: keySql ?? quoteName(name) };
  }

  /** The column as a row gives it, for the parser of its type. */
  selected(column: Column): string {
    const { sql, typeName } = this.stored(column);
    if (column.type === 'text') return `${sql}::text`;
    if (isArrayType(typeName)) return `to_json(${sql})`;
    return typeName === 'timestamptz' ? inUtc(sql) : sql;
  }

  column(column: Column): string {
    const { sql, typeName } = this.stored(column);
    // Clients are shown 0.1, not the float's exact value.
    if (typeName === 'float4') return `${sql}::text::float8`;
    const isText = column.type === 'json' || column.type === 'text';
    return isText ? byCodePoint(`${this.selected(column)}::text`) : this.selected(column);
  }

  sortTerm(column: Column): string {
    const stored = this.stored(column);
    const isText = column.type === 'json' || column.type === 'text';
    const sortsAsStored =
      !isText || stored.keySql !== undefined || stored.typeName === 'uuid' || this.keepsOrder(stored);
    return sortsAsStored ? stored.sql : this.column(column);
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
    const [first] = args;
    const isOwnSpelling = name === 'toText' && first.kind === 'column' && first.column.hasOwnSpelling;
    if (isOwnSpelling) return byCodePoint(`${this.stored(first.column).sql}::text`);
    return callSql(name, args, args.map(compile));
  }

  compare({ op, left, right }: Node<'compare'>, compile: Compile): string | undefined {
    if (right.kind !== 'literal' || right.type === 'null') return this.compareColumns(op, left, right);
    if (right.type === 'text' && (op === '=' || op === '<>')) {
      const test = this.textIsAny(left, [right.value]);
      if (test) return op === '=' ? test : `(NOT ${test})`;
    }
    if (left.kind !== 'column') return undefined;

    const stored = this.stored(left.column);
    if (this.comparesAsStored(stored, right)) return `(${stored.sql} ${op} ${this.bind(boundValue(right))})`;
    if (INTEGER_TYPES.includes(stored.typeName) && right.type === 'number') {
      return this.integerBound(stored, op, right.value);
    }
    const nearest = Math.fround(Number(right.value));
    if (stored.typeName !== 'float4' || !FLOAT_BOUNDS[op] || !Number.isFinite(nearest)) return undefined;
    return `(${stored.sql} ${FLOAT_BOUNDS[op]} ${this.bind(nearest, 'float8')} AND ${compile(left)} ${op} ${compile(right)})`;
  }

  isNull(value: Expression): string | undefined {
    // Not so a composite value, which counts as null if all of its fields are.
    const isPlain =
      value.kind === 'column' &&
      (value.column.type !== 'text' || COLLATED_TYPES.includes(this.stored(value.column).typeName));
    return isPlain ? `(${this.stored(value.column).sql} IS NULL)` : undefined;
  }

  inLiterals(value: Expression, list: readonly ValueLiteral[], compile: Compile): string {
    const [first] = list;
    const values = list.map(boundValue);
    const textTest = first.type === 'text' && this.textIsAny(value, values.map(String));
    if (textTest) return textTest;
    const instants = columnIn(value, 'datetime');
    if (instants) return `(${this.stored(instants).sql} = ANY (${this.bind(values)}))`;

    const cast = list.some((item) => castOf(item) === 'numeric') ? 'numeric' : castOf(first);
    const typeName = value.kind === 'column' ? this.stored(value.column).typeName : '';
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
    const column = columnIn(value, 'text');
    const stored = column && this.stored(column);
    // LIKE is the same in every collation but a loose one, and a trigram index serves only the column's own.
    const keepsCollation = stored && COLLATED_TYPES.includes(stored.typeName) && !stored.isLoose;
    return `(${keepsCollation ? stored.sql : compile(value)}::text LIKE ${compile(pattern)})`;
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
      return jsonArraySql(side.items.map((item) => (item.kind === 'array' ? json(item) : compile(item))));
    };
    return arrayTestSql(op, json(left), json(right));
  }

  /** Whether a text column's own order is the one that is wanted. */
  private keepsOrder({ typeName, collation }: Stored): boolean {
    if (!COLLATED_TYPES.includes(typeName)) return false;
    return this.textOrder === 'source' || (collation === undefined && typeName !== 'citext');
  }

  /** Whether the bare column can meet a literal, which then takes its type. It agrees with `sortTerm`. */
  private comparesAsStored(stored: Stored, { type, value }: ValueLiteral): boolean {
    if (type !== 'text') return type === 'datetime' && stored.typeName.startsWith('timestamp');
    if (stored.typeName === 'uuid') return isUuid(value);
    const losesSpaces = stored.typeName === 'bpchar' && value.endsWith(' ') && this.textOrder === 'codepoint';
    return stored.keySql !== undefined || (this.keepsOrder(stored) && !losesSpaces);
  }

  /** Beside a fraction, an integer column would be cast and lose its index. The whole number below says the same. */
  private integerBound({ sql }: Stored, op: ComparisonOperator, number: string): string | undefined {
    const isFraction = /^-?\d{1,9}\.\d{1,6}$/.test(number) && !Number.isInteger(Number(number));
    if (!isFraction || op === '=' || op === '<>') return undefined;
    return `(${sql} ${op.startsWith('<') ? '<=' : '>'} ${this.bind(Math.floor(Number(number)), 'bigint')})`;
  }

  /** With `--text-order source`, two text columns compare in their collation, if they have the same one. */
  private compareColumns(op: ComparisonOperator, left: Expression, right: Expression): string | undefined {
    const leftColumn = columnIn(left, 'text');
    const rightColumn = columnIn(right, 'text');
    if (this.textOrder !== 'source' || !leftColumn || !rightColumn) return undefined;
    const first = this.stored(leftColumn);
    const second = this.stored(rightColumn);
    const shareCollation = first.collation !== undefined && first.collation === second.collation;
    return shareCollation ? `(${first.sql} ${op} ${second.sql})` : undefined;
  }

  /** Whether a column is one of the texts; undefined if the node is no column that has a way of its own for that. */
  private textIsAny(node: Expression, texts: readonly string[]): string | undefined {
    const { keyParts } = this.locator;
    const column = columnIn(node, 'text');
    if (!column) return this.spellingIsAny(node, texts);
    if (column.name !== KEY || !keyParts) return equalsAnySql(this, this.stored(column), texts, this.textOrder);
    const parts = keyParts.map((name) => this.stored({ name }));
    return joinedIdIsAnySql(this, this.stored(column), parts, texts);
  }

  /** An array is served as `{a,b}` or as JSON, and bytes may be served as `\x00`. Each such text must find its row. */
  private spellingIsAny(node: Expression, texts: readonly string[]): string | undefined {
    const spelled = node.kind === 'call' && node.name === 'toText' ? node.args[0] : undefined;
    if (spelled?.kind !== 'column') return undefined;
    const stored = this.stored(spelled.column);
    const isArray = isArrayType(stored.typeName);
    const isJson = isArray && !texts.every((text) => ARRAY_START.test(text));
    if (isJson) return `(${this.column(spelled.column)} = ANY (${this.bind(texts, 'text[]')}))`;
    return isArray || stored.typeName === 'bytea' ? equalsAnySql(this, stored, texts, this.textOrder) : undefined;
  }
}

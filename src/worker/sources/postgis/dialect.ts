import { ACCENT_CLASS } from '../../../shared/fold.js';
import { grown, sizeOf } from '../../geometry/box-transform.js';
import { boxShape, shapeToWkb } from '../../geometry/shape.js';
import { LINEAR_TYPES } from '../../geometry/wkb.js';
import type { ArithmeticOperator, Expression, FunctionName, Literal, Predicate } from '../../../shared/query/filter.js';
import type { Box } from '../../../shared/query/geometry.js';
import type { Column } from '../../../shared/query/table.js';
import { type Compile, type Dialect, quoteName } from '../sql/dialect.js';
import { KEY, type Locator } from './locator.js';

type Node<Kind> = Extract<Predicate, { kind: Kind }>;

const UUID = /^[\da-f]{8}(?:-[\da-f]{4}){3}-[\da-f]{12}$/;
const NUMBER = String.raw`'^\s*[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d{1,2})?\s*$'`;
const INSTANT = String.raw`'^\s*\d{4}[-/]?(0\d|1[0-2])[-/]?[0-3]\d([T ][0-2]\d:[0-5]\d(:[0-5]\d(\.\d+)?)?)?\s*(Z|[-+]\d\d(:?\d\d)?)?\s*$'`;
const CASTS = { boolean: 'boolean', text: 'text', date: 'date', time: 'time', datetime: 'timestamptz' } as const;
/** PostGIS's names for the types with WKB codes from 1. */
const TYPE_NAMES = `Point LineString Polygon MultiPoint MultiLineString MultiPolygon GeometryCollection CircularString
  CompoundCurve CurvePolygon MultiCurve MultiSurface Curve Surface PolyhedralSurface Tin Triangle`.split(/\s+/);

/** Letter case follows Unicode whatever the database's locale, and order follows code points. */
const unicode = (sql: string): string => `(${sql} COLLATE "und-x-icu")`;
const byCodePoint = (sql: string): string => `(${sql} COLLATE "C")`;

function castOf(node: Exclude<Literal, { type: 'null' }>): string {
  return node.type === 'number' ? (/^-?\d{1,18}$/.test(node.value) ? 'bigint' : 'numeric') : CASTS[node.type];
}

export class PostgisDialect implements Dialect {
  readonly values: unknown[] = [];

  constructor(private readonly locator: Locator) {}

  bind(value: unknown, cast?: string): string {
    return `$${this.values.push(value)}${cast ? `::${cast}` : ''}`;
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
    const type = this.locator.types[column.name];
    if (column.name === KEY) return sql;
    // Clients are shown 0.1, not the float's exact value.
    if (type === 'float4') return `${sql}::text::float8`;
    if (column.type === 'json') return byCodePoint(type.startsWith('_') ? `to_json(${sql})::text` : `${sql}::text`);
    return column.type === 'text' ? byCodePoint(`${sql}::text`) : sql;
  }

  geometry(): string {
    const { geometry } = this.locator;
    return geometry ? quoteName(geometry.name) + (geometry.isGeography ? '::geometry' : '') : 'NULL::geometry';
  }

  arithmetic(op: ArithmeticOperator, left: string, right: string): string {
    if (op === '/') return `(${left}::float8 / NULLIF(${right}, 0))`;
    if (op === 'div') return `div(${left}::numeric, NULLIF(${right}, 0)::numeric)`;
    if (op === '%') return `mod(${left}::numeric, NULLIF(${right}, 0)::numeric)`;
    // The zero widens a small integer, whose products would overflow.
    if (op !== '^') return `((${left} + 0::bigint) ${op} ${right})`;
    const isReal = 'a > 0 OR (a = 0 AND b >= 0) OR (a < 0 AND b = trunc(b))';
    return `(SELECT power(a, b) FROM (SELECT ${left}::float8 AS a, ${right}::float8 AS b) sides WHERE ${isReal})`;
  }

  call(name: FunctionName, args: readonly Expression[], compile: Compile): string {
    const operands = args.map(compile);
    const text = `${operands[0]}::text`;
    const cast = (pattern: string, type: string): string =>
      `(SELECT v::${type} FROM (SELECT ${text} AS v) s WHERE v ~ ${pattern})`;
    switch (name) {
      case 'casei':
        return byCodePoint(`replace(lower(upper(lower(${unicode(text)}))), 'ς', 'σ')`);
      case 'accenti':
        return byCodePoint(`normalize(regexp_replace(normalize(${text}, NFD), '${ACCENT_CLASS}', '', 'g'), NFC)`);
      case 'lower':
      case 'upper':
        return byCodePoint(`${name}(${unicode(text)})`);
      case 'trim':
      case 'length':
        return `${name}(${text})`;
      case 'concat':
        return byCodePoint(`(${operands.map((operand) => `${operand}::text`).join(' || ')})`);
      case 'round':
        return `round(${operands[0]}::numeric)`;
      case 'area':
        return `ST_Area(${operands[0]})`;
      case 'toText':
        return byCodePoint(this.toText(args[0], operands[0]));
      case 'toNumber':
        return cast(NUMBER, 'float8');
      case 'toInstant':
        return cast(INSTANT, 'timestamptz');
      default:
        return `${name}(${operands[0]})`;
    }
  }

  compare({ op, left, right }: Node<'compare'>, compile: Compile): string | undefined {
    if (left.kind !== 'column' || left.column.type !== 'text') return undefined;
    const isEquality = op === '=' || op === '<>';
    if (right.kind === 'literal' && right.type === 'text' && (isEquality || left.column.name === KEY)) {
      if (this.takesAsStored(left.column, [right.value]))
        return `(${this.stored(left.column)} ${op} ${this.bind(right.value)})`;
      if (!isEquality && this.locator.types[KEY] !== 'uuid')
        return `(${this.locator.key} ${op} ${this.bind(right.value)})`;
    }
    return `(${compile(left)}::text ${op} ${compile(right)})`;
  }

  inLiterals(value: Expression, list: readonly Literal[], compile: Compile): string {
    const items = list.filter((item) => item.type !== 'null');
    const values = items.map((item) => item.value);
    if (value.kind === 'column' && items[0].type === 'text' && this.takesAsStored(value.column, values as string[])) {
      return `(${this.stored(value.column)} = ANY (${this.bind(values)}))`;
    }
    const cast = items.some((item) => castOf(item) === 'numeric') ? 'numeric' : castOf(items[0]);
    return `(${compile(value)}${cast === 'text' ? '::text' : ''} = ANY (${this.bind(values, `${cast}[]`)}))`;
  }

  like({ value, pattern }: Node<'like'>, compile: Compile): string {
    return `(${compile(value)}::text LIKE ${compile(pattern)})`;
  }

  regex({ value, pattern, ignoreCase }: Node<'regex'>, compile: Compile): string {
    return `(${unicode(`${compile(value)}::text`)} ${ignoreCase ? '~*' : '~'} ${this.bind(pattern, 'text')})`;
  }

  spatial(node: Node<'spatial' | 'dwithin'>): string {
    const { left, right } = node;
    if (left.kind === 'literal' || right.kind === 'literal') return 'NULL::boolean';
    const as = left.kind === 'geometry' ? left.as : undefined;
    const [a, b] = [left, right].map((side) => this.geometryOperand(side, as ? 0 : this.locator.srid));
    if (node.kind === 'dwithin') return `ST_DWithin(${a}, ${b}, ${this.bind(node.distance, 'float8')})`;
    if (node.op === 'disjoint') return `(NOT ST_Intersects(${a}, ${b}))`;
    if (node.op !== 'intersects') return `(${a} && ${b} AND ST_${node.op}(ST_MakeValid(ST_CurveToLine(${a})), ${b}))`;
    if (right.kind !== 'box' || left.kind !== 'geometry' || as) return `ST_Intersects(${a}, ${b})`;
    // `@` compares envelopes as floats, so with this margin it proves that a row is inside and needs no exact test.
    const inner = grown(right.box, -Math.max(...right.box.map(Math.abs)) * 2 ** -21);
    const inside = inner[0] < inner[2] && inner[1] < inner[3] ? `${a} @ ${this.envelope(inner)}` : 'false';
    return `(${this.geographyIndexTest(right.box)}${a} && ${b} AND (${inside} OR ST_Intersects(${a}, ${b})))`;
  }

  geometryType({ types }: Node<'geometryType'>): string {
    const names = TYPE_NAMES.filter((_, at) => types.some((type) => type === LINEAR_TYPES[at + 1]));
    return `(ST_GeometryType(${this.geometry()}) IN (${names.map((name) => `'ST_${name}'`).join(', ')}))`;
  }

  arrayTest({ op, left, right }: Node<'arrayTest'>, compile: Compile): string {
    const json = (side: Expression): string =>
      side.kind === 'array'
        ? `jsonb_build_array(${side.items.map((item) => (item.kind === 'array' ? json(item) : compile(item))).join(', ')})`
        : `${compile(side)}::jsonb`;
    const items = (side: string): string => `ARRAY(SELECT jsonb_array_elements(${side}))`;
    const [a, b] = [items('a'), items('b')];
    const test = {
      contains: `${a} @> ${b}`,
      containedBy: `${a} <@ ${b}`,
      overlaps: `${a} && ${b}`,
      equals: `${a} @> ${b} AND ${a} <@ ${b}`,
    }[op];
    const sides = `(SELECT ${json(left)} AS a, ${json(right)} AS b) sides`;
    return `(SELECT CASE WHEN jsonb_typeof(a) = 'array' AND jsonb_typeof(b) = 'array' THEN ${test} END FROM ${sides})`;
  }

  /** Whether these values can meet the bare column, so that its index serves. */
  private takesAsStored({ name }: Column, values: readonly string[]): boolean {
    const type = this.locator.types[name];
    return type === 'text' || type === 'varchar' || (type === 'uuid' && values.every((value) => UUID.test(value)));
  }

  private toText(node: Expression, sql: string): string {
    const isInstant =
      node.kind === 'column' ? node.column.type === 'datetime' : node.kind === 'call' && node.name === 'toInstant';
    return isInstant ? `to_char(${sql}, 'YYYY-MM-DD"T"HH24:MI:SS.MS"Z"')` : `${sql}::text`;
  }

  private envelope(box: Box, srid = this.locator.srid): string {
    return `ST_MakeEnvelope(${box.map((value) => this.bind(value)).join(', ')}, ${srid})`;
  }

  /** A geography's index knows only great circles, so it is asked for a far larger box, and only for a small one. */
  private geographyIndexTest(box: Box): string {
    const reach = grown(box, sizeOf(box) + 0.5);
    const fits = sizeOf(box) < 10 && reach.every((value, at) => Math.abs(value) < (at % 2 ? 80 : 180));
    const { geometry } = this.locator;
    return geometry?.isGeography && fits
      ? `${quoteName(geometry.name)} && ${this.envelope(reach)}::geography AND `
      : '';
  }

  private geometryOperand(node: Expression, srid: number): string {
    if (node.kind === 'box' && boxShape(node.box).type === 'Polygon') return this.envelope(node.box, srid);
    if (node.kind === 'box' || node.kind === 'shape') {
      const wkb = shapeToWkb(node.kind === 'box' ? boxShape(node.box) : node.shape);
      return `ST_MakeValid(ST_GeomFromWKB(${this.bind(wkb, 'bytea')}, ${srid}))`;
    }
    if (node.kind !== 'geometry' || !node.as) return this.geometry();
    return `ST_SetSRID(ST_Transform(${this.geometry()}, ${this.bind(node.as.from, 'text')}, ${this.bind(node.as.to, 'text')}), 0)`;
  }
}

import { RE2JS } from 're2js';
import { envelopeOf, positionsOf } from '../../geometry/shape.js';
import { LINEAR_TYPES, typeCodeOf } from '../../geometry/wkb.js';
import type { ArithmeticOperator, Expression, FunctionName, Literal, Predicate } from '../../../shared/query/filter.js';
import type { Box } from '../../../shared/query/geometry.js';
import type { Column, GeoPackageTable } from '../../../shared/query/table.js';
import { type Compile, type Dialect, quoteName } from '../sql/dialect.js';
import { arrayTest, type Callback, CALLBACKS } from './functions.js';
import { likeTest } from './like.js';
import { type SpatialNode, spatialTest } from './spatial-test.js';

type Node<Kind> = Extract<Predicate, { kind: Kind }>;
type Bound = string | number | bigint | null;

/** The SQL function through which a statement reaches its `callbacks`. */
export const CALL = 'ogrserve_call';

function boundValue(node: Literal): Bound {
  if (node.type === 'null') return null;
  if (node.type === 'boolean') return BigInt(node.value);
  if (node.type !== 'number') return node.value;
  if (!/^[-+]?\d{1,19}$/.test(node.value)) return Number(node.value);
  const whole = BigInt(node.value);
  return BigInt.asIntN(64, whole) === whole ? whole : Number(node.value);
}

function jsonOf(value: Bound): string {
  return typeof value === 'bigint' ? String(value) : JSON.stringify(value);
}

export class SqliteDialect implements Dialect {
  readonly values: Bound[] = [];
  readonly callbacks: Callback[] = [];

  constructor(private readonly table: GeoPackageTable) {}

  bind(value: Bound): string {
    this.values.push(value);
    return '?';
  }

  literal(node: Literal): string {
    return this.bind(boundValue(node));
  }

  column({ name, type }: Column): string {
    const column = quoteName(name);
    if (type === 'datetime') return `strftime('%Y-%m-%dT%H:%M:%fZ', ${column})`;
    if (type === 'decimal') return `CAST(${column} AS NUMERIC)`;
    return type === 'text' ? `(${column} COLLATE BINARY)` : column;
  }

  geometry(): string {
    return this.table.geometryColumn === undefined ? 'NULL' : quoteName(this.table.geometryColumn);
  }

  arithmetic(op: ArithmeticOperator, left: string, right: string): string {
    if (op === '/') return `(CAST(${left} AS REAL) / ${right})`;
    if (op === 'div') return `trunc(${left} / ${right})`;
    if (op === '%') return `mod(${left}, ${right})`;
    return op === '^' ? `pow(${left}, ${right})` : `(${left} ${op} ${right})`;
  }

  call(name: FunctionName, args: readonly Expression[], compile: Compile): string {
    if (name === 'toText') return this.toText(args[0], compile);
    const operands = args.map(compile);
    const callback = CALLBACKS[name];
    if (callback) return this.callback(callback, ...operands);
    return name === 'concat' ? `(${operands.join(' || ')})` : `${name}(${operands.join(', ')})`;
  }

  inLiterals(value: Expression, list: readonly Literal[], compile: Compile): string {
    const tested = compile(value);
    if (list.length <= 16) return `(${tested} IN (${list.map((item) => this.literal(item)).join(', ')}))`;
    const json = `[${list.map((item) => jsonOf(boundValue(item))).join(',')}]`;
    return `(${tested} IN (SELECT value FROM json_each(${this.bind(json)})))`;
  }

  like(node: Node<'like'>, compile: Compile): string {
    // SQLite's own LIKE ignores the case of ASCII letters, and its GLOB stops at a NUL.
    let last: { pattern: string; test: (text: string) => boolean } | undefined;
    const matches = (text: unknown, pattern: unknown): number => {
      if (!last || last.pattern !== pattern) last = { pattern: String(pattern), test: likeTest(String(pattern)) };
      return Number(last.test(String(text)));
    };
    return this.callback(matches, compile(node.value), compile(node.pattern));
  }

  regex(node: Node<'regex'>, compile: Compile): string {
    const pattern = RE2JS.compile(node.pattern, RE2JS.DOTALL | (node.ignoreCase ? RE2JS.CASE_INSENSITIVE : 0));
    return this.callback((text: unknown) => Number(pattern.matcher(String(text)).find()), compile(node.value));
  }

  spatial(node: SpatialNode, nullIsFalse: boolean): string {
    const { left, right } = node;
    if (left.kind === 'literal' || right.kind === 'literal') return 'NULL';
    const test = spatialTest(node);
    if (left.kind !== 'geometry' && right.kind !== 'geometry') return this.bind(BigInt(test(Buffer.alloc(0))));
    const exact = (geometry: string): string => this.callback((blob: Buffer) => Number(test(blob)), geometry);

    const box = this.indexBox(node);
    if (!box || node.kind !== 'spatial') return exact(this.geometry());
    const indexed = `(${quoteName(this.table.key)} IN (${this.matchingKeys(node, box, exact)}))`;
    return nullIsFalse ? indexed : `(CASE WHEN ${this.geometry()} IS NOT NULL THEN ${indexed} END)`;
  }

  /** The query for the keys of the rows whose envelopes let them pass a filter, if it is a lone test with an index. */
  candidateKeys(filter: Expression | undefined): string | undefined {
    const box = filter && this.indexBox(filter);
    return box && this.nearKeys(box);
  }

  /** As `candidateKeys`, for the rows that do pass. */
  keysByIndex(filter: Expression | undefined): string | undefined {
    const box = filter && this.indexBox(filter);
    if (!box || filter?.kind !== 'spatial') return undefined;
    const test = spatialTest(filter);
    return this.matchingKeys(filter, box, (geometry) => this.callback((blob: Buffer) => Number(test(blob)), geometry));
  }

  geometryType(node: Node<'geometryType'>): string {
    const admitted = (blob: Buffer): number =>
      Number(node.types.some((type) => type === LINEAR_TYPES[typeCodeOf(blob)]));
    return this.callback(admitted, this.geometry());
  }

  arrayTest(node: Node<'arrayTest'>, compile: Compile): string {
    const json = (side: Expression): string => {
      if (side.kind === 'literal' && side.type === 'boolean') return `json('${side.value}')`;
      return side.kind === 'array' ? `json_array(${side.items.map(json).join(', ')})` : compile(side);
    };
    return this.callback(arrayTest(node.op), json(node.left), json(node.right));
  }

  private callback(callback: Callback, ...operands: string[]): string {
    return `${CALL}(${this.callbacks.push(callback) - 1}, ${operands.join(', ')})`;
  }

  private toText(node: Expression, compile: Compile): string {
    const type = node.kind === 'column' ? node.column.type : undefined;
    if (type === 'boolean') return `(CASE ${compile(node)} <> 0 WHEN 1 THEN 'true' WHEN 0 THEN 'false' END)`;
    if (type === 'long' || type === 'integer') return `CAST(${compile(node)} AS TEXT)`;
    // SQLite would write 5 as 5.0, which is not what clients are shown.
    return this.callback(String, compile(node));
  }

  private indexBox(node: Expression): Box | undefined {
    if (node.kind !== 'spatial' || node.op === 'disjoint') return undefined;
    const { left, right } = node;
    if (this.table.spatialIndex === undefined || left.kind !== 'geometry' || left.as) return undefined;
    if (right.kind === 'box') return right.box;
    return right.kind === 'shape' ? envelopeOf(positionsOf(right.shape)) : undefined;
  }

  private nearKeys(box: Box): string {
    this.values.push(...box);
    const near = 'r.maxx >= ? AND r.maxy >= ? AND r.minx <= ? AND r.miny <= ?';
    return `SELECT r.id FROM ${quoteName(this.table.spatialIndex!)} r WHERE ${near}`;
  }

  /** As a list of keys, the matches come in the table's order with no sort of whole rows. */
  private matchingKeys(node: Node<'spatial'>, box: Box, exact: (geometry: string) => string): string {
    const { name, key } = this.table;
    const geometry = `(SELECT t.${this.geometry()} FROM ${quoteName(name)} t WHERE t.${quoteName(key)} = r.id)`;
    const near = this.nearKeys(box);
    let inside = '0';
    if (node.op === 'intersects' && node.right.kind === 'box') {
      // The index rounds envelopes outward, so an entry inside the box needs no exact test.
      inside = 'r.minx >= ? AND r.miny >= ? AND r.maxx <= ? AND r.maxy <= ?';
      this.values.push(...box);
    }
    return `${near} AND CASE WHEN ${inside} THEN 1 ELSE ${exact(geometry)} END`;
  }
}

// A filter's SQL for SQLite, with spatial tests through a GeoPackage's R-tree.
import type { ArithmeticOperator, Expression, FunctionName, Literal } from '../../../shared/query/filter.js';
import type { Box } from '../../../shared/query/geometry.js';
import type { TextOrder } from '../../../shared/query/query.js';
import type { Column, GeoPackageTable } from '../../../shared/query/table.js';
import { instantAsText } from '../../../shared/time.js';
import { boxAround, isGeometryLiteral } from '../../geometry/literal.js';
import { type Compile, type Dialect, type Node, quoteName } from '../sql/dialect.js';
import {
  arrayCallback,
  type Callback,
  CALLBACKS,
  geometryTypeCallback,
  joinArrays,
  likeCallback,
  regexCallback,
  toInstant,
} from './functions.js';
import { likeTest } from './like.js';
import { spatialTest } from './spatial-test.js';

type Bound = string | number | bigint | null;

/** A search of an R-tree for the envelopes that meet a box. */
interface IndexSearch {
  readonly index: string;
  readonly box: Box;
}

/** The SQL function through which a statement reaches its `callbacks`. */
export const CALL = 'ogrserve_call';

/** A longer list is bound as one JSON value, so that it does not count against SQLite's limit on bound values. */
const MAX_PLAIN_LIST = 16;
/** SQLite compares each constant of a statement with all before it, unless it is a call. So the later ones are calls. */
const MAX_BARE_CONSTANTS = 64;
/** SQLite's limit on the arguments of a function is 1000. */
const MAX_ARRAY_PART = 500;

/** A whole number that fits into 64 bits is bound as an integer, and any other number as a real. */
function boundValue(node: Literal): Bound {
  if (node.type === 'null') return null;
  if (node.type === 'boolean') return BigInt(node.value);
  if (node.type !== 'number') return node.value;
  if (!/^[-+]?\d{1,19}$/.test(node.value)) return Number(node.value);
  const whole = BigInt(node.value);
  const fits = BigInt.asIntN(64, whole) === whole;
  return fits ? whole : Number(node.value);
}

function isInstant(node: Expression): boolean {
  if (node.kind === 'column') return node.column.type === 'datetime';
  return node.kind === 'call' && node.name === 'toInstant';
}

/** As PostgreSQL spells them. */
function bytesAsHex(bytes: Buffer): string {
  return `\\x${Buffer.from(bytes).toString('hex')}`;
}

function jsonOf(value: Bound): string {
  return typeof value === 'bigint' ? String(value) : JSON.stringify(value);
}

export class SqliteDialect implements Dialect {
  readonly values: Bound[] = [];
  readonly callbacks: Callback[] = [];

  constructor(
    private readonly table: GeoPackageTable,
    private readonly textOrder: TextOrder = 'codepoint',
  ) {}

  bind(value: Bound): string {
    this.values.push(value);
    return '?';
  }

  /** For LIMIT and OFFSET, where a bare `?` would make SQLite plan the statement again for each new value. */
  bindRowCount(count: number): string {
    return `+${this.bind(BigInt(count))}`;
  }

  literal(node: Literal): string {
    return this.constant(this.bind(boundValue(node)));
  }

  column({ name, type }: Column): string {
    const column = quoteName(name);
    if (type === 'datetime') return this.instant(column);
    if (type === 'decimal') return `CAST(${column} AS NUMERIC)`;
    return type === 'text' && this.textOrder === 'codepoint' ? `(${column} COLLATE BINARY)` : column;
  }

  geometry(): string {
    return this.table.geometryColumn === undefined ? 'NULL' : quoteName(this.table.geometryColumn);
  }

  arithmetic(op: ArithmeticOperator, left: string, right: string): string {
    if (op === '/') return `(CAST(${left} AS REAL) / ${right})`;
    if (op === 'div') return `trunc(${left} / ${right})`;
    if (op === '%') return `mod(${left}, ${right})`;
    if (op === '^') return `pow(${left}, ${right})`;
    return `(${left} ${op} ${right})`;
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
    if (list.length <= MAX_PLAIN_LIST) {
      const items = list.map((item) => this.literal(item));
      return `(${tested} IN (${items.join(', ')}))`;
    }
    const items = list.map((item) => jsonOf(boundValue(item)));
    const json = this.bind(`[${items.join(',')}]`);
    return `(${tested} IN (SELECT ALL value FROM json_each(${json})))`;
  }

  like({ value, pattern }: Node<'like'>, compile: Compile): string {
    if (pattern.kind !== 'literal' || pattern.type !== 'text') {
      return this.callback(likeCallback(), compile(value), compile(pattern));
    }
    // As a bound value, the pattern would be copied for each row.
    const matches = likeTest(pattern.value);
    return this.callback((text: unknown) => Number(matches(String(text))), compile(value));
  }

  regex({ value, pattern, ignoreCase }: Node<'regex'>, compile: Compile): string {
    return this.callback(regexCallback(pattern, ignoreCase), compile(value));
  }

  spatial(node: Node<'spatial' | 'dwithin'>, nullIsFalse: boolean): string {
    const { left, right } = node;
    // The only plain literal that can stand for a geometry is null.
    if (left.kind === 'literal' || right.kind === 'literal') return 'NULL';
    if (left.kind !== 'geometry' && right.kind !== 'geometry') {
      // A test of two literals reads no row, so it is answered now.
      const holds = spatialTest(node)(Buffer.alloc(0));
      return this.constant(this.bind(BigInt(holds)));
    }

    const keys = this.matchingKeys(node);
    if (keys === undefined) return this.exactTest(node, this.geometry());
    // As a list of keys, the matches come in the table's order with no sort of whole rows.
    const isListed = `(${quoteName(this.table.key)} IN (${keys}))`;
    return nullIsFalse ? isListed : `(CASE WHEN ${this.geometry()} IS NOT NULL THEN ${isListed} END)`;
  }

  geometryType({ types }: Node<'geometryType'>): string {
    return this.callback(geometryTypeCallback(types), this.geometry());
  }

  arrayTest({ op, left, right }: Node<'arrayTest'>, compile: Compile): string {
    const json = (side: Expression): string => {
      // Bound as a value, a boolean would enter the array as 0 or 1.
      if (side.kind === 'literal' && side.type === 'boolean') return `json('${side.value}')`;
      return side.kind === 'array' ? this.jsonArray(side.items.map(json)) : compile(side);
    };
    return this.callback(arrayCallback(op), json(left), json(right));
  }

  /** The query for the keys of the rows whose envelopes let them pass a test; undefined if the index cannot tell. */
  candidateKeys(node: Node<'spatial'>): string | undefined {
    const search = this.indexSearch(node);
    return search && this.keysNear(search);
  }

  /** The query for the keys of the rows that pass a filter, if it is a lone spatial test that the index serves. */
  matchingKeys(filter: Expression | undefined): string | undefined {
    if (filter?.kind !== 'spatial') return undefined;
    const search = this.indexSearch(filter);
    if (!search) return undefined;

    const candidates = this.keysNear(search);
    // The index rounds envelopes outward, so an entry inside the box needs no exact test.
    const isBoxTest = filter.op === 'intersects' && filter.right.kind === 'box';
    const surelyPasses = isBoxTest ? this.entryIsInside(search.box) : '0';
    const { name, key } = this.table;
    const geometry = `(SELECT t.${this.geometry()} FROM ${quoteName(name)} t WHERE t.${quoteName(key)} = r.id)`;
    return `${candidates} AND CASE WHEN ${surelyPasses} THEN 1 ELSE ${this.exactTest(filter, geometry)} END`;
  }

  /** The SQL that calls a function back with these operands. */
  private callback(callback: Callback, ...operands: string[]): string {
    const index = this.callbacks.length;
    this.callbacks.push(callback);
    return `${CALL}(${this.constant(String(index))}, ${operands.join(', ')})`;
  }

  private constant(sql: string): string {
    const isEarly = this.values.length + this.callbacks.length <= MAX_BARE_CONSTANTS;
    return isEarly ? sql : `ifnull(${sql}, NULL)`;
  }

  /** strftime is quick, but rounds to milliseconds and knows few spellings. This binds no value, so it may repeat. */
  private instant(column: string): string {
    const quick = `strftime('%Y-%m-%dT%H:%M:%f000Z', ${column})`;
    const exact = this.callback(toInstant, column);
    const isFiner = `${column} GLOB '*:??.[0-9][0-9][0-9][0-9]*'`;
    return `(CASE ${isFiner} WHEN 0 THEN ifnull(${quick}, ${exact}) WHEN 1 THEN ${exact} END)`;
  }

  private jsonArray(items: readonly string[]): string {
    if (items.length <= MAX_ARRAY_PART) return `json_array(${items.join(', ')})`;
    const parts: string[] = [];
    for (let start = 0; start < items.length; start += MAX_ARRAY_PART) {
      parts.push(this.jsonArray(items.slice(start, start + MAX_ARRAY_PART)));
    }
    return `json(${this.callback(joinArrays, ...parts)})`;
  }

  private toText(node: Expression, compile: Compile): string {
    const type = node.kind === 'column' ? node.column.type : undefined;
    if (type === 'boolean') return `(CASE ${compile(node)} <> 0 WHEN 1 THEN 'true' WHEN 0 THEN 'false' END)`;
    if (type === 'long' || type === 'integer') return `CAST(${compile(node)} AS TEXT)`;
    if (type === 'binary') return this.callback(bytesAsHex, compile(node));
    if (isInstant(node)) return this.callback(instantAsText, compile(node));
    // SQLite would write 5 as 5.0, which is not what clients are shown.
    return this.callback(String, compile(node));
  }

  private exactTest(node: Node<'spatial' | 'dwithin'>, geometry: string): string {
    const passes = spatialTest(node);
    return this.callback((blob: Buffer) => Number(passes(blob)), geometry);
  }

  /** The search that finds every row that may pass the test, if there is one. */
  private indexSearch({ op, left, right }: Node<'spatial'>): IndexSearch | undefined {
    const index = this.table.spatialIndex;
    const isInTableCrs = left.kind === 'geometry' && !left.as;
    if (index === undefined || op === 'disjoint' || !isInTableCrs || !isGeometryLiteral(right)) return undefined;
    const box = boxAround(right);
    return box && { index, box };
  }

  /**
   * The query ends in its WHERE clause, and calls the index `r`. Without the word ALL, SQLite searches the whole
   * statement for a twin of each list that an IN selects.
   */
  private keysNear({ index, box }: IndexSearch): string {
    const [minX, minY, maxX, maxY] = this.bindBox(box);
    const meetsBox = `r.maxx >= ${minX} AND r.maxy >= ${minY} AND r.minx <= ${maxX} AND r.miny <= ${maxY}`;
    return `SELECT ALL r.id FROM ${quoteName(index)} r WHERE ${meetsBox}`;
  }

  private entryIsInside(box: Box): string {
    const [minX, minY, maxX, maxY] = this.bindBox(box);
    return `r.minx >= ${minX} AND r.miny >= ${minY} AND r.maxx <= ${maxX} AND r.maxy <= ${maxY}`;
  }

  private bindBox(box: Box): string[] {
    return box.map((edge) => this.constant(this.bind(edge)));
  }
}

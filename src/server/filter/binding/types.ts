// The types of a filter's values, and the conversions between them.
import type { Expression, FunctionName, Literal } from '../../../shared/query/filter.js';
import type { FieldType } from '../../../shared/query/table.js';
import { instantAsText } from '../../../shared/time.js';
import { call, type Fail, literal, quoted, truth } from '../nodes.js';
import { parseNumber } from '../numbers.js';
import { parseDate, parseInstant, parseTimeOfDay } from '../time-span.js';

export type ValueType = Literal['type'] | 'geometry' | 'array' | 'json' | 'binary';

const COLUMN_TYPES: Readonly<Record<FieldType, ValueType>> = {
  integer: 'number',
  long: 'number',
  real: 'number',
  decimal: 'number',
  text: 'text',
  boolean: 'boolean',
  date: 'date',
  time: 'time',
  datetime: 'datetime',
  json: 'json',
  binary: 'binary',
};

const RESULT_TYPES: Readonly<Record<FunctionName, ValueType>> = {
  casei: 'text',
  accenti: 'text',
  lower: 'text',
  upper: 'text',
  trim: 'text',
  concat: 'text',
  length: 'number',
  abs: 'number',
  floor: 'number',
  ceil: 'number',
  round: 'number',
  area: 'number',
  toText: 'text',
  toNumber: 'number',
  toInstant: 'datetime',
};

const NOUNS: Readonly<Record<ValueType, string>> = {
  null: 'null',
  boolean: 'true or false',
  number: 'a number',
  text: 'text',
  date: 'a date',
  time: 'a time of day',
  datetime: 'a timestamp',
  geometry: 'a geometry',
  array: 'an array',
  json: 'JSON',
  binary: 'binary data',
};

/** The type of a bound node. */
export function typeOf(node: Expression): ValueType {
  switch (node.kind) {
    case 'literal':
      return node.type;
    case 'column':
      return COLUMN_TYPES[node.column.type];
    case 'shape':
    case 'box':
    case 'geometry':
      return 'geometry';
    case 'arithmetic':
      return 'number';
    case 'call':
      return RESULT_TYPES[node.name];
    case 'array':
      return 'array';
    default:
      return 'boolean';
  }
}

function parseBoolean(text: string): Literal | undefined {
  const word = text.trim();
  if (/^(?:true|t|yes|y|1)$/i.test(word)) return truth(true);
  if (/^(?:false|f|no|n|0)$/i.test(word)) return truth(false);
  return undefined;
}

function literalIfAny(type: 'number' | 'date' | 'time' | 'datetime', value: string | undefined): Literal | undefined {
  return value === undefined ? undefined : literal(type, value);
}

function spellingOf(node: Exclude<Literal, { type: 'null' }>): string {
  return node.type === 'datetime' ? instantAsText(node.value) : String(node.value);
}

/** Unlike the other conversions, this one always fits. Null stays null. */
export function literalAsText(node: Literal): Literal {
  return node.type === 'null' ? node : literal('text', spellingOf(node));
}

/** Bytes in base64 or as `\x00ff`, spelled as `toText` spells them, which is the latter; undefined if it is neither. */
export function bytesAsText(text: string): Literal | undefined {
  const isHex = text.startsWith('\\x');
  const encoding = isHex ? 'hex' : 'base64';
  const digits = isHex ? text.slice(2).toLowerCase() : text;
  const bytes = Buffer.from(digits, encoding);
  return bytes.toString(encoding) === digits ? literal('text', `\\x${bytes.toString('hex')}`) : undefined;
}

/** A literal read as another type, in that type's one spelling; undefined if it does not fit. */
export function convertLiteral(node: Literal, type: ValueType): Literal | undefined {
  if (node.type === 'null') return node;
  const text = String(node.value);
  switch (type) {
    case 'text':
      return literalAsText(node);
    case 'boolean':
      return parseBoolean(text);
    case 'number':
      if (node.type === 'boolean') return literal('number', node.value ? '1' : '0');
      return literalIfAny(type, parseNumber(text));
    case 'date':
      return literalIfAny(type, parseDate(text));
    case 'time':
      return literalIfAny(type, parseTimeOfDay(text));
    case 'datetime':
      return literalIfAny(type, parseInstant(text));
    default:
      return undefined;
  }
}

/** Converts bound operands to the type that their place needs, and words the mistakes. */
export class Types {
  /** Messages name a property as the client did, since its column may have a name that is not published. */
  readonly names = new WeakMap<Expression, string>();

  constructor(readonly fail: Fail) {}

  /** A node as a message names it. */
  describe(node: Expression): string {
    const noun = NOUNS[typeOf(node)];
    const name = this.names.get(node);
    if (name !== undefined) return `the property ${quoted(name)} (${noun})`;
    return node.kind === 'literal' && node.type !== 'null' ? quoted(spellingOf(node)) : noun;
  }

  expected(type: ValueType, node: Expression): never {
    const what = type === 'boolean' ? 'a condition' : NOUNS[type];
    return this.fail(`Expected ${what}, but found ${this.describe(node)}.`);
  }

  /** The node itself, which must be null or of this type already. */
  exactly(type: ValueType, node: Expression): Expression {
    const found = typeOf(node);
    return found === type || found === 'null' ? node : this.expected(type, node);
  }

  literalAs(type: ValueType, node: Literal): Literal {
    return convertLiteral(node, type) ?? this.expected(type, node);
  }

  number(node: Expression): Expression {
    if (node.kind === 'literal') return this.literalAs('number', node);
    return typeOf(node) === 'text' ? call('toNumber', node) : this.exactly('number', node);
  }

  text(node: Expression): Expression {
    if (node.kind === 'literal') return literalAsText(node);
    const type = typeOf(node);
    if (type === 'text') return node;
    // Any column but a binary one has a spelling. Of computed values, only numbers and timestamps do.
    const hasSpelling = node.kind === 'column' ? type !== 'binary' : type === 'number' || type === 'datetime';
    return hasSpelling ? call('toText', node) : this.expected('text', node);
  }

  instant(node: Expression): Expression {
    if (node.kind === 'literal') return this.literalAs('datetime', node);
    const type = typeOf(node);
    return type === 'text' || type === 'date' ? call('toInstant', node) : this.exactly('datetime', node);
  }
}

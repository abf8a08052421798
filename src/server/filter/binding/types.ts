import type { Expression, FunctionName, Literal } from '../../../shared/query/filter.js';
import { isNumeric } from '../../../shared/query/table.js';
import { call, type Fail, literal, quoted, truth } from '../nodes.js';
import { parseNumber } from '../numbers.js';
import { parseDate, parseTimeOfDay, parseTimeSpan } from '../time-span.js';

export type ValueType = Literal['type'] | 'geometry' | 'array' | 'json' | 'binary';

const NUMBER_FUNCTIONS = new Set<FunctionName>(['length', 'abs', 'floor', 'ceil', 'round', 'area', 'toNumber']);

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
      return isNumeric(node.column.type) ? 'number' : (node.column.type as ValueType);
    case 'shape':
    case 'box':
    case 'geometry':
      return 'geometry';
    case 'arithmetic':
      return 'number';
    case 'call':
      if (node.name === 'toInstant') return 'datetime';
      return NUMBER_FUNCTIONS.has(node.name) ? 'number' : 'text';
    case 'array':
      return 'array';
    default:
      return 'boolean';
  }
}

function parseBoolean(text: string): Literal | undefined {
  if (/^(?:true|t|yes|y|1)$/i.test(text.trim())) return truth(true);
  return /^(?:false|f|no|n|0)$/i.test(text.trim()) ? truth(false) : undefined;
}

/** A literal read as another type, in that type's one spelling; undefined if it does not fit. */
export function convertLiteral(node: Literal, type: ValueType): Literal | undefined {
  if (node.type === 'null') return node;
  const text = String(node.value);
  const made = (to: 'number' | 'date' | 'time' | 'datetime', value?: string): Literal | undefined =>
    value === undefined ? undefined : literal(to, value);
  switch (type) {
    case 'text':
      return literal('text', text);
    case 'boolean':
      return parseBoolean(text);
    case 'number':
      return made(type, node.type === 'boolean' ? String(Number(node.value)) : parseNumber(text));
    case 'date':
      return made(type, parseDate(text));
    case 'time':
      return made(type, parseTimeOfDay(text));
    case 'datetime':
      return made(type, parseTimeSpan(text)?.first);
    default:
      return undefined;
  }
}

/** Converts bound operands to the type that their place needs, and words the mistakes. */
export class Types {
  /** Messages name a property as the client did, since its column may have a name that is not published. */
  readonly names = new WeakMap<Expression, string>();

  constructor(readonly fail: Fail) {}

  describe(node: Expression): string {
    const name = this.names.get(node);
    if (name !== undefined) return `the property ${quoted(name)} (${NOUNS[typeOf(node)]})`;
    return node.kind === 'literal' && node.type !== 'null' ? quoted(String(node.value)) : NOUNS[typeOf(node)];
  }

  expected(type: ValueType, node: Expression): never {
    const what = type === 'boolean' ? 'a condition' : NOUNS[type];
    return this.fail(`Expected ${what}, but found ${this.describe(node)}.`);
  }

  exactly(type: ValueType, node: Expression): Expression {
    return typeOf(node) === type || typeOf(node) === 'null' ? node : this.expected(type, node);
  }

  number(node: Expression): Expression {
    if (node.kind === 'literal') return convertLiteral(node, 'number') ?? this.expected('number', node);
    return typeOf(node) === 'text' ? call('toNumber', node) : this.exactly('number', node);
  }

  text(node: Expression): Expression {
    if (node.kind === 'literal') return convertLiteral(node, 'text')!;
    const type = typeOf(node);
    const hasText = node.kind === 'column' ? type !== 'binary' : type === 'number' || type === 'datetime';
    return type !== 'text' && hasText ? call('toText', node) : this.exactly('text', node);
  }

  instant(node: Expression): Expression {
    if (node.kind === 'literal') return convertLiteral(node, 'datetime') ?? this.expected('datetime', node);
    const type = typeOf(node);
    return type === 'text' || type === 'date' ? call('toInstant', node) : this.exactly('datetime', node);
  }
}

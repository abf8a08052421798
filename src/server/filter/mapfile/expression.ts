import { RE2JS } from 're2js';
import { invalidParameter } from '../../../shared/errors.js';
import {
  type ComparisonOperator,
  type Expression,
  GEOMETRY,
  type SpatialOperator,
} from '../../../shared/query/filter.js';
import { callFunction } from '../cql2/functions.js';
import { checkNesting } from '../limits.js';
import * as nodes from '../nodes.js';
import { parseNumber } from '../numbers.js';
import { Scanner, UNSIGNED_NUMBER } from '../scanner.js';
import { parseWkt } from '../wkt.js';

/** The value of a FILTER or an EXPRESSION. `text` lacks the outer quotes, slashes, parentheses or braces. */
export interface MapfileExpression {
  readonly form: 'string' | 'regex' | 'logical' | 'list';
  readonly text: string;
  /** The value ends in MapServer's `i` flag. */
  readonly ignoreCase: boolean;
}

/** Runtime substitutions by lower-case name; null for one that has no value in this request. */
export type Substitutions = ReadonlyMap<string, string | null>;

const LIMITS = { maxNesting: 200, maxFilterTerms: Infinity, maxVertices: Infinity };
const PATTERNS = [
  ['number', UNSIGNED_NUMBER],
  ['string', /"((?:\\.|[^"\\])*)"/sy],
  ['string', /'((?:\\.|[^'\\])*)'/sy],
  ['time', /`([^`]*)`/y],
  ['binding', /\[([^\]]+)\]/y],
  ['variable', /%([a-z]\w*)%/iy],
  ['word', /[a-z_]\w*/iy],
  ['symbol', /&&|\|\||[=!<>]=|<>|=\*|~\*|=~|[^\w\s"'`]/y],
] as const;
const COMPARISONS: Readonly<Record<string, ComparisonOperator>> = {
  '=': '=',
  '==': '=',
  EQ: '=',
  '!=': '<>',
  '<>': '<>',
  NE: '<>',
  '<': '<',
  LT: '<',
  '>': '>',
  GT: '>',
  '<=': '<=',
  LE: '<=',
  '>=': '>=',
  GE: '>=',
};
const SPATIAL = ['INTERSECTS', 'DISJOINT', 'TOUCHES', 'OVERLAPS', 'CROSSES', 'WITHIN', 'CONTAINS', 'EQUALS'];
const VARIABLE = /%([a-z]\w*)%/gi;

const fail: nodes.Fail = (message) => {
  throw invalidParameter('FILTER', message);
};

function substitute(text: string, values: Substitutions, escape = (value: string): string => value): string {
  return text.replace(VARIABLE, (written, name: string) => {
    const value = values.get(name.toLowerCase());
    return typeof value === 'string' ? escape(value) : written;
  });
}

function matches(value: Expression, written: string, ignoreCase: boolean, values: Substitutions): Expression {
  const pattern = substitute(written, values, (text) => text.replace(/[\\^$.*+?()[\]{}|]/g, '\\$&'));
  try {
    RE2JS.compile(pattern);
  } catch (error) {
    fail(`The regular expression ${nodes.quoted(written)} is not valid: ${(error as Error).message}.`);
  }
  return { kind: 'regex', value, pattern, ignoreCase };
}

function oneOf(value: Expression, list: string): Expression {
  return { kind: 'in', value, list: list.split(',').map((item) => nodes.literal('text', item)) };
}

function caselessEqual(left: Expression, right: Expression): Expression {
  return nodes.compare(nodes.call('casei', left), '=', nodes.call('casei', right));
}

/** MapServer's logical expressions. Quotes around an attribute make it text, and backticks a time. */
class LogicalParser {
  private readonly scanner: Scanner<(typeof PATTERNS)[number][0]>;
  private depth = 0;

  constructor(
    text: string,
    private readonly values: Substitutions,
  ) {
    this.scanner = new Scanner(text, PATTERNS, fail);
  }

  whole(): Expression {
    const expression = this.condition(this.or());
    this.scanner.expectKind('end', 'an operator or the end');
    return expression;
  }

  /** A number counts as true unless it is zero. */
  private condition(node: Expression): Expression {
    const isNumber =
      ['property', 'arithmetic'].includes(node.kind) || (node.kind === 'literal' && node.type === 'number');
    return isNumber ? nodes.compare(node, '<>', nodes.literal('number', '0')) : node;
  }

  private junction(kind: 'and' | 'or', symbol: string, read: () => Expression): Expression {
    const terms = [read()];
    while (this.scanner.accept(kind.toUpperCase(), symbol)) terms.push(read());
    return terms.length === 1 ? terms[0] : { kind, terms: terms.map((term) => this.condition(term)) };
  }

  private or(): Expression {
    return this.junction('or', '||', () => this.junction('and', '&&', () => this.nested(() => this.not())));
  }

  private nested(read: () => Expression): Expression {
    checkNesting(++this.depth, LIMITS);
    const node = read();
    this.depth--;
    return node;
  }

  private not(): Expression {
    if (!this.scanner.accept('NOT', '!')) return this.comparison();
    return nodes.not(this.condition(this.nested(() => this.not())));
  }

  private comparison(): Expression {
    const { scanner } = this;
    const left = this.sum();
    const compared = scanner.accept(...Object.keys(COMPARISONS));
    if (compared) return nodes.compare(left, COMPARISONS[compared], this.sum());
    if (scanner.accept('=*')) return caselessEqual(left, this.sum());
    if (scanner.accept('IN')) return oneOf(left, nodes.textOf(this.sum()) ?? fail('IN needs a list in quotes.'));
    const spatial = scanner.accept(...SPATIAL);
    if (spatial) return { kind: 'spatial', op: spatial.toLowerCase() as SpatialOperator, left, right: this.sum() };
    const match = scanner.accept('~', '=~', '~*');
    if (!match) return left;
    const slashed = /^\/((?:\\.|[^/\\])*)\/(i?)/.exec(scanner.rest());
    if (slashed) scanner.skip(slashed[0].length);
    const pattern = slashed?.[1] ?? scanner.expectKind('string', 'a regular expression');
    return matches(left, pattern, match === '~*' || slashed?.[2] === 'i', this.values);
  }

  private sum(): Expression {
    let left = this.product();
    for (let op; (op = this.scanner.accept('+', '-'));) {
      const right = this.product();
      const isText = nodes.textOf(left) !== undefined || (left.kind === 'call' && /^(toText|concat)$/.test(left.name));
      left = op === '+' && isText ? nodes.call('concat', left, right) : nodes.arithmetic(left, op, right);
    }
    return left;
  }

  private product(): Expression {
    let left = this.power();
    for (let op; (op = this.scanner.accept('*', '/', '%'));) left = nodes.arithmetic(left, op, this.power());
    return left;
  }

  private power(): Expression {
    if (this.scanner.accept('-')) return nodes.negative(this.nested(() => this.power()));
    const base = this.value();
    return this.scanner.accept('^')
      ? nodes.arithmetic(
          base,
          '^',
          this.nested(() => this.power()),
        )
      : base;
  }

  private value(): Expression {
    const { scanner } = this;
    if (scanner.accept('(')) {
      const inner = this.or();
      scanner.expect(')');
      return inner;
    }
    if (scanner.current.kind === 'end' || scanner.current.kind === 'symbol') return scanner.expected('a value');
    const { kind, text } = scanner.take();
    if (kind === 'binding') return /^shape$/i.test(text) ? GEOMETRY : nodes.property(text);
    if (kind === 'string') return this.text(text.replace(/\\(["'\\])/g, '$1'));
    if (kind === 'time') return this.time(text);
    if (kind === 'word') return /^(true|false)$/i.test(text) ? nodes.truth(/^t/i.test(text)) : this.call(text);
    const number = kind === 'number' ? text : this.values.get(text.toLowerCase());
    if (number === undefined) fail(`%${text}% has no VALIDATION pattern.`);
    if (number === null) return nodes.NULL;
    return nodes.literal('number', parseNumber(number) ?? fail(`${nodes.quoted(number)} is not a number.`));
  }

  /** Attributes are found before values are put in, so a value cannot name one. */
  private text(written: string): Expression {
    const attribute = /^\[([^\]]+)\]$/.exec(written)?.[1];
    if (attribute) return nodes.call('toText', nodes.property(attribute));
    return nodes.literal('text', substitute(written, this.values));
  }

  private time(written: string): Expression {
    const inner = this.text(written);
    const text = nodes.textOf(inner);
    return text === undefined ? nodes.call('toInstant', inner) : nodes.literal('datetime', text);
  }

  private call(name: string): Expression {
    const args = this.scanner.list(() => this.or());
    const [left, right, third] = args;
    const upper = name.toUpperCase();
    if (upper === 'FROMTEXT' && args.length === 1) {
      return { kind: 'shape', shape: parseWkt(nodes.textOf(left) ?? '', LIMITS, fail) };
    }
    if (SPATIAL.includes(upper) && args.length === 2) {
      return { kind: 'spatial', op: name.toLowerCase() as SpatialOperator, left, right };
    }
    if ((upper === 'DWITHIN' || upper === 'BEYOND') && third?.kind === 'literal' && third.type === 'number') {
      const near: Expression = { kind: 'dwithin', left, right, distance: Number(third.value), unit: 'crs' };
      return upper === 'BEYOND' ? nodes.not(near) : near;
    }
    if (upper !== 'ROUND' || args.length !== 2) return callFunction(name, args, fail);
    return nodes.arithmetic(nodes.call('round', nodes.arithmetic(left, '/', right)), '*', right);
  }
}

/**
 * `item` is FILTERITEM or CLASSITEM. Each `%name%` becomes a value after the expression is split into tokens, so it
 * cannot change its shape.
 */
export function parseMapfileExpression(
  { form, text, ignoreCase }: MapfileExpression,
  item: string | undefined,
  values: Substitutions,
): Expression {
  if (form === 'logical') return new LogicalParser(text, values).whole();
  const value = nodes.call('toText', nodes.property(item ?? fail('This form needs a FILTERITEM or a CLASSITEM.')));
  if (form === 'regex') return matches(value, text, ignoreCase, values);
  if (form === 'list') return oneOf(value, substitute(text, values));
  const wanted = nodes.literal('text', substitute(text, values));
  return ignoreCase ? caselessEqual(value, wanted) : nodes.compare(value, '=', wanted);
}

// Reads MapServer's logical expressions, the ones in parentheses.
import { type ComparisonOperator, type Expression, GEOMETRY } from '../../../shared/query/filter.js';
import { checkNesting, withinLimits } from '../limits.js';
import * as nodes from '../nodes.js';
import { parseNumber } from '../numbers.js';
import { type LexemePattern, quotedText, Scanner, UNSIGNED_NUMBER } from '../scanner.js';
import { applyFunction, fail, LIMITS, matches, oneOf, SPATIAL, type WrittenRegex } from './operators.js';
import { intoText, type Substitutions } from './substitute.js';

/** A `binding` is an attribute in brackets, and a `variable` a `%name%` outside quotes. */
type Kind = 'number' | 'string' | 'time' | 'binding' | 'variable' | 'word' | 'symbol';

const escapeLength = (source: string, index: number): number => (source[index] === '\\' ? 2 : 0);

const PATTERNS: readonly LexemePattern<Kind>[] = [
  { kind: 'number', pattern: UNSIGNED_NUMBER },
  { kind: 'string', pattern: quotedText('"', escapeLength) },
  { kind: 'string', pattern: quotedText("'", escapeLength) },
  { kind: 'time', pattern: /`([^`]*)`/y },
  { kind: 'binding', pattern: /\[([^\]]+)\]/y },
  { kind: 'variable', pattern: /%([a-z]\w*)%/iy },
  { kind: 'word', pattern: /[a-z_]\w*/iy },
  { kind: 'symbol', pattern: /&&|\|\||[=!<>]=|<>|=\*|~\*|=~|[^\w\s"'`]/y },
];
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
const SLASHED_REGEX = quotedText('/', escapeLength);
/** A chain of arithmetic is as deep as it is long, and SQLite takes no deeper expression. */
const MAX_TREE_DEPTH = 1000;
/** Functions that repeat an argument double it at each level. Nothing else has as many terms as characters. */
const TERMS_PER_CHARACTER = 10;

/** Where a condition belongs, a number counts as true unless it is zero. */
function asCondition(node: Expression): Expression {
  const isNumber = node.kind === 'property' || node.kind === 'arithmetic' || nodes.numberTextOf(node) !== undefined;
  return isNumber ? nodes.compare(node, '<>', nodes.literal('number', '0')) : node;
}

/** After text, `+` joins instead of adding. */
function isText(node: Expression): boolean {
  if (node.kind === 'call') return node.name === 'toText' || node.name === 'concat';
  return nodes.textOf(node) !== undefined;
}

function numberLiteral(text: string): Expression {
  return nodes.literal('number', parseNumber(text) ?? fail(`${nodes.quoted(text)} is not a number.`));
}

/** Recursive descent. From `or` down to `value`, each level binds more tightly than the one before it. */
class LogicalParser {
  private readonly scanner: Scanner<Kind>;
  private depth = 0;

  constructor(
    text: string,
    private readonly values: Substitutions,
  ) {
    this.scanner = new Scanner(text, PATTERNS, fail);
  }

  whole(): Expression {
    const expression = asCondition(this.or());
    this.scanner.expectKind('end', 'an operator or the end');
    return expression;
  }

  /** Every recursion goes through here, so that the limit on nesting protects the stack. */
  private nested(read: () => Expression): Expression {
    this.depth++;
    checkNesting(this.depth, LIMITS);
    const node = read();
    this.depth--;
    return node;
  }

  private junction(kind: 'and' | 'or', symbol: string, read: () => Expression): Expression {
    const terms = [read()];
    while (this.scanner.accept(kind.toUpperCase(), symbol)) terms.push(read());
    return terms.length === 1 ? terms[0] : { kind, terms: terms.map(asCondition) };
  }

  private or(): Expression {
    return this.junction('or', '||', () => this.and());
  }

  private and(): Expression {
    return this.junction('and', '&&', () => this.nested(() => this.not()));
  }

  private not(): Expression {
    if (!this.scanner.accept('NOT', '!')) return this.comparison();
    const term = this.nested(() => this.not());
    return nodes.not(asCondition(term));
  }

  /** A test, or a value that no operator follows. */
  private comparison(): Expression {
    const { scanner } = this;
    const left = this.sum();
    const comparison = scanner.acceptFrom(COMPARISONS);
    if (comparison) return nodes.compare(left, comparison, this.sum());
    if (scanner.accept('=*')) return nodes.caselessCompare(left, '=', this.sum());
    if (scanner.accept('IN')) return oneOf(left, nodes.textOf(this.sum()) ?? fail('IN needs a list in quotes.'));
    const spatial = scanner.acceptFrom(SPATIAL);
    if (spatial) return { kind: 'spatial', op: spatial, left, right: this.sum() };
    if (scanner.accept('~', '=~')) return matches(left, this.regex(), this.values);
    if (scanner.accept('~*')) return matches(left, { ...this.regex(), ignoreCase: true }, this.values);
    return left;
  }

  /** In quotes, or between slashes. Those are no lexeme, since anywhere else a slash divides. */
  private regex(): WrittenRegex {
    const { scanner } = this;
    const rest = scanner.rest();
    SLASHED_REGEX.lastIndex = 0;
    const slashed = SLASHED_REGEX.exec(rest);
    if (!slashed) return { text: scanner.expectKind('string', 'a regular expression'), ignoreCase: false };
    const [written, text] = slashed;
    const ignoreCase = rest[written.length] === 'i';
    scanner.skip(written.length + (ignoreCase ? 1 : 0));
    return { text, ignoreCase };
  }

  private sum(): Expression {
    let left = this.product();
    for (;;) {
      const op = this.scanner.accept('+', '-');
      if (!op) return left;
      const right = this.product();
      left = op === '+' && isText(left) ? nodes.call('concat', left, right) : nodes.arithmetic(left, op, right);
    }
  }

  private product(): Expression {
    let left = this.power();
    for (;;) {
      const op = this.scanner.accept('*', '/', '%');
      if (!op) return left;
      left = nodes.arithmetic(left, op, this.power());
    }
  }

  private power(): Expression {
    if (this.scanner.accept('-')) return nodes.negative(this.nested(() => this.power()));
    const base = this.value();
    if (!this.scanner.accept('^')) return base;
    const exponent = this.nested(() => this.power());
    return nodes.arithmetic(base, '^', exponent);
  }

  private value(): Expression {
    const { scanner } = this;
    if (scanner.accept('(')) {
      const inner = this.or();
      scanner.expect(')');
      return inner;
    }
    const { kind } = scanner.current;
    if (kind === 'end' || kind === 'symbol') return scanner.expected('a value');
    const { text } = scanner.take();
    switch (kind) {
      case 'number':
        return numberLiteral(text);
      case 'binding':
        return /^shape$/i.test(text) ? GEOMETRY : nodes.property(text);
      case 'string':
        return this.text(text.replace(/\\(["'\\])/g, '$1'));
      case 'time':
        return this.time(text);
      case 'variable':
        return this.variable(text);
      case 'word':
        return this.word(text);
    }
  }

  /**
   * Quotes around an attribute make it text. Attributes are found before values are put in, so a value cannot name
   * one.
   */
  private text(written: string): Expression {
    const attribute = /^\[([^\]]+)\]$/.exec(written)?.[1];
    if (attribute) return nodes.call('toText', nodes.property(attribute));
    return nodes.literal('text', intoText(written, this.values));
  }

  /** Backticks make a time of an attribute or of text. */
  private time(written: string): Expression {
    const inner = this.text(written);
    const text = nodes.textOf(inner);
    return text === undefined ? nodes.call('toInstant', inner) : nodes.literal('datetime', text);
  }

  /** Outside quotes, a substituted value must be a number. */
  private variable(name: string): Expression {
    const value = this.values.get(name.toLowerCase());
    if (value === undefined) fail(`%${name}% has no VALIDATION pattern.`);
    return value === null ? nodes.NULL : numberLiteral(value);
  }

  private word(written: string): Expression {
    const word = written.toUpperCase();
    if (word === 'TRUE' || word === 'FALSE') return nodes.truth(word === 'TRUE');
    const args = this.scanner.list(() => this.or());
    return applyFunction(written, args);
  }
}

/** `text` lacks the outer parentheses. */
export function parseLogical(text: string, values: Substitutions): Expression {
  const characters = [...values.values()].reduce((sum, value) => sum + (value?.length ?? 0), text.length);
  const limits = { ...LIMITS, maxNesting: MAX_TREE_DEPTH, maxFilterTerms: characters * TERMS_PER_CHARACTER };
  return withinLimits(new LogicalParser(text, values).whole(), limits);
}

// Reads CQL2 text, and GeoServer's ECQL as a dialect of it.
import { type Expression, GEOMETRY } from '../../../shared/query/filter.js';
import { checkedText, checkNesting, Tally, withinLimits } from '../limits.js';
import * as nodes from '../nodes.js';
import { parseNumber } from '../numbers.js';
import { Scanner } from '../scanner.js';
import { readEcqlTimeTest } from './ecql-time.js';
import * as operators from './operators.js';
import { readSpatialForm, type TextInput } from './text-geometry.js';
import * as lexemes from './text-lexemes.js';

type Argument = operators.Argument;

/** Recursive descent. From `or` down to `value`, each level binds more tightly than the one before it. */
class TextParser implements TextInput {
  readonly scanner: Scanner<lexemes.Kind>;
  readonly tally: Tally;
  private readonly fail: nodes.Fail;
  private depth = 0;

  constructor(
    text: string,
    readonly options: operators.CqlOptions,
    readonly isEcql: boolean,
  ) {
    this.fail = nodes.failFor(options.locator);
    this.tally = new Tally(options.limits);
    this.scanner = new Scanner(text, isEcql ? lexemes.ECQL_PATTERNS : lexemes.CQL2_PATTERNS, this.fail);
  }

  filter(): Expression {
    return withinLimits(this.plain(this.or()), this.options.limits);
  }

  scalarArgument(): Expression {
    return this.nested(() => this.scalar());
  }

  private plain(argument: Argument): Expression {
    return operators.plain(argument, this.fail);
  }

  /** Every recursion goes through here, so that the limit on nesting protects the stack. */
  private nested<Node>(read: () => Node): Node {
    this.depth++;
    checkNesting(this.depth, this.options.limits);
    const node = read();
    this.depth--;
    return node;
  }

  private junction(kind: 'and' | 'or', read: () => Argument): Argument {
    const terms = [read()];
    while (this.scanner.accept(kind.toUpperCase())) terms.push(read());
    return terms.length === 1 ? terms[0] : { kind, terms: terms.map((term) => this.plain(term)) };
  }

  private or(): Argument {
    return this.nested(() => this.junction('or', () => this.and()));
  }

  private and(): Argument {
    return this.junction('and', () => this.not());
  }

  private not(): Argument {
    if (!this.scanner.accept('NOT')) return this.predicate();
    this.tally.addValue();
    const term = this.nested(() => this.not());
    return nodes.not(this.plain(term));
  }

  /** A test, or a value that no operator follows. */
  private predicate(): Argument {
    const { scanner, options } = this;
    if (options.ids && scanner.accept('IN')) {
      this.tally.addValue();
      return options.ids(scanner.list(() => this.id()));
    }
    const value = this.sum();
    if (value.kind === 'interval') return value;
    const comparison = scanner.acceptFrom(lexemes.COMPARISONS);
    if (comparison) return nodes.compare(value, comparison, this.scalar());
    if (scanner.accept('IS')) return this.nullTest(value);
    if (scanner.accept('NOT')) return nodes.not(this.negatableTest(value) ?? scanner.expected('LIKE, BETWEEN or IN'));
    const timeTest = this.isEcql ? readEcqlTimeTest(scanner, value) : undefined;
    return timeTest ?? this.negatableTest(value) ?? value;
  }

  private id(): string {
    this.tally.addValue();
    const kind = this.scanner.current.kind === 'number' ? 'number' : 'string';
    return this.scanner.expectKind(kind, 'an id');
  }

  private nullTest(value: Expression): Expression {
    const negated = this.scanner.accept('NOT');
    this.scanner.expect('NULL');
    return negated ? nodes.not(nodes.isNull(value)) : nodes.isNull(value);
  }

  /** One of the tests whose keyword NOT may stand before; undefined if none comes next. */
  private negatableTest(value: Expression): Expression | undefined {
    const { scanner } = this;
    if (scanner.accept('LIKE')) return nodes.like(value, this.scalar());
    if (scanner.accept('ILIKE')) return nodes.caselessLike(value, this.scalar());
    if (scanner.accept('IN')) return { kind: 'in', value, list: scanner.list(() => this.scalarArgument()) };
    if (!scanner.accept('BETWEEN')) return undefined;
    const low = this.scalar();
    scanner.expect('AND');
    return nodes.between(value, low, this.scalar());
  }

  private scalar(): Expression {
    return this.plain(this.sum());
  }

  /** Operands joined from left to right. Each operator makes the tree one deeper, so a chain counts as nesting. */
  private chain(symbols: lexemes.ArithmeticSymbols, read: () => Argument): Argument {
    let left = read();
    for (let length = 1; ; length++) {
      const op = this.scanner.acceptFrom(symbols);
      if (!op) return left;
      checkNesting(length, this.options.limits);
      left = nodes.arithmetic(this.plain(left), op, this.plain(read()));
    }
  }

  private sum(): Argument {
    return this.chain(lexemes.SUMS, () => this.product());
  }

  private product(): Argument {
    return this.chain(lexemes.PRODUCTS, () => this.power());
  }

  private power(): Argument {
    return this.chain(lexemes.POWERS, () => this.signed());
  }

  private signed(): Argument {
    const sign = this.scanner.accept('-', '+');
    if (!sign) return this.value();
    this.tally.addValue();
    const value = this.plain(this.nested(() => this.signed()));
    return sign === '-' ? nodes.negative(value) : value;
  }

  private value(): Argument {
    const { scanner } = this;
    this.tally.addValue();
    if (scanner.accept('(')) {
      const inner = this.or();
      if (!scanner.accept(')')) scanner.expected('an operator or ")"');
      return inner;
    }
    const { kind } = scanner.current;
    if (kind === 'number') return this.number();
    if (kind === 'end' || kind === 'symbol' || scanner.sees(...lexemes.RESERVED)) {
      return scanner.expected('a property or a value');
    }
    const text = checkedText(scanner.take().text, this.options.limits);
    if (kind === 'string') return nodes.literal('text', text.replace(/''|\\'/g, "'"));
    if (kind === 'time') return nodes.literal('text', text);
    if (kind === 'name') return nodes.property(text.replaceAll('""', '"'));
    return this.word(text);
  }

  private number(): Expression {
    const number = parseNumber(this.scanner.current.text) ?? this.scanner.expected('a finite number');
    this.scanner.take();
    return nodes.literal('number', number);
  }

  /** What starts with a word that has just been taken: a constant, a geometry, a call or a property. */
  private word(written: string): Argument {
    const word = written.toUpperCase();
    if (word === 'TRUE' || word === 'FALSE') return nodes.truth(word === 'TRUE');
    if (word === 'NULL') return nodes.NULL;
    if (this.isEcql && (word === 'INCLUDE' || word === 'EXCLUDE')) return nodes.truth(word === 'INCLUDE');
    const spatial = readSpatialForm(this, word);
    if (spatial) return spatial;
    if (!this.scanner.sees('(')) return nodes.property(written);
    if (word === 'DATE') return operators.dateLiteral(this.timeArgument(), this.fail);
    if (word === 'TIMESTAMP') return operators.timestampLiteral(this.timeArgument(), this.fail);
    if (word === 'INTERVAL') return this.interval();
    return this.call(written);
  }

  private timeArgument(): string {
    this.scanner.expect('(');
    this.tally.addValue();
    const text = this.scanner.expectKind('string', 'a time in quotes');
    this.scanner.expect(')');
    return text;
  }

  private interval(): Argument {
    const args = this.scanner.list(() => this.or());
    const ends = args.map((end) => this.plain(end));
    return operators.interval(ends, this.fail);
  }

  private call(name: string): Expression {
    const args = this.scanner.list(() => (operators.takesArrays(name) ? this.arrayOrValue() : this.or()));
    const applied = operators.applyNamed(name, args, this.fail);
    // Viewers written for GeoServer name the geometry as their old table did.
    const meansGeometry = this.isEcql && applied.kind === 'spatial' && applied.left.kind === 'property';
    return meansGeometry ? { ...applied, left: GEOMETRY } : applied;
  }

  /** Inside an array operator, parentheses make an array. */
  private arrayOrValue(): Expression {
    if (!this.scanner.sees('(')) return this.plain(this.or());
    this.tally.addValue();
    const items = this.nested(() => this.scanner.list(() => this.arrayOrValue()));
    return { kind: 'array', items };
  }
}

export function parseCql2Text(text: string, options: operators.CqlOptions): Expression {
  const parser = new TextParser(text, options, false);
  const filter = parser.filter();
  parser.scanner.expectKind('end', 'an operator or the end');
  return filter;
}

/** CQL_FILTER: CQL2 text with GeoServer's spellings too, and `;` between the filters of several layers. */
export function parseEcql(text: string, options: operators.CqlOptions): Expression[] {
  return readEcql(text, options).map(({ filter }) => filter);
}

/** The text of each filter in CQL_FILTER, so that a layer need not read those of the others. */
export function splitEcql(text: string, options: operators.CqlOptions): string[] {
  return readEcql(text, options).map(({ source }) => source);
}

function readEcql(text: string, options: operators.CqlOptions): { filter: Expression; source: string }[] {
  const parser = new TextParser(text, options, true);
  const { scanner } = parser;
  const filters = [];
  do {
    const start = scanner.current.offset;
    const filter = parser.filter();
    filters.push({ filter, source: text.slice(start, scanner.current.offset) });
  } while (scanner.accept(';'));
  scanner.expectKind('end', 'an operator or the end');
  return filters;
}

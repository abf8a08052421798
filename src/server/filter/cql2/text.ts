import { invalidParameter } from '../../../shared/errors.js';
import { parseCrsName } from '../../../shared/query/crs-name.js';
import { type ComparisonOperator, type Expression, GEOMETRY } from '../../../shared/query/filter.js';
import type { CrsRef } from '../../../shared/query/geometry.js';
import { withinDistance } from '../distance.js';
import { checkNesting, checkTerms, withinLimits } from '../limits.js';
import * as nodes from '../nodes.js';
import { parseNumber } from '../numbers.js';
import { Scanner, UNSIGNED_NUMBER } from '../scanner.js';
import { instantPeriod, relatePeriods } from '../temporal.js';
import { addDuration, parseTimeSpan } from '../time-span.js';
import { readSignedNumber, readWkt, WKT_TYPES } from '../wkt.js';
import * as operators from './operators.js';

type Kind = 'time' | 'number' | 'string' | 'name' | 'word' | 'symbol';
type Argument = operators.Argument;

const CQL2: readonly (readonly [Kind, RegExp])[] = [
  ['number', UNSIGNED_NUMBER],
  // A `\'` that nothing closes later is a backslash at the end of the text.
  ['string', /'([^'\\]*(?:(?:''|\\'(?=[^']*')|\\)[^'\\]*)*)'/y],
  ['name', /"([^"]*(?:""[^"]*)*)"/y],
  ['word', /[\p{L}_:][\p{L}\p{M}\p{N}_:.]*/uy],
  ['symbol', /<>|!=|<=|>=|[-+*/%^=<>(),;]/y],
];
const ECQL: typeof CQL2 = [['time', /\d{4}-\d\d-\d\d(?:T[\d:.]+(?:Z|[-+]\d\d:?\d\d)?)?/y], ...CQL2];
const RESERVED = ['AND', 'OR', 'NOT', 'LIKE', 'BETWEEN', 'IN', 'IS'];

class TextParser {
  readonly scanner: Scanner<Kind>;
  private depth = 0;
  private values = 0;
  private readonly fail: nodes.Fail = (message) => {
    throw invalidParameter(this.options.locator, message);
  };

  constructor(
    text: string,
    private readonly options: operators.CqlOptions,
    private readonly isEcql: boolean,
  ) {
    this.scanner = new Scanner(text, isEcql ? ECQL : CQL2, this.fail);
  }

  filter(): Expression {
    return withinLimits(this.plain(this.or()), this.options.limits);
  }

  private plain(argument: Argument): Expression {
    return operators.plain(argument, this.fail);
  }

  private nested<Node>(read: () => Node): Node {
    checkNesting(++this.depth, this.options.limits);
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
    return this.nested(() => this.junction('or', () => this.junction('and', () => this.not())));
  }

  private not(): Argument {
    return this.scanner.accept('NOT') ? nodes.not(this.plain(this.nested(() => this.not()))) : this.predicate();
  }

  private scalar(): Expression {
    return this.plain(this.sum());
  }

  private predicate(): Argument {
    const { scanner, options } = this;
    if (options.ids && scanner.accept('IN')) {
      return options.ids(
        scanner.list(() => scanner.expectKind(scanner.current.kind === 'number' ? 'number' : 'string', 'an id')),
      );
    }
    const first = this.sum();
    if (first.kind === 'interval') return first;
    const op = scanner.accept<ComparisonOperator | '!='>('=', '<>', '!=', '<', '<=', '>', '>=');
    if (op) return nodes.compare(first, op === '!=' ? '<>' : op, this.scalar());
    if (scanner.accept('IS')) {
      const negated = scanner.accept('NOT');
      scanner.expect('NULL');
      return negated ? nodes.not(nodes.isNull(first)) : nodes.isNull(first);
    }
    if (!scanner.accept('NOT')) return this.negatable(first) ?? this.ecqlTemporal(first) ?? first;
    return nodes.not(this.negatable(first) ?? scanner.expected('LIKE, BETWEEN or IN'));
  }

  private negatable(value: Expression): Expression | undefined {
    const { scanner } = this;
    if (scanner.accept('LIKE')) return nodes.like(value, this.scalar());
    if (scanner.accept('ILIKE')) return nodes.caselessLike(value, this.scalar());
    if (scanner.accept('IN')) return { kind: 'in', value, list: scanner.list(() => this.nested(() => this.scalar())) };
    if (!scanner.accept('BETWEEN')) return undefined;
    const low = this.scalar();
    scanner.expect('AND');
    return nodes.between(value, low, this.scalar());
  }

  /** `BEFORE time`, `AFTER time`, `TEQUALS time` and `DURING start/end`, where the end may be a duration. */
  private ecqlTemporal(value: Expression): Expression | undefined {
    const { scanner } = this;
    const word = this.isEcql && scanner.accept('BEFORE', 'AFTER', 'DURING', 'TEQUALS');
    if (!word) return undefined;
    const instant = (): string => {
      const kind = scanner.current.kind === 'string' ? 'string' : 'time';
      const span = parseTimeSpan(scanner.current.text) ?? scanner.expected('a time such as 2024-05-17T09:30:00Z');
      scanner.expectKind(kind, 'a time');
      return span.first;
    };
    const start = instant();
    let end = start;
    if (scanner.accept('/')) {
      const later = addDuration(start, scanner.current.text, 1);
      end = later ? (scanner.take(), later) : instant();
    }
    const relation = ({ BEFORE: 'before', AFTER: 'after', DURING: 'during', TEQUALS: 'equals' } as const)[word];
    const period = { start: nodes.literal('datetime', start), end: nodes.literal('datetime', end) };
    return relatePeriods(relation, instantPeriod(value), period);
  }

  private chain(symbols: readonly string[], read: () => Argument): Argument {
    let left = read();
    for (let op, length = 0; (op = this.scanner.accept(...symbols));) {
      checkNesting(++length, this.options.limits);
      left = nodes.arithmetic(this.plain(left), op.toLowerCase() as '+', this.plain(read()));
    }
    return left;
  }

  private sum(): Argument {
    return this.chain(['+', '-'], () =>
      this.chain(['*', '/', '%', 'DIV'], () => this.chain(['^'], () => this.signed())),
    );
  }

  private signed(): Argument {
    const sign = this.scanner.accept('-', '+');
    if (!sign) return this.value();
    const value = this.plain(this.nested(() => this.signed()));
    return sign === '-' ? nodes.negative(value) : value;
  }

  private value(): Argument {
    const { scanner } = this;
    // A term has a few values at most; this stops a huge filter before all of it is built.
    checkTerms(++this.values / 4, this.options.limits);
    if (scanner.accept('(')) {
      const inner = this.or();
      if (!scanner.accept(')')) scanner.expected('an operator or ")"');
      return inner;
    }
    const { kind, text } = scanner.current;
    if (kind === 'end' || kind === 'symbol' || scanner.sees(...RESERVED)) scanner.expected('a property or a value');
    const number = kind === 'number' ? (parseNumber(text) ?? scanner.expected('a finite number')) : undefined;
    scanner.take();
    if (number !== undefined) return nodes.literal('number', number);
    if (kind === 'string') return nodes.literal('text', text.replace(/''|\\'/g, "'"));
    if (kind === 'time') return nodes.literal('text', text);
    return kind === 'name' ? nodes.property(text.replaceAll('""', '"')) : this.word(text);
  }

  private word(written: string): Argument {
    const { scanner, options, fail } = this;
    const word = written.toUpperCase();
    if (word === 'TRUE' || word === 'FALSE') return nodes.truth(word === 'TRUE');
    if (word === 'NULL') return nodes.NULL;
    if (this.isEcql && (word === 'INCLUDE' || word === 'EXCLUDE')) return nodes.truth(word === 'INCLUDE');
    if (this.isEcql && word === 'SRID' && /^=\s*\d+\s*;/.test(scanner.rest())) return this.withSrid();
    if (WKT_TYPES.includes(word) && scanner.sees('(', 'Z', 'M', 'ZM', 'EMPTY')) return this.shape(word, options.crs);
    if (!scanner.sees('(')) return nodes.property(written);
    if (word === 'DATE' || word === 'TIMESTAMP') {
      const [text = ''] = scanner.list(() => scanner.expectKind('string', 'a time in quotes'));
      return word === 'DATE' ? operators.dateLiteral(text, fail) : operators.timestampLiteral(text, fail);
    }
    if (word === 'BBOX') return this.box();
    if (word === 'ENVELOPE') {
      const [west, east, north, south, ...more] = scanner.list(() => readSignedNumber(scanner));
      if (south === undefined || more.length > 0) fail('ENVELOPE takes west, east, north and south.');
      return operators.boxLiteral([west, south, east, north], options.crs, fail);
    }
    if (word === 'DWITHIN' || word === 'BEYOND') return word === 'BEYOND' ? nodes.not(this.near()) : this.near();
    const args = scanner.list(() => (operators.takesArrays(word) ? this.array() : this.or()));
    if (word === 'INTERVAL')
      return operators.interval(
        args.map((end) => this.plain(end)),
        fail,
      );
    const applied = operators.applyNamed(written, args, fail);
    // Viewers written for GeoServer name the geometry as their old table did.
    const isLoose = this.isEcql && applied.kind === 'spatial' && applied.left.kind === 'property';
    return isLoose ? { ...applied, left: GEOMETRY } : applied;
  }

  private array(): Expression {
    if (!this.scanner.sees('(')) return this.plain(this.or());
    return { kind: 'array', items: this.nested(() => this.scanner.list(() => this.array())) };
  }

  private shape(type: string, crs: CrsRef | undefined): Expression {
    return { kind: 'shape', shape: readWkt(this.scanner, type, this.options.limits), crs };
  }

  private withSrid(): Expression {
    const { scanner } = this;
    scanner.expect('=');
    const id = `EPSG:${scanner.take().text}`;
    scanner.expect(';');
    return this.shape(scanner.accept(...WKT_TYPES) ?? scanner.expected('a geometry'), { id, authorityAxes: false });
  }

  /** CQL2's box, or ECQL's test `BBOX(geom, west, south, east, north, 'CRS')`. */
  private box(): Expression {
    const args = this.scanner.list(() => this.nested(() => this.scalar()));
    const isTest = args[0]?.kind === 'property';
    const name = isTest ? nodes.textOf(args.at(-1)!) : undefined;
    const crs = name && (parseCrsName(name, false) ?? this.fail(`The CRS ${nodes.quoted(name)} is unknown.`));
    const numbers = args
      .slice(isTest ? 1 : 0, crs ? -1 : undefined)
      .map((node) =>
        node.kind === 'literal' && node.type === 'number' ? Number(node.value) : this.fail('BBOX needs numbers.'),
      );
    const right = operators.boxLiteral(numbers, crs || this.options.crs, this.fail);
    return isTest ? { kind: 'spatial', op: 'intersects', left: GEOMETRY, right } : right;
  }

  private near(): Expression {
    const { scanner } = this;
    scanner.expect('(');
    const [left, right] = [0, 1].map(() => {
      const side = this.nested(() => this.scalar());
      scanner.expect(',');
      return side.kind === 'property' ? GEOMETRY : side;
    });
    const distance = readSignedNumber(scanner);
    let unit = '';
    if (scanner.accept(',')) while (['word', 'string'].includes(scanner.current.kind)) unit += scanner.take().text;
    scanner.expect(')');
    return withinDistance(left, right, { distance, unit }, this.fail);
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
  const parser = new TextParser(text, options, true);
  const filters = [parser.filter()];
  while (parser.scanner.accept(';')) filters.push(parser.filter());
  parser.scanner.expectKind('end', 'an operator or the end');
  return filters;
}

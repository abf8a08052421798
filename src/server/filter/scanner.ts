// The scanner under every filter language that is plain text: CQL2, ECQL, WKT and mapfile expressions.
import { type Fail, quoted } from './nodes.js';

export interface Lexeme<Kind extends string> {
  readonly kind: Kind | 'end';
  /** The pattern's first group if it has one, else all that it matched. */
  readonly text: string;
  readonly offset: number;
}

export interface LexemePattern<Kind extends string> {
  readonly kind: Kind;
  /** Must be sticky. */
  readonly pattern: Pick<RegExp, 'lastIndex'> & { exec(source: string): readonly string[] | null };
}

/**
 * A pattern for text between two of `quote`. `escapeLength` gives the length of the escape that starts at an index, or
 * 0. A regular expression would run out of stack on millions of escapes.
 */
export function quotedText(
  quote: string,
  escapeLength: (source: string, index: number) => number,
): LexemePattern<string>['pattern'] {
  return {
    lastIndex: 0,
    exec(source) {
      const start = this.lastIndex;
      if (source[start] !== quote) return null;
      let index = start + 1;
      while (index < source.length) {
        const escaped = escapeLength(source, index);
        if (escaped === 0 && source[index] === quote) {
          this.lastIndex = index + 1;
          return [source.slice(start, index + 1), source.slice(start + 1, index)];
        }
        index += escaped || 1;
      }
      return null;
    },
  };
}

export const UNSIGNED_NUMBER = /(?:\d+(?:\.\d*)?|\.\d+)(?:e[-+]?\d+)?/iy;
const SPACE = /\s+/y;
const QUOTES = '\'"`';

/** Splits text into lexemes, each by the first pattern that matches, and words what a parser expected. */
export class Scanner<Kind extends string> {
  /** The lexeme that `take` gives next. */
  current: Lexeme<Kind>;
  /** The offset at which `current` ends. */
  private end = 0;
  /** The text of `current` in upper case, if it is a word or a symbol. */
  private keyword?: string;

  constructor(
    private readonly source: string,
    private readonly patterns: readonly LexemePattern<Kind>[],
    readonly fail: Fail,
  ) {
    this.current = this.scan();
  }

  take(): Lexeme<Kind> {
    const taken = this.current;
    this.current = this.scan();
    return taken;
  }

  /** Whether the next lexeme is one of these symbols or words, in any letter case. */
  sees(...texts: string[]): boolean {
    return this.keyword !== undefined && texts.includes(this.keyword);
  }

  /** Takes the next lexeme if it is one of these, and gives it in upper case. */
  accept<Text extends string>(...texts: Text[]): Text | undefined {
    const found = texts.find((text) => text === this.keyword);
    if (found !== undefined) this.take();
    return found;
  }

  /** Takes the next lexeme if it is a key of the table, and gives the value under that key. */
  acceptFrom<Value>(table: Readonly<Record<string, Value>>): Value | undefined {
    const { keyword } = this;
    if (keyword === undefined || !Object.hasOwn(table, keyword)) return undefined;
    this.take();
    return table[keyword];
  }

  expect(text: string): void {
    if (!this.accept(text)) this.expected(`"${text}"`);
  }

  /** Takes a lexeme of this kind and gives its text. `what` names it in the message if another comes. */
  expectKind(kind: Kind | 'end', what: string): string {
    return this.current.kind === kind ? this.take().text : this.expected(what);
  }

  /** Comma-separated items in parentheses. */
  list<Item>(read: () => Item): Item[] {
    const items: Item[] = [];
    this.expect('(');
    if (this.accept(')')) return items;
    do {
      items.push(read());
    } while (this.accept(','));
    if (!this.accept(')')) this.expected('"," or ")"');
    return items;
  }

  /** The source from the next lexeme on. */
  rest(): string {
    return this.source.slice(this.current.offset);
  }

  /** Goes on `length` characters after the start of the next lexeme. */
  skip(length: number): void {
    this.end = this.current.offset + length;
    this.current = this.scan();
  }

  expected(what: string): never {
    const { kind, offset } = this.current;
    const found = kind === 'end' ? 'the end' : quoted(this.source.slice(offset, this.end));
    return this.fail(`At position ${offset + 1}: expected ${what}, but found ${found}.`);
  }

  private scan(): Lexeme<Kind> {
    this.keyword = undefined;
    SPACE.lastIndex = this.end;
    const offset = SPACE.test(this.source) ? SPACE.lastIndex : this.end;
    if (offset >= this.source.length) return { kind: 'end', text: '', offset };
    for (const { kind, pattern } of this.patterns) {
      pattern.lastIndex = offset;
      const match = pattern.exec(this.source);
      if (!match) continue;
      this.end = pattern.lastIndex;
      const text = match[1] ?? match[0];
      if (kind === 'word' || kind === 'symbol') this.keyword = text.toUpperCase();
      return { kind, text, offset };
    }
    const opensQuote = QUOTES.includes(this.source[offset]);
    const expected = opensQuote ? 'a closing quote for' : 'a name, a value or an operator, but found';
    return this.fail(`At position ${offset + 1}: expected ${expected} ${quoted(this.source.slice(offset))}.`);
  }
}

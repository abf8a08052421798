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
  readonly pattern: RegExp;
}

export const UNSIGNED_NUMBER = /(?:\d+(?:\.\d*)?|\.\d+)(?:e[-+]?\d+)?/iy;
const SPACE = /\s*/y;
const QUOTES = '\'"`';

/** Splits text into lexemes, each by the first pattern that matches, and words what a parser expected. */
export class Scanner<Kind extends string> {
  /** The lexeme that `take` gives next. */
  current: Lexeme<Kind>;
  /** The offset at which `current` ends. */
  private end = 0;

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
    const { kind, text } = this.current;
    return (kind === 'word' || kind === 'symbol') && texts.includes(text.toUpperCase());
  }

  /** Takes the next lexeme if it is one of these, and gives it in upper case. */
  accept<Text extends string>(...texts: Text[]): Text | undefined {
    if (!this.sees(...texts)) return undefined;
    const taken = this.take().text.toUpperCase();
    return texts.find((text) => text === taken);
  }

  /** Takes the next lexeme if it is a key of the table, and gives the value under that key. */
  acceptFrom<Value>(table: Readonly<Record<string, Value>>): Value | undefined {
    const key = this.accept(...Object.keys(table));
    return key === undefined ? undefined : table[key];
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
    SPACE.lastIndex = this.end;
    const spaces = SPACE.exec(this.source)?.[0] ?? '';
    const offset = this.end + spaces.length;
    if (offset >= this.source.length) return { kind: 'end', text: '', offset };
    for (const { kind, pattern } of this.patterns) {
      pattern.lastIndex = offset;
      const match = pattern.exec(this.source);
      if (!match) continue;
      this.end = pattern.lastIndex;
      return { kind, text: match[1] ?? match[0], offset };
    }
    const opensQuote = QUOTES.includes(this.source[offset]);
    const expected = opensQuote ? 'a closing quote for' : 'a name, a value or an operator, but found';
    return this.fail(`At position ${offset + 1}: expected ${expected} ${quoted(this.source.slice(offset))}.`);
  }
}

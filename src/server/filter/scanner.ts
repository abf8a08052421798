import { type Fail, quoted } from './nodes.js';

export interface Lexeme<Kind extends string> {
  readonly kind: Kind | 'end';
  /** The pattern's first group if it has one, else all that it matched. */
  readonly text: string;
  readonly offset: number;
}

export const UNSIGNED_NUMBER = /(?:\d+(?:\.\d*)?|\.\d+)(?:e[-+]?\d+)?/iy;
const SPACE = /\s*/y;

/** Splits text by sticky patterns, the first that matches winning, and words what a parser expected. */
export class Scanner<Kind extends string> {
  current: Lexeme<Kind>;
  private end = 0;

  constructor(
    private readonly source: string,
    private readonly patterns: readonly (readonly [Kind, RegExp])[],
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
    return this.sees(...texts) ? (this.take().text.toUpperCase() as Text) : undefined;
  }

  expect(text: string): void {
    if (!this.accept(text)) this.expected(`"${text}"`);
  }

  expectKind(kind: Kind | 'end', what: string): string {
    return this.current.kind === kind ? this.take().text : this.expected(what);
  }

  /** Comma-separated items in parentheses. */
  list<Item>(read: () => Item): Item[] {
    const items: Item[] = [];
    this.expect('(');
    if (this.accept(')')) return items;
    do items.push(read());
    while (this.accept(','));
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
    const offset = this.end + SPACE.exec(this.source)![0].length;
    if (offset >= this.source.length) return { kind: 'end', text: '', offset };
    for (const [kind, pattern] of this.patterns) {
      pattern.lastIndex = offset;
      const match = pattern.exec(this.source);
      if (!match) continue;
      this.end = pattern.lastIndex;
      return { kind, text: match[1] ?? match[0], offset };
    }
    const character = this.source[offset];
    const expected = '\'"`'.includes(character) ? 'a closing quote for' : 'a name, a value or an operator, but found';
    return this.fail(`At position ${offset + 1}: expected ${expected} ${quoted(this.source.slice(offset))}.`);
  }
}

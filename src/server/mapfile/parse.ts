import { GRAMMAR, PAIRED, valueCount } from './grammar.js';
import { MapfileError, type Place, type Statement, type Token } from './syntax.js';

export interface ParsedMap {
  readonly map: Statement;
  /** One for each layer that could not be read, and that `map` lacks. */
  readonly errors: readonly MapfileError[];
}

/** Words that occur nowhere inside a layer. */
const MAP_LEVEL = new Set(['LAYER', 'WEB', 'OUTPUTFORMAT']);

function wordOf(token: Token | undefined): string | undefined {
  return token?.kind === 'word' ? token.text.toUpperCase() : undefined;
}

function startsStatement(block: string, word = ''): boolean {
  const { keywords, blocks, lists } = GRAMMAR[block];
  return word === 'END' || keywords.has(word) || blocks.has(word) || lists.has(word);
}

function statement({ file, line, column }: Place, keyword: string, parts: Partial<Statement>): Statement {
  return { file, line, column, keyword, values: [], children: [], ...parts };
}

class Parser {
  readonly errors: MapfileError[] = [];
  private at = 0;

  constructor(private readonly tokens: readonly Token[]) {}

  map(file: string): Statement {
    const first = this.tokens[this.at++];
    if (wordOf(first) !== 'MAP') throw new MapfileError(first ?? { file, line: 1, column: 1 }, 'expected MAP');
    const map = this.block(first, 'MAP');
    // A surplus END closes the map early, and what follows it would be lost in silence.
    const rest = this.tokens.slice(this.at).find((token) => wordOf(token) !== 'END');
    if (rest) throw new MapfileError(rest, `expected nothing after the END of MAP, but found "${rest.text}"`);
    return map;
  }

  private next(opener: Token): Token {
    const token = this.tokens[this.at++];
    if (!token) throw new MapfileError(opener, `expected an END for this ${wordOf(opener)}`);
    return token;
  }

  private block(opener: Token, name: string): Statement {
    const { keywords, blocks, lists } = GRAMMAR[name];
    const children: Statement[] = [];
    for (let token = this.next(opener); wordOf(token) !== 'END'; token = this.next(opener)) {
      const word = wordOf(token) ?? '';
      if (keywords.has(word)) children.push(this.keyword(token, word, name));
      else if (lists.has(word)) children.push(this.list(token, word));
      else if (!blocks.has(word)) {
        throw new MapfileError(token, `expected a keyword of ${name} or END, but found "${token.text.slice(0, 60)}"`);
      } else if (word !== 'LAYER') children.push(this.block(token, word));
      else if (!this.layer(token, children)) break;
    }
    return statement(opener, name, { children });
  }

  /** Adds a layer, or skips it if it is broken. False if that leaves nothing to read. */
  private layer(opener: Token, children: Statement[]): boolean {
    const start = this.at;
    try {
      children.push(this.block(opener, 'LAYER'));
      return true;
    } catch (error) {
      if (!(error instanceof MapfileError)) throw error;
      this.errors.push(error);
      this.skipLayer(opener, start);
      return this.at < this.tokens.length;
    }
  }

  /** The nesting of a broken layer cannot be trusted, so its end is told from the indentation or the next block. */
  private skipLayer(opener: Token, start: number): void {
    const { tokens } = this;
    const isIndented = tokens[start]?.line > opener.line && tokens[start].column > opener.column;
    for (this.at = start; this.at < tokens.length; this.at++) {
      const word = wordOf(tokens[this.at]) ?? '';
      if (MAP_LEVEL.has(word) && wordOf(tokens[this.at - 1]) !== 'NAME') return;
      const closes = isIndented && word === 'END' && tokens[this.at].column === opener.column;
      if (closes && startsStatement('MAP', wordOf(tokens[this.at + 1]))) return void this.at++;
    }
  }

  private keyword(opener: Token, keyword: string, block: string): Statement {
    const [least, most] = valueCount(keyword);
    const values: Token[] = [];
    while (values.length < most) {
      const token = this.tokens[this.at];
      const word = wordOf(token);
      // A bare word may spell a keyword, as in `NAME data`, where it stands on the same line.
      const isValue = values.length < least && word !== 'END' && token?.line === opener.line;
      if (!token || (word !== undefined && !isValue && (values.length >= least || startsStatement(block, word)))) break;
      values.push(token);
      this.at++;
    }
    if (values.length >= least) return statement(opener, keyword, { values });
    throw new MapfileError(opener, `expected ${least === 1 ? 'a value' : `${least} values`} after ${keyword}`);
  }

  private list(opener: Token, keyword: string): Statement {
    const values: Token[] = [];
    for (let token = this.next(opener); wordOf(token) !== 'END'; token = this.next(opener)) values.push(token);
    if (PAIRED.has(keyword) && values.length % 2 === 1) {
      const alone = values.find((key, at) => at % 2 === 0 && values[at + 1]?.line !== key.line)!;
      throw new MapfileError(alone, `expected a value for the ${keyword} key "${alone.text.slice(0, 60)}"`);
    }
    return statement(opener, keyword, { values });
  }
}

export function parseMap(tokens: readonly Token[], file: string): ParsedMap {
  const parser = new Parser(tokens);
  return { map: parser.map(file), errors: parser.errors };
}

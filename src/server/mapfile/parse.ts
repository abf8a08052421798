// Builds a mapfile's syntax tree from its tokens. A broken layer is left out, so that the others can be served.
import { GRAMMAR, PAIRED, valueCount } from './grammar.js';
import { MapfileError, type Place, type Statement, type Token } from './syntax.js';

export interface ParsedMap {
  readonly map: Statement;
  /** One for each layer that could not be read, and that `map` lacks. */
  readonly errors: readonly MapfileError[];
}

/** Words that occur nowhere inside a layer. */
const MAP_LEVEL = new Set(['LAYER', 'WEB', 'OUTPUTFORMAT']);
/** Where one broken layer after another runs on through the rest of the file, the whole map is given up. */
const MAX_READINGS = 4;

/** A bare word in upper case; empty for any other token, and for none. */
function wordOf(token: Token | undefined): string {
  return token?.kind === 'word' ? token.text.toUpperCase() : '';
}

/** A token's text for a message, cut short. */
function excerpt(token: Token): string {
  return token.text.slice(0, 60);
}

function startsStatement(blockName: string, word: string): boolean {
  const { keywords, blocks, lists } = GRAMMAR[blockName];
  return word === 'END' || keywords.has(word) || blocks.has(word) || lists.has(word);
}

/** Whether a token can be a value that `keyword` still needs, rather than the start of the next statement. */
function canBeRequiredValue(token: Token, keyword: Token, blockName: string): boolean {
  const word = wordOf(token);
  if (word === 'END') return false;
  // A bare word may spell a keyword, as in `NAME data`, where it stands on the same line.
  return token.line === keyword.line || !startsStatement(blockName, word);
}

/** In an odd number of keys and values, the key that most likely lacks its value: the first to end its line. */
function keyWithoutValue(values: readonly Token[]): Token {
  for (let i = 0; i + 1 < values.length; i += 2) {
    if (values[i + 1].line !== values[i].line) return values[i];
  }
  return values[values.length - 1];
}

function statement({ file, line, column }: Place, keyword: string, parts: Partial<Statement>): Statement {
  return { file, line, column, keyword, values: [], children: [], ...parts };
}

class Parser {
  readonly errors: MapfileError[] = [];
  /** The index of the next token. */
  private index = 0;
  private tokensReadInVain = 0;

  constructor(private readonly tokens: readonly Token[]) {}

  map(file: string): Statement {
    const first = this.peek();
    if (!first) throw new MapfileError({ file, line: 1, column: 1 }, 'expected MAP');
    if (wordOf(first) !== 'MAP') throw new MapfileError(first, 'expected MAP');
    this.index++;
    const map = this.block(first, 'MAP');
    // A surplus END closes the map early, and what follows it would be lost in silence.
    const rest = this.tokens.slice(this.index).find((token) => wordOf(token) !== 'END');
    if (rest) throw new MapfileError(rest, `expected nothing after the END of MAP, but found "${rest.text}"`);
    return map;
  }

  /** The next token, or the one `offset` places from it. */
  private peek(offset = 0): Token | undefined {
    return this.tokens[this.index + offset];
  }

  /** Takes the next token inside what `opener` began; undefined if that is its END. */
  private takeInside(opener: Token): Token | undefined {
    const token = this.peek();
    if (!token) throw new MapfileError(opener, `expected an END for this ${wordOf(opener)}`);
    this.index++;
    return wordOf(token) === 'END' ? undefined : token;
  }

  private block(opener: Token, name: string): Statement {
    const children: Statement[] = [];
    for (let token = this.takeInside(opener); token; token = this.takeInside(opener)) {
      const isLayer = name === 'MAP' && wordOf(token) === 'LAYER';
      const child = isLayer ? this.layer(token) : this.child(token, name);
      // Skipping a broken last layer may have taken the map's own END along.
      if (!child && !this.peek()) break;
      if (child) children.push(child);
    }
    return statement(opener, name, { children });
  }

  private child(opener: Token, blockName: string): Statement {
    const { keywords, blocks, lists } = GRAMMAR[blockName];
    const word = wordOf(opener);
    if (keywords.has(word)) return this.keyword(opener, word, blockName);
    if (lists.has(word)) return this.list(opener, word);
    if (blocks.has(word)) return this.block(opener, word);
    throw new MapfileError(opener, `expected a keyword of ${blockName} or END, but found "${excerpt(opener)}"`);
  }

  /** Undefined for a broken layer, which is noted in `errors` and skipped. */
  private layer(opener: Token): Statement | undefined {
    const start = this.index;
    try {
      return this.block(opener, 'LAYER');
    } catch (error) {
      if (!(error instanceof MapfileError)) throw error;
      this.tokensReadInVain += this.index - start;
      if (this.tokensReadInVain > this.tokens.length * MAX_READINGS) throw error;
      this.errors.push(error);
      this.index = start;
      this.skipLayer(opener);
      return undefined;
    }
  }

  /** The nesting of a broken layer cannot be trusted, so its end is told from the indentation or the next block. */
  private skipLayer(opener: Token): void {
    const first = this.peek();
    const isIndented = first !== undefined && first.line > opener.line && first.column > opener.column;
    for (let token = first; token; token = this.peek()) {
      const word = wordOf(token);
      const startsNextBlock = MAP_LEVEL.has(word) && wordOf(this.peek(-1)) !== 'NAME';
      if (startsNextBlock) return;
      this.index++;
      const isAlignedEnd = isIndented && word === 'END' && token.column === opener.column;
      if (isAlignedEnd && startsStatement('MAP', wordOf(this.peek()))) return;
    }
  }

  private keyword(opener: Token, keyword: string, blockName: string): Statement {
    const { least, most } = valueCount(keyword);
    const values: Token[] = [];
    for (let token = this.peek(); token && values.length < most; token = this.peek()) {
      // Once the keyword has the values that it needs, any bare word starts the next statement.
      const isValue = values.length < least ? canBeRequiredValue(token, opener, blockName) : token.kind !== 'word';
      if (!isValue) break;
      values.push(token);
      this.index++;
    }
    if (values.length >= least) return statement(opener, keyword, { values });
    const wanted = least === 1 ? 'a value' : `${least} values`;
    throw new MapfileError(opener, `expected ${wanted} after ${keyword}`);
  }

  private list(opener: Token, keyword: string): Statement {
    const values: Token[] = [];
    for (let token = this.takeInside(opener); token; token = this.takeInside(opener)) values.push(token);
    if (PAIRED.has(keyword) && values.length % 2 === 1) {
      const key = keyWithoutValue(values);
      throw new MapfileError(key, `expected a value for the ${keyword} key "${excerpt(key)}"`);
    }
    return statement(opener, keyword, { values });
  }
}

export function parseMap(tokens: readonly Token[], file: string): ParsedMap {
  const parser = new Parser(tokens);
  return { map: parser.map(file), errors: parser.errors };
}

// Splits a mapfile's text into tokens, each with its line and column.
import { isNumberText } from '../../shared/spellings.js';
import { MapfileError, type Place, type Token } from './syntax.js';

/** White space or a comment. */
const BLANK = /(?:\s+|#[^\r\n]*|\/\*[^]*?\*\/)/y;
const WORD = /[^\s"'#]+/y;
const LINE_END = /[\r\n]/;
const IGNORE_CASE_FLAG = /i(?!\w)/y;
const TAKES_REGEX = /^(?:expression|filter)$/i;

/** A token without its place, and the offset at which it ends. */
interface Scanned {
  readonly content: Omit<Token, keyof Place>;
  readonly end: number;
}

function matchAt(pattern: RegExp, text: string, offset: number): RegExpExecArray | null {
  pattern.lastIndex = offset;
  return pattern.exec(text);
}

/** The index of the quote that closes the one at `start`, or -1. */
function closingQuote(text: string, start: number): number {
  for (let i = start + 1; i < text.length; i++) {
    if (text[i] === '\\') i++;
    else if (text[i] === text[start]) return i;
  }
  return -1;
}

/** The index of the parenthesis that closes the one at `start`, or -1. Those in quotes or a pattern do not count. */
function closingParenthesis(text: string, start: number): number {
  let depth = 0;
  // After `~`, `=~` or `~*` a slash opens a regular expression. Anywhere else it divides.
  let afterMatchOperator = false;
  for (let i = start; i < text.length; i++) {
    const character = text[i];
    if ('"\'`'.includes(character) || (character === '/' && afterMatchOperator)) {
      i = closingQuote(text, i);
      if (i < 0) return -1;
    } else if (character === '(') {
      depth++;
    } else if (character === ')') {
      depth--;
      if (depth === 0) return i;
    }
    if (!/[\s*]/.test(character)) afterMatchOperator = character === '~';
  }
  return -1;
}

class Tokenizer {
  private readonly tokens: Token[] = [];
  private offset = 0;
  private line = 1;
  /** The offset of the first character of `line`. */
  private lineStart = 0;

  constructor(
    private readonly text: string,
    private readonly file: string,
  ) {}

  all(): Token[] {
    while (this.offset < this.text.length) {
      const blank = matchAt(BLANK, this.text, this.offset);
      if (blank) {
        this.moveTo(this.offset + blank[0].length);
        continue;
      }
      const { content, end } = this.scan();
      this.tokens.push({ ...content, ...this.place() });
      this.moveTo(end);
    }
    return this.tokens;
  }

  private place(): Place {
    return { file: this.file, line: this.line, column: this.offset - this.lineStart + 1 };
  }

  /** Counts the lines on the way, whether they end in LF, CRLF or CR. */
  private moveTo(end: number): void {
    const { text } = this;
    for (let i = this.offset; i < end; i++) {
      const endsLine = text[i] === '\n' || (text[i] === '\r' && text[i + 1] !== '\n');
      if (endsLine) {
        this.line++;
        this.lineStart = i + 1;
      }
    }
    this.offset = end;
  }

  private scan(): Scanned {
    const { text, offset } = this;
    const first = text[offset];
    if (first === '"' || first === "'") return this.string(first);
    if (first === '(') return this.enclosed('logical', ')', closingParenthesis(text, offset));
    if (first === '[') return this.enclosed('binding', ']', text.indexOf(']', offset));
    if (first === '{') return this.enclosed('list', '}', text.indexOf('}', offset));
    // A comment that is closed would have been passed over as a blank.
    if (text.startsWith('/*', offset)) throw new MapfileError(this.place(), 'expected a closing */ for this comment');
    return this.regex() ?? this.word();
  }

  /** The token from here to `closer`, which is at `closerIndex`, or missing if that is -1. */
  private enclosed(kind: Token['kind'], closer: string, closerIndex: number): Scanned {
    const { text, offset } = this;
    if (closerIndex < 0) throw new MapfileError(this.place(), `expected a closing ${closer} for this ${text[offset]}`);
    return { content: { kind, text: text.slice(offset + 1, closerIndex) }, end: closerIndex + 1 };
  }

  private string(quote: string): Scanned {
    const { content, end } = this.enclosed('string', quote, closingQuote(this.text, this.offset));
    const text = content.text.replace(/\\(["'\\])/g, '$1');
    const ignoreCase = matchAt(IGNORE_CASE_FLAG, this.text, end) !== null;
    return { content: { kind: 'string', text, ignoreCase }, end: ignoreCase ? end + 1 : end };
  }

  /** Only after EXPRESSION or FILTER does a slash start a regular expression. Anywhere else it starts a path. */
  private regex(): Scanned | undefined {
    const previous = this.tokens.at(-1);
    if (previous?.kind !== 'word' || !TAKES_REGEX.test(previous.text)) return undefined;
    const closer = this.text[this.offset] === '/' ? closingQuote(this.text, this.offset) : -1;
    if (closer < 0) return undefined;
    const text = this.text.slice(this.offset + 1, closer);
    if (LINE_END.test(text)) return undefined;
    const ignoreCase = this.text[closer + 1] === 'i';
    return { content: { kind: 'regex', text, ignoreCase }, end: closer + (ignoreCase ? 2 : 1) };
  }

  private word(): Scanned {
    const text = matchAt(WORD, this.text, this.offset)?.[0];
    if (text === undefined) throw new MapfileError(this.place(), 'expected a word');
    return { content: { kind: isNumberText(text) ? 'number' : 'word', text }, end: this.offset + text.length };
  }
}

export function tokenize(text: string, file: string): Token[] {
  return new Tokenizer(text, file).all();
}

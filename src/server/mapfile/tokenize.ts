import { isNumberText } from '../../shared/spellings.js';
import { MapfileError, type Place, type Token } from './syntax.js';

const BLANK = /(?:\s+|#[^\r\n]*|\/\*[^]*?\*\/)/y;
const WORD = /[^\s"'#]+/y;
const REGEX = /\/((?:\\.|[^/\\\r\n])*)\/(i?)/y;
const FLAG = /i(?!\w)/y;
const TAKES_REGEX = /^(?:expression|filter)$/i;
const ENCLOSED = { '[': ['binding', ']'], '{': ['list', '}'] } as const;

/** The index of the quote that closes the one at `start`, or -1. */
function closingQuote(text: string, start: number): number {
  for (let at = start + 1; at < text.length; at++) {
    if (text[at] === '\\') at++;
    else if (text[at] === text[start]) return at;
  }
  return -1;
}

/** The index of the parenthesis that closes the one at `start`, or -1. */
function closingParenthesis(text: string, start: number): number {
  let depth = 0;
  let afterMatchOperator = false;
  for (let at = start; at < text.length; at++) {
    const character = text[at];
    if ('"\'`'.includes(character) || (character === '/' && afterMatchOperator)) {
      at = closingQuote(text, at);
      if (at < 0) return -1;
    } else if (character === '(') depth++;
    else if (character === ')' && --depth === 0) return at;
    if (!/[\s*]/.test(character)) afterMatchOperator = character === '~';
  }
  return -1;
}

export function tokenize(text: string, file: string): Token[] {
  const tokens: Token[] = [];
  let [at, line, lineStart] = [0, 1, 0];
  const match = (pattern: RegExp, from = at): RegExpExecArray | null => {
    pattern.lastIndex = from;
    return pattern.exec(text);
  };
  const moveTo = (end: number): void => {
    for (; at < end; at++) {
      if (text[at] === '\n' || (text[at] === '\r' && text[at + 1] !== '\n')) [line, lineStart] = [line + 1, at + 1];
    }
  };

  function read(place: Place): [Omit<Token, keyof Place>, end: number] {
    const first = text[at];
    const closed = (end: number, closer: string): number => {
      if (end < 0) throw new MapfileError(place, `expected a closing ${closer} for this ${first}`);
      return end;
    };
    if (first === '"' || first === "'") {
      const end = closed(closingQuote(text, at), first);
      const ignoreCase = match(FLAG, end + 1) !== null;
      const content = text.slice(at + 1, end).replace(/\\(["'\\])/g, '$1');
      return [{ kind: 'string', text: content, ignoreCase }, end + (ignoreCase ? 2 : 1)];
    }
    if (first === '(') {
      const end = closed(closingParenthesis(text, at), ')');
      return [{ kind: 'logical', text: text.slice(at + 1, end) }, end + 1];
    }
    if (first === '[' || first === '{') {
      const [kind, closer] = ENCLOSED[first];
      const end = closed(text.indexOf(closer, at), closer);
      return [{ kind, text: text.slice(at + 1, end) }, end + 1];
    }
    if (text.startsWith('/*', at)) throw new MapfileError(place, 'expected a closing */ for this comment');
    // Anywhere else a slash starts a path.
    const previous = tokens.at(-1);
    const regex = previous?.kind === 'word' && TAKES_REGEX.test(previous.text) && match(REGEX);
    if (regex) return [{ kind: 'regex', text: regex[1], ignoreCase: regex[2] === 'i' }, at + regex[0].length];
    const [word] = match(WORD)!;
    return [{ kind: isNumberText(word) ? 'number' : 'word', text: word }, at + word.length];
  }

  while (at < text.length) {
    const blank = match(BLANK);
    if (blank) {
      moveTo(at + blank[0].length);
      continue;
    }
    const place = { file, line, column: at - lineStart + 1 };
    const [token, end] = read(place);
    tokens.push({ ...token, ...place });
    moveTo(end);
  }
  return tokens;
}

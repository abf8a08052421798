// Looks through JSON text without building anything, so that its size is known before `JSON.parse` takes it on.
import { quotedText } from '../scanner.js';

export interface Span {
  readonly start: number;
  readonly end: number;
}

const STRING = quotedText('"', (source, index) => (source[index] === '\\' ? 2 : 0));
const NUMBER = /-?\d[\d.e+-]*/iy;
const NUMBER_STARTS = '-0123456789';
const PUNCTUATION = '{}[],:';

/** The end of the token that starts at `start`; undefined if none does. */
function endOfToken(text: string, start: number): number | undefined {
  const first = text[start];
  if (PUNCTUATION.includes(first)) return start + 1;
  if (first === '"') {
    STRING.lastIndex = start;
    return STRING.exec(text) ? STRING.lastIndex : text.length;
  }
  NUMBER.lastIndex = start;
  return NUMBER_STARTS.includes(first) && NUMBER.test(text) ? NUMBER.lastIndex : undefined;
}

/**
 * Calls `visit` for each string, number and mark of punctuation, with the number of brackets that are open after it.
 * The text need not be valid.
 */
export function scanJson(text: string, visit: (first: string, span: Span, depth: number) => void): void {
  let depth = 0;
  let start = 0;
  while (start < text.length) {
    const first = text[start];
    const end = first <= ' ' ? undefined : endOfToken(text, start);
    if (first === '{' || first === '[') depth++;
    if (first === '}' || first === ']') depth--;
    if (end !== undefined) visit(first, { start, end }, depth);
    start = end ?? start + 1;
  }
}

/** Whether a value, or a member's name, may follow this mark. Counting these counts what `JSON.parse` would build. */
export function leadsValue(first: string): boolean {
  return first === ',' || first === ':' || first === '[' || first === '{';
}

// Looks through JSON text without building anything, so that its size is known before `JSON.parse` takes it on.

export interface Span {
  readonly start: number;
  readonly end: number;
}

function isDigit(character: string): boolean {
  return character >= '0' && character <= '9';
}

function continuesNumber(character: string): boolean {
  return (
    isDigit(character) ||
    character === '.' ||
    character === '-' ||
    character === '+' ||
    character === 'e' ||
    character === 'E'
  );
}

/** The end of the token that starts at `start`; `start` itself if none does. */
function endOfToken(text: string, start: number): number {
  const first = text[start];
  let end = start + 1;
  if (leadsValue(first) || first === '}' || first === ']') return end;
  if (first === '"') {
    while (end < text.length && text[end] !== '"') end += text[end] === '\\' ? 2 : 1;
    return end + 1;
  }
  if (first !== '-' && !isDigit(first)) return start;
  while (end < text.length && continuesNumber(text[end])) end++;
  return end;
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
    const end = endOfToken(text, start);
    if (first === '{' || first === '[') depth++;
    if (first === '}' || first === ']') depth--;
    if (end > start) visit(first, { start, end }, depth);
    start = Math.max(end, start + 1);
  }
}

/** Whether a value, or a member's name, may follow this mark. Counting these counts what `JSON.parse` would build. */
export function leadsValue(first: string): boolean {
  return first === ',' || first === ':' || first === '[' || first === '{';
}

// Parses the JSON in which SQLite hands over a batch of rows. JSON.parse would enter every short string into V8's table
// of names, and so be the costliest step of a small answer.
import type { Value } from '../../../shared/query/table.js';

const QUOTE = '"'.charCodeAt(0);
const BACKSLASH = '\\'.charCodeAt(0);
const COMMA = ','.charCodeAt(0);
const OPEN_BRACKET = '['.charCodeAt(0);
const CLOSE_BRACKET = ']'.charCodeAt(0);
const DECIMAL_POINT = '.'.charCodeAt(0);
const ZERO = '0'.charCodeAt(0);
const NINE = '9'.charCodeAt(0);
const LETTER_N = 'n'.charCodeAt(0);

/** Up to this many digits, they and their power of ten are exact, so one division rounds as a parser does. */
const EXACT_DIGITS = 15;
const POWERS_OF_TEN = Float64Array.from({ length: EXACT_DIGITS + 1 }, (_, exponent) => Number(`1e${exponent}`));

// Each of these readers adds the value at `start` to the row, and gives the position after it.

function readText(json: string, start: number, row: Value[]): number {
  let closingQuote = start + 1;
  let hasEscape = false;
  while (closingQuote < json.length) {
    const code = json.charCodeAt(closingQuote);
    if (code === QUOTE) break;
    if (code === BACKSLASH) {
      hasEscape = true;
      closingQuote++;
    }
    closingQuote++;
  }
  const end = closingQuote + 1;
  row.push(hasEscape ? (JSON.parse(json.slice(start, end)) as string) : json.slice(start + 1, closingQuote));
  return end;
}

function readNumber(json: string, start: number, row: Value[]): number {
  let end = start;
  let digits = 0;
  let pointPosition = -1;
  let hasSignOrExponent = false;
  for (; end < json.length; end++) {
    const code = json.charCodeAt(end);
    if (code === COMMA || code === CLOSE_BRACKET) break;
    if (code === DECIMAL_POINT) pointPosition = end;
    else if (code >= ZERO && code <= NINE) digits = digits * 10 + (code - ZERO);
    else hasSignOrExponent = true;
  }
  if (hasSignOrExponent || end - start > EXACT_DIGITS) row.push(JSON.parse(json.slice(start, end)) as number);
  else if (pointPosition < 0) row.push(digits);
  else row.push(digits / POWERS_OF_TEN[end - pointPosition - 1]);
  return end;
}

function readValue(json: string, start: number, row: Value[]): number {
  const code = json.charCodeAt(start);
  if (code === QUOTE) return readText(json, start, row);
  if (code !== LETTER_N) return readNumber(json, start, row);
  row.push(null);
  return start + 'null'.length;
}

/** Reads what SQLite writes for an array of arrays of text, numbers and nulls: JSON with no spaces. */
export function parseRows(json: string): Value[][] {
  const rows: Value[][] = [];
  let position = '['.length;
  while (json.charCodeAt(position) === OPEN_BRACKET) {
    const row: Value[] = [];
    do {
      // A value starts after the row's bracket, or after a comma.
      position = readValue(json, position + 1, row);
    } while (json.charCodeAt(position) === COMMA);
    rows.push(row);
    position += '],'.length;
  }
  return rows;
}

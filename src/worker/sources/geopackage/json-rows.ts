import type { Value } from '../../../shared/query/table.js';

// JSON.parse enters every short string into V8's table of names, which made it the costliest step of a small answer.

const [QUOTE, COMMA, POINT, ZERO, OPEN, BACKSLASH, CLOSE, LETTER_N] = [...'",.0[\\]n'].map((mark) =>
  mark.charCodeAt(0),
);
/** Up to this many digits, they and their power of ten are exact, so one division rounds as a parser does. */
const EXACT_DIGITS = 15;
const POWERS = Float64Array.from({ length: EXACT_DIGITS + 1 }, (_, exponent) => Number(`1e${exponent}`));

/** Each reader adds the value at `start` to the row, and gives the position after it. */
function readText(json: string, start: number, row: Value[]): number {
  let at = start + 1;
  let hasEscape = false;
  for (let code; at < json.length && (code = json.charCodeAt(at)) !== QUOTE; at++) {
    if (code !== BACKSLASH) continue;
    hasEscape = true;
    at++;
  }
  row.push(hasEscape ? (JSON.parse(json.slice(start, at + 1)) as string) : json.slice(start + 1, at));
  return at + 1;
}

function readNumber(json: string, start: number, row: Value[]): number {
  let at = start;
  let digits = 0;
  let point = -1;
  let isPlain = true;
  for (let code; at < json.length && (code = json.charCodeAt(at)) !== COMMA && code !== CLOSE; at++) {
    if (code === POINT) point = at;
    else if (code >= ZERO && code <= ZERO + 9) digits = digits * 10 + (code - ZERO);
    else isPlain = false;
  }
  if (!isPlain || at - start > EXACT_DIGITS) row.push(JSON.parse(json.slice(start, at)) as number);
  else row.push(point < 0 ? digits : digits / POWERS[at - point - 1]);
  return at;
}

/** Reads what SQLite writes for an array of arrays of text, numbers and nulls: JSON with no spaces. */
export function parseRows(json: string): Value[][] {
  const rows: Value[][] = [];
  for (let at = 1; json.charCodeAt(at) === OPEN; at += 2) {
    const row: Value[] = [];
    do {
      const code = json.charCodeAt(++at);
      if (code === QUOTE) at = readText(json, at, row);
      else if (code !== LETTER_N) at = readNumber(json, at, row);
      else {
        row.push(null);
        at += 'null'.length;
      }
    } while (json.charCodeAt(at) === COMMA);
    rows.push(row);
  }
  return rows;
}

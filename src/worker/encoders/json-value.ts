// Writes one value of a row as JSON.
import type { FieldType, Value } from '../../shared/query/table.js';
import { type ByteWriter, specialCharacters } from './byte-writer.js';
import { piece } from './piece.js';

const QUOTE = '"'.charCodeAt(0);
const SPECIALS = specialCharacters('"\\');
const JSON_NUMBER = /^-?(?:0|[1-9]\d*)(?:\.\d+)?(?:e[-+]?\d+)?$/i;
const NULL = piece('null');
const TRUE = piece('true');
const FALSE = piece('false');

/** The inside of a JSON string, without its quotes. */
function escapeJson(text: string): string {
  return JSON.stringify(text).slice(1, -1);
}

function isJson(text: string): boolean {
  try {
    JSON.parse(text);
    return true;
  } catch {
    return false;
  }
}

/** JSON values, and numbers too exact for a double, arrive as text. They need no quotes if they are well formed. */
function standsUnquoted(text: string, type: FieldType): boolean {
  if (type === 'json') return isJson(text);
  return (type === 'long' || type === 'decimal') && JSON_NUMBER.test(text);
}

/** SQLite lets any column hold any value, so the value's own kind has the last word. */
export function writeJsonValue(out: ByteWriter, value: Value, type: FieldType): void {
  if (typeof value === 'number') {
    if (type === 'boolean') out.piece(value === 0 ? FALSE : TRUE);
    else if (Number.isFinite(value)) out.number(value);
    else out.piece(NULL);
  } else if (value === null) {
    out.piece(NULL);
  } else if (typeof value === 'string' && standsUnquoted(value, type)) {
    out.text(value);
  } else {
    const text = typeof value === 'string' ? value : value.toString('base64');
    out.byte(QUOTE);
    out.escaped(text, SPECIALS, escapeJson);
    out.byte(QUOTE);
  }
}

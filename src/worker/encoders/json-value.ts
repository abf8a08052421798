import type { FieldType, Value } from '../../shared/query/table.js';
import { type ByteWriter, specialCharacters } from './byte-writer.js';
import { piece } from './piece.js';

const QUOTE = 34;
const SPECIALS = specialCharacters('"\\');
const NUMBER = /^-?(?:0|[1-9]\d*)(?:\.\d+)?(?:e[-+]?\d+)?$/i;
const [NULL, TRUE, FALSE] = ['null', 'true', 'false'].map(piece);

const escape = (text: string): string => JSON.stringify(text).slice(1, -1);

function isJson(text: string): boolean {
  try {
    JSON.parse(text);
    return true;
  } catch {
    return false;
  }
}

/** SQLite lets any column hold any value, so the value's own kind has the last word. */
export function writeJsonValue(out: ByteWriter, value: Value, type: FieldType): void {
  if (typeof value === 'number') {
    if (type === 'boolean') out.piece(value === 0 ? FALSE : TRUE);
    else if (Number.isFinite(value)) out.number(value);
    else out.piece(NULL);
  } else if (value === null) {
    out.piece(NULL);
  } else if (
    typeof value === 'string' &&
    (type === 'json' ? isJson(value) : (type === 'long' || type === 'decimal') && NUMBER.test(value))
  ) {
    out.text(value);
  } else {
    out.byte(QUOTE);
    out.escaped(typeof value === 'string' ? value : value.toString('base64'), SPECIALS, escape);
    out.byte(QUOTE);
  }
}

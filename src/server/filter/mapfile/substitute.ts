// Puts a request's values in place of each `%name%` in the texts and patterns of a mapfile expression.
import { invalidParameter } from '../../../shared/errors.js';

/** Runtime substitutions by lower-case name; null for one that has no value in this request. */
export type Substitutions = ReadonlyMap<string, string | null>;

const VARIABLE = /%([a-z]\w*)%/gi;
/** Compiling a pattern costs far more for each character than reading a request does. */
const MAX_LENGTH_IN_REGEX = 1000;

function substitute(text: string, values: Substitutions, escape: (value: string, name: string) => string): string {
  return text.replace(VARIABLE, (written, name: string) => {
    const value = values.get(name.toLowerCase());
    return typeof value === 'string' ? escape(value, name) : written;
  });
}

/** A `%name%` with no value stays as it is written. */
export function intoText(text: string, values: Substitutions): string {
  return substitute(text, values, (value) => value);
}

/** As `intoText`, for a regular expression. In it, a value matches only itself. */
export function intoRegex(pattern: string, values: Substitutions): string {
  return substitute(pattern, values, (value, name) => {
    if (value.length > MAX_LENGTH_IN_REGEX) {
      throw invalidParameter(name, `The parameter ${name} can have at most ${MAX_LENGTH_IN_REGEX} characters.`);
    }
    return value.replace(/[\\^$.*+?()[\]{}|]/g, '\\$&');
  });
}

// Puts a request's values in place of each `%name%` in the texts and patterns of a mapfile expression.

/** Runtime substitutions by lower-case name; null for one that has no value in this request. */
export type Substitutions = ReadonlyMap<string, string | null>;

const VARIABLE = /%([a-z]\w*)%/gi;

function substitute(text: string, values: Substitutions, escape: (value: string) => string): string {
  return text.replace(VARIABLE, (written, name: string) => {
    const value = values.get(name.toLowerCase());
    return typeof value === 'string' ? escape(value) : written;
  });
}

/** A `%name%` with no value stays as it is written. */
export function intoText(text: string, values: Substitutions): string {
  return substitute(text, values, (value) => value);
}

/** As `intoText`, for a regular expression. In it, a value matches only itself. */
export function intoRegex(pattern: string, values: Substitutions): string {
  return substitute(pattern, values, (value) => value.replace(/[\\^$.*+?()[\]{}|]/g, '\\$&'));
}

import { RE2JS } from 're2js';
import { invalidParameter, missingParameter } from '../../shared/errors.js';
import type { Substitutions } from '../filter/mapfile/expression.js';
import { all, MapfileError, pairsOf, type Statement } from '../mapfile/syntax.js';
import type { Parameters } from './model.js';

/** A `%name%` that has a VALIDATION pattern. */
export interface Variable {
  readonly name: string;
  readonly pattern: RE2JS;
  readonly initial?: string;
}

const MARK = /%([a-z]\w*)%/gi;
const MAX_LENGTH = 4096;
const SQL_QUOTED_OR_MARK = /'(?:[^']|'')*'|"(?:[^"]|"")*"|--.*|%[a-z]\w*%/gi;
const SQL_NUMBERS = /^-?\d+(?:\.\d+)?(?:, *-?\d+(?:\.\d+)?)*$/;

/** The variables that stand in `texts`. Of `scopes`, the first to define a name counts. */
export function findVariables(texts: readonly string[], scopes: readonly (Statement | undefined)[]): Variable[] {
  const rules = new Map<string, { value: string; scope: Statement }>();
  for (const scope of scopes.toReversed()) {
    for (const [key, value] of [...pairsOf(scope, 'METADATA'), ...pairsOf(scope, 'VALIDATION')]) {
      const lower = key.toLowerCase();
      const isRule =
        /^default_|_validation_pattern$/.test(lower) || pairsOf(scope, 'VALIDATION').some(([own]) => own === key);
      if (isRule) rules.set(lower.replace(/_validation_pattern$/, ''), { value, scope: scope! });
    }
  }
  const names = new Set(texts.flatMap((text) => [...text.matchAll(MARK)].map((match) => match[1].toLowerCase())));
  return [...names].flatMap((name) => {
    const [rule, initial] = [rules.get(name), rules.get(`default_${name}`)?.value];
    if (!rule && initial === undefined) return [];
    try {
      // With a default alone, no value from a client is valid.
      return [{ name, initial, pattern: RE2JS.compile(rule?.value ?? String.raw`\b\B`, RE2JS.CASE_INSENSITIVE) }];
    } catch (error) {
      const place = all(rule!.scope, 'VALIDATION')[0] ?? rule!.scope;
      throw new MapfileError(place, `the VALIDATION pattern of ${name} is not valid: ${(error as Error).message}`);
    }
  });
}

export function valuesOf(variables: readonly Variable[], parameters: Parameters): Substitutions {
  return new Map(
    variables.map(({ name, pattern, initial }) => {
      const given = parameters.get(name);
      if (given === undefined) return [name, initial ?? null];
      if (given.length <= MAX_LENGTH && !given.includes('\0') && pattern.matcher(given).find()) return [name, given];
      throw invalidParameter(name, `The value of ${name} is not one that this map accepts.`);
    }),
  );
}

function replaceMarks(
  text: string,
  values: Substitutions,
  spell: (value: string | null, name: string) => string,
): string {
  return text.replace(MARK, (written, name: string) => {
    const value = values.get(name.toLowerCase());
    return value === undefined ? written : spell(value, name);
  });
}

function refuse(name: string, what: string): never {
  throw invalidParameter(name, `The value of ${name} must be ${what}.`);
}

/** In a path or a connection string a value is one plain word, so it reaches no other folder or setting. */
export function intoName(text: string, values: Substitutions): string {
  return replaceMarks(text, values, (value, name) => {
    if (value === null) throw missingParameter(name);
    const isPlain = /^[\p{L}\p{N}_-]+(?:\.[\p{L}\p{N}_-]+)*$/u.test(value);
    return isPlain ? value : refuse(name, 'letters, digits, _, - and inner dots');
  });
}

/** Inside quotes a value is escaped. Outside them it is numbers or one word, so it cannot change the query's shape. */
export function intoSql(sql: string, values: Substitutions): string {
  return sql.replace(SQL_QUOTED_OR_MARK, (part) =>
    replaceMarks(part, values, (value, name) => {
      const [quote] = part;
      if (quote === '-') return '';
      if (value === null) return quote === '%' ? 'NULL' : `%${name}%`;
      // Some databases read a backslash as an escape.
      if (value.includes('\\')) refuse(name, 'free of backslashes');
      if (quote !== '%') return value.replaceAll(quote, quote + quote);
      // After a minus, another would start a comment.
      if (SQL_NUMBERS.test(value)) return value.startsWith('-') ? ` ${value}` : value;
      return /^\w+$/.test(value) ? value : refuse(name, 'a number, a list of numbers or one word');
    }),
  );
}

// Runtime substitution: which `%name%` a request may fill in, and how its value is kept from doing harm there.
import { RE2JS } from 're2js';
import { explain, invalidParameter, missingParameter, type ServiceError } from '../../shared/errors.js';
import type { Substitutions } from '../filter/mapfile/expression.js';
import { all, MapfileError, pairsOf, type Statement } from '../mapfile/syntax.js';
import type { Parameters } from './model.js';

/** A `%name%` that has a VALIDATION pattern or a default. */
export interface Variable {
  readonly name: string;
  readonly pattern: RE2JS;
  readonly initial?: string;
}

/** A pattern or a default, and the CLASS, LAYER or WEB that states it. */
interface Rule {
  readonly value: string;
  readonly scope: Statement;
}

const MARK = /%([a-z]\w*)%/gi;
const MAX_VALUE_LENGTH = 4096;
/** No place is both a word's boundary and not one. */
const MATCHES_NOTHING = String.raw`\b\B`;
/** Old mapfiles keep their rules in METADATA, under keys of this form. */
const METADATA_RULE = /^default_|_validation_pattern$/;
const PLAIN_WORD = /^[\p{L}\p{N}_-]+(?:\.[\p{L}\p{N}_-]+)*$/u;
/** A string, a quoted name, a comment, or a mark outside all three. */
const SQL_PART = /'(?:[^']|'')*'|"(?:[^"]|"")*"|--.*|%[a-z]\w*%/gi;
const SQL_NUMBERS = /^-?\d+(?:\.\d+)?(?:, *-?\d+(?:\.\d+)?)*$/;

/** Patterns under their variables' names, and defaults under `default_name`, in lower case. */
function rulesOf(scopes: readonly (Statement | undefined)[]): Map<string, Rule> {
  const rules = new Map<string, Rule>();
  // A rule replaces one that was set before it, so the scope that counts most comes last.
  for (const scope of scopes.toReversed()) {
    if (!scope) continue;
    const inMetadata = pairsOf(scope, 'METADATA').filter(([key]) => METADATA_RULE.test(key.toLowerCase()));
    for (const [key, value] of [...inMetadata, ...pairsOf(scope, 'VALIDATION')]) {
      rules.set(key.toLowerCase().replace(/_validation_pattern$/, ''), { value, scope });
    }
  }
  return rules;
}

function markedNames(texts: readonly string[]): Set<string> {
  const marks = texts.flatMap((text) => [...text.matchAll(MARK)]);
  return new Set(marks.map(([, name]) => name.toLowerCase()));
}

function compileRule(name: string, { value, scope }: Rule): RE2JS {
  try {
    return RE2JS.compile(value, RE2JS.CASE_INSENSITIVE);
  } catch (error) {
    const place = all(scope, 'VALIDATION').at(0) ?? scope;
    throw new MapfileError(place, `the VALIDATION pattern of ${name} is not valid: ${explain(error)}`);
  }
}

/** The variables that stand in `texts`. Of `scopes`, the first to define a name counts. */
export function findVariables(texts: readonly string[], scopes: readonly (Statement | undefined)[]): Variable[] {
  const rules = rulesOf(scopes);
  const variables: Variable[] = [];
  for (const name of markedNames(texts)) {
    const rule = rules.get(name);
    const initial = rules.get(`default_${name}`)?.value;
    if (!rule && initial === undefined) continue;
    // With a default alone, no value from a client is valid.
    const pattern = rule ? compileRule(name, rule) : RE2JS.compile(MATCHES_NOTHING);
    variables.push({ name, initial, pattern });
  }
  return variables;
}

/** Null if there is neither a value nor a default. */
function valueOf({ name, pattern, initial }: Variable, parameters: Parameters): string | null {
  const given = parameters.get(name);
  if (given === undefined) return initial ?? null;
  const isValid = given.length <= MAX_VALUE_LENGTH && !given.includes('\0') && pattern.matcher(given).find();
  if (!isValid) throw invalidParameter(name, `The value of ${name} is not one that this map accepts.`);
  return given;
}

export function valuesOf(variables: readonly Variable[], parameters: Parameters): Substitutions {
  return new Map(variables.map((variable) => [variable.name, valueOf(variable, parameters)]));
}

/** Replaces each mark that is a variable with what `spell` makes of its value. Other marks stay as they are. */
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

function mustBe(name: string, expected: string): ServiceError {
  return invalidParameter(name, `The value of ${name} must be ${expected}.`);
}

/** In a path or a connection string a value is one plain word, so it reaches no other folder or setting. */
export function intoName(text: string, values: Substitutions): string {
  return replaceMarks(text, values, (value, name) => {
    if (value === null) throw missingParameter(name);
    if (!PLAIN_WORD.test(value)) throw mustBe(name, 'letters, digits, _, - and inner dots');
    return value;
  });
}

/** Some databases read a backslash as an escape. */
function refuseBackslash(value: string, name: string): void {
  if (value.includes('\\')) throw mustBe(name, 'free of backslashes');
}

function spellQuoted(value: string | null, name: string, quote: string): string {
  if (value === null) return `%${name}%`;
  refuseBackslash(value, name);
  return value.replaceAll(quote, quote + quote);
}

function spellBare(value: string | null, name: string): string {
  if (value === null) return 'NULL';
  refuseBackslash(value, name);
  // The space keeps a negative number from starting a comment, where the SQL has a minus just before it.
  if (SQL_NUMBERS.test(value)) return value.startsWith('-') ? ` ${value}` : value;
  if (!/^\w+$/.test(value)) throw mustBe(name, 'a number, a list of numbers or one word');
  return value;
}

/** Inside quotes a value is escaped. Outside them it is numbers or one word, so it cannot change the query's shape. */
export function intoSql(sql: string, values: Substitutions): string {
  return sql.replace(SQL_PART, (part) => {
    // A line break in a value would end a comment, so none is written there.
    if (part.startsWith('--')) return replaceMarks(part, values, () => '');
    if (part.startsWith('%')) return replaceMarks(part, values, spellBare);
    const quote = part.charAt(0);
    return replaceMarks(part, values, (value, name) => spellQuoted(value, name, quote));
  });
}

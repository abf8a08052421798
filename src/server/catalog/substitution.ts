// Runtime substitution: which `%name%` a request may fill in, and how its value is kept from doing harm there.
import { RE2JS } from 're2js';
import { explain, invalidParameter, missingParameter, ServiceError } from '../../shared/errors.js';
import { escapeXml } from '../../shared/xml-text.js';
import type { Substitutions } from '../filter/mapfile/expression.js';
import { all, MapfileError, pairsOf, type Place, type Statement } from '../mapfile/syntax.js';
import { markedNames, plainWord, replaceMarks } from './marks.js';
import type { Parameters } from './model.js';
import { ANY_SQL } from './sql/languages.js';
import { UnsafePlace } from './sql/spell.js';
import { substituteSql } from './sql/substitute.js';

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

const MAX_VALUE_LENGTH = 4096;
/** No place is both a word's boundary and not one. */
const MATCHES_NOTHING = String.raw`\b\B`;
/** Old mapfiles keep their rules in METADATA, under keys of this form. */
const METADATA_RULE = /^default_|_validation_pattern$/;
const VRT_QUERY = /(<SrcSQL\b[^<>]*>)((?:<!\[CDATA\[(?:(?!\]\]>)[^])*\]\]>|<(?!\/SrcSQL|!\[CDATA\[)|[^<])*)/gi;
const XML_ESCAPE = /<!\[CDATA\[([^]*?)(?:\]\]>|$)|&#(x[\da-f]+|\d+);|&(\w+);/gi;
const XML_ENTITIES = new Map(Object.entries({ lt: '<', gt: '>', amp: '&', apos: "'", quot: '"' }));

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

/** In a path, a connection string or a layer's name, a value is one plain word. */
export function intoName(text: string, values: Substitutions): string {
  return replaceMarks(text, values, (value, name) => {
    if (value === null) throw missingParameter(name);
    return plainWord(value, name);
  });
}

/** Inside quotes a value is escaped. Outside them it is numbers or one word, so it cannot change the query's shape. */
export function intoSql(sql: string, values: Substitutions, language = ANY_SQL): string {
  return substituteSql(sql, values, language);
}

function unescapeXml(content: string): string {
  return content.replace(XML_ESCAPE, (written, section?: string, code?: string, name?: string) => {
    if (section !== undefined) return section;
    if (code !== undefined) return String.fromCharCode(Number(`0${code}`));
    return XML_ENTITIES.get(name?.toLowerCase() ?? '') ?? written;
  });
}

/** A connection may be a VRT with a query in it. There a value must be a plain word, and fit the SQL too. */
export function intoConnection(connection: string, values: Substitutions): string {
  const withQueries = connection.replace(VRT_QUERY, (element, startTag: string, content: string) => {
    if (intoName(content, values) === content) return element;
    return startTag + escapeXml(intoSql(unescapeXml(content), values));
  });
  return intoName(withQueries, values);
}

/** The refusal of a value, with the place in the mapfile that it does not fit. */
export class UnfitValue extends ServiceError {
  constructor(
    refusal: ServiceError,
    readonly place: Place,
  ) {
    super(refusal);
  }
}

/** Runs a substitution, and gives its errors the place of the text in the mapfile. */
export function substituteAt(place: Place, substitute: () => string): string {
  try {
    return substitute();
  } catch (error) {
    if (error instanceof UnsafePlace) throw new MapfileError(place, error.message);
    throw error instanceof ServiceError ? new UnfitValue(error, place) : error;
  }
}

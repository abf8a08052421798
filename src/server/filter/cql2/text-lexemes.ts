// The lexemes of CQL2 text and ECQL, and what their symbols mean.
import type { ArithmeticOperator, ComparisonOperator } from '../../../shared/query/filter.js';
import { type LexemePattern, UNSIGNED_NUMBER } from '../scanner.js';

/** A `string` is text in single quotes, and a `name` a property in double ones. */
export type Kind = 'time' | 'number' | 'string' | 'name' | 'word' | 'symbol';

export type ArithmeticSymbols = Readonly<Record<string, ArithmeticOperator>>;

export const CQL2_PATTERNS: readonly LexemePattern<Kind>[] = [
  { kind: 'number', pattern: UNSIGNED_NUMBER },
  // A `\'` that nothing closes later is a backslash at the end of the text.
  { kind: 'string', pattern: /'([^'\\]*(?:(?:''|\\'(?=[^']*')|\\)[^'\\]*)*)'/y },
  { kind: 'name', pattern: /"([^"]*(?:""[^"]*)*)"/y },
  { kind: 'word', pattern: /[\p{L}_:][\p{L}\p{M}\p{N}_:.]*/uy },
  { kind: 'symbol', pattern: /<>|!=|<=|>=|[-+*/%^=<>(),;]/y },
];

/** ECQL also writes times with no quotes. */
export const ECQL_PATTERNS: readonly LexemePattern<Kind>[] = [
  { kind: 'time', pattern: /\d{4}-\d\d-\d\d(?:T[\d:.]+(?:Z|[-+]\d\d:?\d\d)?)?/y },
  ...CQL2_PATTERNS,
];

/** Words that name a property only in double quotes. */
export const RESERVED = ['AND', 'OR', 'NOT', 'LIKE', 'BETWEEN', 'IN', 'IS'];

export const COMPARISONS: Readonly<Record<string, ComparisonOperator>> = {
  '=': '=',
  '<>': '<>',
  '!=': '<>',
  '<': '<',
  '<=': '<=',
  '>': '>',
  '>=': '>=',
};
export const SUMS: ArithmeticSymbols = { '+': '+', '-': '-' };
export const PRODUCTS: ArithmeticSymbols = { '*': '*', '/': '/', '%': '%', DIV: 'div' };
export const POWERS: ArithmeticSymbols = { '^': '^' };

// The lexemes of CQL2 text and ECQL, and what their symbols mean.
import type { ArithmeticOperator, ComparisonOperator } from '../../../shared/query/filter.js';
import { type LexemePattern, quotedText, UNSIGNED_NUMBER } from '../scanner.js';

/** A `string` is text in single quotes, and a `name` a property in double ones. */
export type Kind = 'time' | 'number' | 'string' | 'name' | 'word' | 'symbol';

export type ArithmeticSymbols = Readonly<Record<string, ArithmeticOperator>>;

/** A `\'` that nothing closes later is a backslash at the end of the text. */
function stringEscapeLength(source: string, index: number): number {
  if (source[index + 1] !== "'") return 0;
  const isEscape = source[index] === "'" || (source[index] === '\\' && source.includes("'", index + 2));
  return isEscape ? 2 : 0;
}

function nameEscapeLength(source: string, index: number): number {
  return source[index] === '"' && source[index + 1] === '"' ? 2 : 0;
}

export const CQL2_PATTERNS: readonly LexemePattern<Kind>[] = [
  { kind: 'number', pattern: UNSIGNED_NUMBER },
  { kind: 'string', pattern: quotedText("'", stringEscapeLength) },
  { kind: 'name', pattern: quotedText('"', nameEscapeLength) },
  // With no bound, a word of millions of letters would use up the stack of the regular expression.
  { kind: 'word', pattern: /[\p{L}_:][\p{L}\p{M}\p{N}_:.]{0,9999}/uy },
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

// Builds the nodes of the filter tree, and words the mistakes in a filter.
import { invalidParameter } from '../../shared/errors.js';
import type {
  ArithmeticOperator,
  ComparisonOperator,
  Expression,
  FunctionName,
  Literal,
} from '../../shared/query/filter.js';

/** The operands of an operator that takes two. */
export interface Sides {
  readonly left: Expression;
  readonly right: Expression;
}

/** Reports a mistake in a filter. */
export type Fail = (message: string) => never;

/** A `Fail` that answers 400 and names the parameter `locator`. */
export function failFor(locator: string): Fail {
  return (message) => {
    throw invalidParameter(locator, message);
  };
}

const MAX_QUOTED_LENGTH = 60;

export const NULL: Literal = { kind: 'literal', type: 'null' };

export function literal(type: 'number' | 'text' | 'date' | 'time' | 'datetime', value: string): Literal {
  return { kind: 'literal', type, value };
}

export function truth(value: boolean): Literal {
  return { kind: 'literal', type: 'boolean', value };
}

export function isNullLiteral(node: Expression): boolean {
  return node.kind === 'literal' && node.type === 'null';
}

/** The value of a text literal; undefined for any other node. */
export function textOf(node: Expression): string | undefined {
  return node.kind === 'literal' && node.type === 'text' ? node.value : undefined;
}

/** The decimal text of a number literal; undefined for any other node. */
export function numberTextOf(node: Expression): string | undefined {
  return node.kind === 'literal' && node.type === 'number' ? node.value : undefined;
}

export function property(name: string): Expression {
  return { kind: 'property', name };
}

export function call(name: FunctionName, ...args: Expression[]): Expression {
  return { kind: 'call', name, args };
}

export function arithmetic(left: Expression, op: ArithmeticOperator, right: Expression): Expression {
  return { kind: 'arithmetic', op, left, right };
}

export function negative(value: Expression): Expression {
  const number = numberTextOf(value);
  if (number === undefined) return arithmetic(literal('number', '0'), '-', value);
  return literal('number', number.startsWith('-') ? number.slice(1) : `-${number}`);
}

export function compare(left: Expression, op: ComparisonOperator, right: Expression): Expression {
  return { kind: 'compare', op, left, right };
}

export function caselessCompare(left: Expression, op: ComparisonOperator, right: Expression): Expression {
  return compare(call('casei', left), op, call('casei', right));
}

/** The terms under one AND or OR. A single term stands alone. */
export function joined(kind: 'and' | 'or', terms: readonly Expression[]): Expression {
  return terms.length === 1 ? terms[0] : { kind, terms };
}

export function and(...terms: Expression[]): Expression {
  return joined('and', terms);
}

export function or(...terms: Expression[]): Expression {
  return joined('or', terms);
}

export function not(term: Expression): Expression {
  return { kind: 'not', term };
}

export function isNull(value: Expression): Expression {
  return { kind: 'isNull', value };
}

export function between(value: Expression, low: Expression, high: Expression): Expression {
  return and(compare(value, '>=', low), compare(value, '<=', high));
}

export function like(value: Expression, pattern: Expression): Expression {
  return { kind: 'like', value, pattern };
}

export function caselessLike(value: Expression, pattern: Expression): Expression {
  const folded = like(call('casei', call('toText', value)), call('casei', pattern));
  if (!textOf(pattern)?.includes('_')) return folded;
  // Folding makes two letters of `ß`, which one `_` must still match.
  return or(folded, like(call('lower', value), call('lower', pattern)));
}

/** Text as a LIKE pattern that matches only itself. */
export function escapeLike(text: string): string {
  return text.replace(/[%_\\]/g, '\\$&');
}

/** A client's text for a message: in quotes, and cut short. */
export function quoted(text: string): string {
  const shown = text.length > MAX_QUOTED_LENGTH ? `${text.slice(0, MAX_QUOTED_LENGTH)}…` : text;
  return `'${shown}'`;
}

/** A count with its noun, for a message: `1 argument`, `2 arguments`. */
export function counted(count: number, noun: string): string {
  return count === 1 ? `1 ${noun}` : `${count} ${noun}s`;
}

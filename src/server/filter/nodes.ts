import type {
  ArithmeticOperator,
  ComparisonOperator,
  Expression,
  FunctionName,
  Literal,
} from '../../shared/query/filter.js';

/** Reports a mistake in a filter. */
export type Fail = (message: string) => never;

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
  if (value.kind !== 'literal' || value.type !== 'number') return arithmetic(literal('number', '0'), '-', value);
  return literal('number', value.value.startsWith('-') ? value.value.slice(1) : `-${value.value}`);
}

export function compare(left: Expression, op: ComparisonOperator, right: Expression): Expression {
  return { kind: 'compare', op, left, right };
}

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
  return `'${text.length > 60 ? `${text.slice(0, 60)}…` : text}'`;
}

import type { ArithmeticOperator, Expression, FunctionName, Literal, Predicate } from '../../../shared/query/filter.js';
import type { Column } from '../../../shared/query/table.js';

/**
 * Compiles a child node. Values are bound as they are met, so call it in the order of the SQL text, and again for each
 * place where the result stands.
 */
export type Compile = (node: Expression) => string;

/** The predicate of a given kind. */
export type Node<Kind> = Extract<Predicate, { kind: Kind }>;

/** A literal that is not null. */
export type ValueLiteral = Exclude<Literal, { type: 'null' }>;

/**
 * What differs between databases. One instance builds one statement and collects its bound values.
 * Every method returns SQL that is safe as an operand: a name, a call, or something in parentheses.
 */
export interface Dialect {
  literal(node: Literal): string;
  /** The column as filters and sorting see it: text by code point, a datetime as an instant. */
  column(column: Column): string;
  /** What sorts in the same order as `column`, where that is something simpler. */
  sortTerm?(column: Column): string;
  /** A null test, where the plain one of the compiled value will not do. */
  isNull?(value: Expression): string | undefined;
  /** The row's geometry, for a null test or a function. */
  geometry(): string;
  arithmetic(op: ArithmeticOperator, left: string, right: string): string;
  call(name: FunctionName, args: readonly Expression[], compile: Compile): string;
  /** A comparison, where the plain `left op right` of the compiled sides will not do. */
  compare?(node: Node<'compare'>, compile: Compile): string | undefined;
  /** Membership in a list of literals of one type, which may be many thousands long. */
  inLiterals(value: Expression, list: readonly ValueLiteral[], compile: Compile): string;
  like(node: Node<'like'>, compile: Compile): string;
  regex(node: Node<'regex'>, compile: Compile): string;
  /** `nullIsFalse` says that no NOT stands above, so an index may answer false for a row with no geometry. */
  spatial(node: Node<'spatial' | 'dwithin'>, nullIsFalse: boolean): string;
  geometryType(node: Node<'geometryType'>): string;
  arrayTest(node: Node<'arrayTest'>, compile: Compile): string;
}

export function quoteName(name: string): string {
  return `"${name.replaceAll('"', '""')}"`;
}

// Compiles the filter tree to SQL. What differs between databases is left to a `Dialect`.
import type { Expression } from '../../../shared/query/filter.js';
import type { Compile, Dialect, Node } from './dialect.js';
import { isValue, mergeLists } from './merge.js';

const ALWAYS = '(1 = 1)';
const NEVER = '(1 = 0)';
const MAX_CHAINED_TERMS = 8;

/** Databases limit the depth of an expression, so a long chain is written as a balanced tree. */
function balanced(terms: readonly string[], operator: 'AND' | 'OR'): string {
  if (terms.length <= MAX_CHAINED_TERMS) return `(${terms.join(` ${operator} `)})`;
  const middle = Math.floor(terms.length / 2);
  const firstHalf = balanced(terms.slice(0, middle), operator);
  const secondHalf = balanced(terms.slice(middle), operator);
  return `(${firstHalf} ${operator} ${secondHalf})`;
}

/** Where a format cannot tell null from empty text, a blank compares as empty text and also passes the null test. */
function mayBeBlank(node: Expression): boolean {
  return node.kind === 'column' && node.column.type === 'text' && node.column.blankIsNull === true;
}

function compileIn({ value, list }: Node<'in'>, dialect: Dialect, operand: Compile): string {
  if (list.length === 0) return NEVER;
  if (list.every(isValue)) return dialect.inLiterals(value, list, operand);
  const tests = list.map((right) => operand({ kind: 'compare', op: '=', left: value, right }));
  return balanced(tests, 'OR');
}

function compileIsNull({ value }: Node<'isNull'>, operand: Compile): string {
  if (value.kind === 'shape' || value.kind === 'box' || value.kind === 'array') return NEVER;
  return mayBeBlank(value) ? `(${operand(value)} = '')` : `(${operand(value)} IS NULL)`;
}

function compileLike(node: Node<'like'>, dialect: Dialect, operand: Compile): string {
  if (!mayBeBlank(node.value)) return dialect.like(node, operand);
  // A blank matches no pattern, because `*` is how clients ask for the rows that have a value.
  return `(${operand(node.value)} <> '' AND ${dialect.like(node, operand)})`;
}

/** The SQL condition for a bound and reprojected filter. */
export function compileFilter(filter: Expression, dialect: Dialect): string {
  const operand: Compile = (node) => compile(node, false);

  /** `nullIsFalse` holds while only AND and OR stand above the node, so that null and false select the same rows. */
  function compile(node: Expression, nullIsFalse: boolean): string {
    switch (node.kind) {
      case 'literal':
        return dialect.literal(node);
      case 'column':
        return mayBeBlank(node) ? `COALESCE(${dialect.column(node.column)}, '')` : dialect.column(node.column);
      case 'geometry':
        return dialect.geometry();
      case 'arithmetic':
        return dialect.arithmetic(node.op, operand(node.left), operand(node.right));
      case 'call':
        return dialect.call(node.name, node.args, operand);
      case 'and':
        return node.terms.length === 0 ? ALWAYS : junction(mergeLists('and', node.terms), 'AND', nullIsFalse);
      case 'or':
        return node.terms.length === 0 ? NEVER : junction(mergeLists('or', node.terms), 'OR', nullIsFalse);
      case 'not':
        return `(NOT ${operand(node.term)})`;
      case 'compare':
        return dialect.compare?.(node, operand) ?? `(${operand(node.left)} ${node.op} ${operand(node.right)})`;
      case 'in':
        return compileIn(node, dialect, operand);
      case 'isNull':
        return dialect.isNull?.(node.value) ?? compileIsNull(node, operand);
      case 'like':
        return compileLike(node, dialect, operand);
      case 'regex':
        return dialect.regex(node, operand);
      case 'spatial':
      case 'dwithin':
        return dialect.spatial(node, nullIsFalse);
      case 'geometryType':
        return dialect.geometryType(node);
      case 'arrayTest':
        return dialect.arrayTest(node, operand);
      default:
        throw new Error(`a ${node.kind} node cannot stand here in a bound filter`);
    }
  }

  function junction(terms: readonly Expression[], operator: 'AND' | 'OR', nullIsFalse: boolean): string {
    const compiled = terms.map((term) => compile(term, nullIsFalse));
    return balanced(compiled, operator);
  }

  return compile(filter, true);
}

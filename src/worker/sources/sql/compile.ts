import type { Expression, Literal } from '../../../shared/query/filter.js';
import type { Dialect } from './dialect.js';

/** Databases limit the depth of an expression, so a long chain is written as a balanced tree. */
function balanced(terms: readonly string[], operator: string): string {
  if (terms.length <= 8) return `(${terms.join(` ${operator} `)})`;
  const half = terms.length >> 1;
  return `(${balanced(terms.slice(0, half), operator)} ${operator} ${balanced(terms.slice(half), operator)})`;
}

function isValue(node: Expression): node is Exclude<Literal, { type: 'null' }> {
  return node.kind === 'literal' && node.type !== 'null';
}

/** Where a format cannot tell null from empty text, a blank compares as empty text and also passes the null test. */
function mayBeBlank(node: Expression): boolean {
  return node.kind === 'column' && node.column.type === 'text' && node.column.blankIsNull === true;
}

/** Turns `a = 1 OR a = 2 OR …` into `a IN (1, 2, …)`: thousands of terms then cost one lookup a row. */
function mergeEqualities(terms: readonly Expression[]): Expression[] {
  const lists = new Map<string, Expression[]>();
  const merged: Expression[] = [];
  for (const term of terms) {
    if (term.kind !== 'compare' || term.op !== '=' || !isValue(term.right)) {
      merged.push(term);
      continue;
    }
    const key = term.right.type + JSON.stringify(term.left);
    let list = lists.get(key);
    if (!list) {
      lists.set(key, (list = []));
      merged.push({ kind: 'in', value: term.left, list });
    }
    list.push(term.right);
  }
  return merged;
}

/** The SQL condition for a bound and reprojected filter. */
export function compileFilter(filter: Expression, dialect: Dialect): string {
  const operand = (node: Expression): string => compile(node, false);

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
      case 'or': {
        if (node.terms.length === 0) return node.kind === 'and' ? '(1 = 1)' : '(1 = 0)';
        const terms = node.kind === 'or' ? mergeEqualities(node.terms) : node.terms;
        const compiled = terms.map((term) => compile(term, nullIsFalse));
        return balanced(compiled, node.kind.toUpperCase());
      }
      case 'not':
        return `(NOT ${operand(node.term)})`;
      case 'compare':
        return dialect.compare?.(node, operand) ?? `(${operand(node.left)} ${node.op} ${operand(node.right)})`;
      case 'in':
        return membership(node.value, node.list);
      case 'isNull':
        return nullTest(node.value);
      case 'like':
        if (!mayBeBlank(node.value)) return dialect.like(node, operand);
        // `*` is how clients ask for the rows that have a value.
        return `(${operand(node.value)} <> '' AND ${dialect.like(node, operand)})`;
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

  function membership(value: Expression, list: readonly Expression[]): string {
    if (list.length === 0) return '(1 = 0)';
    if (list.every(isValue)) return dialect.inLiterals(value, list, operand);
    const tests = list.map((right) => operand({ kind: 'compare', op: '=', left: value, right }));
    return balanced(tests, 'OR');
  }

  function nullTest(value: Expression): string {
    if (value.kind === 'shape' || value.kind === 'box' || value.kind === 'array') return '(1 = 0)';
    return `(${operand(value)} ${mayBeBlank(value) ? "= ''" : 'IS NULL'})`;
  }

  return compile(filter, true);
}

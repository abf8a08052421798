import { foldAccents, foldCase } from '../../../shared/fold.js';
import type { ComparisonOperator, Expression, FunctionName, Literal } from '../../../shared/query/filter.js';
import { isNullLiteral, joined, literal, not, NULL, truth } from '../nodes.js';
import { calculate, compareNumbers, isWhole, parseNumber } from '../numbers.js';

function numberOrNull(number: string | undefined): Literal {
  return number === undefined ? NULL : literal('number', number);
}

function rounded(number: string, round: (value: number) => number): Literal {
  return numberOrNull(isWhole(number) ? number : parseNumber(String(round(Number(number)))));
}

const CALLS: Partial<Record<FunctionName, (...values: string[]) => Literal>> = {
  casei: (text) => literal('text', foldCase(text)),
  accenti: (text) => literal('text', foldAccents(text)),
  lower: (text) => literal('text', text.toLowerCase()),
  upper: (text) => literal('text', text.toUpperCase()),
  concat: (...texts) => literal('text', texts.join('')),
  length: (text) => literal('number', String([...text].length)),
  abs: (number) => literal('number', number.replace(/^-/, '')),
  floor: (number) => rounded(number, Math.floor),
  ceil: (number) => rounded(number, Math.ceil),
  round: (number) => rounded(number, (value) => Math.sign(value) * Math.round(Math.abs(value))),
};

function valuesOf(nodes: readonly Expression[]): string[] | undefined {
  const values = nodes.flatMap((node) => (node.kind === 'literal' && node.type !== 'null' ? [String(node.value)] : []));
  return values.length === nodes.length ? values : undefined;
}

function holds(op: ComparisonOperator, order: number): boolean {
  return order === 0 ? op.includes('=') : op.includes(order < 0 ? '<' : '>');
}

function foldJunction(kind: 'and' | 'or', terms: readonly Expression[]): Expression {
  const deciding = kind === 'or';
  const open: Expression[] = [];
  for (const term of terms.flatMap((term) => (term.kind === kind ? term.terms : [term]))) {
    if (term.kind !== 'literal' || term.type !== 'boolean') open.push(term);
    else if (term.value === deciding) return term;
  }
  if (open.length === 0) return truth(!deciding);
  return open.every(isNullLiteral) ? NULL : joined(kind, open);
}

/** The value of a node whose operands are bound and folded, if it is the same for every row; else the node. */
export function foldConstant(node: Expression): Expression {
  switch (node.kind) {
    case 'and':
    case 'or':
      return foldJunction(node.kind, node.terms);
    case 'not': {
      const { term } = node;
      if (term.kind === 'literal') return term.type === 'boolean' ? truth(!term.value) : NULL;
      return term.kind === 'not' ? term.term : not(term);
    }
    case 'isNull':
      return ['literal', 'shape', 'box', 'array'].includes(node.value.kind) ? truth(isNullLiteral(node.value)) : node;
    case 'call': {
      if (node.args.some(isNullLiteral)) return NULL;
      const values = valuesOf(node.args);
      return (values && CALLS[node.name]?.(...values)) ?? node;
    }
    case 'like':
      return isNullLiteral(node.value) || isNullLiteral(node.pattern) ? NULL : node;
    case 'regex':
      return isNullLiteral(node.value) ? NULL : node;
    case 'arithmetic':
    case 'compare':
    case 'spatial':
    case 'dwithin':
    case 'arrayTest': {
      if (isNullLiteral(node.left) || isNullLiteral(node.right)) return NULL;
      const values = valuesOf([node.left, node.right]);
      if (!values) return node;
      const [left, right] = values;
      if (node.kind === 'arithmetic') return numberOrNull(calculate(left, node.op, right));
      if (node.kind !== 'compare') return node;
      const isNumber = node.left.kind === 'literal' && node.left.type === 'number';
      // UTF-8 sorts by code point, which JavaScript's own order does not.
      const order = isNumber ? compareNumbers(left, right) : Buffer.compare(Buffer.from(left), Buffer.from(right));
      return truth(holds(node.op, order));
    }
    default:
      return node;
  }
}

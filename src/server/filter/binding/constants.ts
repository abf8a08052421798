// Works out, once, the parts of a filter that are the same for every row.
import { foldAccents, foldCase } from '../../../shared/fold.js';
import type { ComparisonOperator, Expression, FunctionName, Literal } from '../../../shared/query/filter.js';
import { isNullLiteral, joined, literal, not, NULL, numberTextOf, truth } from '../nodes.js';
import { calculate, compareNumbers, isWhole, parseNumber } from '../numbers.js';

type Node<Kind extends Expression['kind']> = Extract<Expression, { kind: Kind }>;

/** The kinds of node that are written out in the filter, so that no row decides whether they are null. */
const WRITTEN_OUT = new Set<Expression['kind']>(['literal', 'shape', 'box', 'array']);

function numberOrNull(number: string | undefined): Literal {
  return number === undefined ? NULL : literal('number', number);
}

function rounded(number: string, round: (value: number) => number): Literal {
  // A whole number may have more digits than a double keeps.
  if (isWhole(number)) return literal('number', number);
  const result = round(Number(number));
  return numberOrNull(parseNumber(String(result)));
}

function codePointCount(text: string): number {
  let count = 0;
  for (let index = 0; index < text.length; count++) index += (text.codePointAt(index) ?? 0) > 0xffff ? 2 : 1;
  return count;
}

/** The functions that are worked out here when all their arguments are literals. The source works out any other. */
const CALLS: Partial<Record<FunctionName, (...values: string[]) => Literal>> = {
  casei: (text) => literal('text', foldCase(text)),
  accenti: (text) => literal('text', foldAccents(text)),
  lower: (text) => literal('text', text.toLowerCase()),
  upper: (text) => literal('text', text.toUpperCase()),
  concat: (...texts) => literal('text', texts.join('')),
  length: (text) => literal('number', String(codePointCount(text))),
  abs: (number) => literal('number', number.replace(/^-/, '')),
  floor: (number) => rounded(number, Math.floor),
  ceil: (number) => rounded(number, Math.ceil),
  round: (number) => rounded(number, (value) => Math.sign(value) * Math.round(Math.abs(value))),
};

/** The nodes' values as text; undefined unless each is a literal with a value. */
function valuesOf(nodes: readonly Expression[]): string[] | undefined {
  const values: string[] = [];
  for (const node of nodes) {
    if (node.kind !== 'literal' || node.type === 'null') return undefined;
    values.push(String(node.value));
  }
  return values;
}

/** Whether a comparison is true of two values. `order` is negative if the left one is less, and 0 if they are equal. */
function holds(op: ComparisonOperator, order: number): boolean {
  if (order === 0) return op.includes('=');
  return op.includes(order < 0 ? '<' : '>');
}

/** UTF-8 sorts by code point, which JavaScript's own order does not. */
function compareCodePoints(left: string, right: string): number {
  return Buffer.compare(Buffer.from(left), Buffer.from(right));
}

function foldJunction(kind: 'and' | 'or', terms: readonly Expression[]): Expression {
  // One true term decides an OR, and one false term an AND.
  const decidingValue = kind === 'or';
  const flattened = terms.flatMap((term) => (term.kind === kind ? term.terms : [term]));
  const undecided: Expression[] = [];
  for (const term of flattened) {
    if (term.kind !== 'literal' || term.type !== 'boolean') undecided.push(term);
    else if (term.value === decidingValue) return term;
  }
  if (undecided.length === 0) return truth(!decidingValue);
  return undecided.every(isNullLiteral) ? NULL : joined(kind, undecided);
}

function foldNegation(term: Expression): Expression {
  if (term.kind === 'literal') return term.type === 'boolean' ? truth(!term.value) : NULL;
  return term.kind === 'not' ? term.term : not(term);
}

function foldCall(node: Node<'call'>): Expression {
  if (node.args.some(isNullLiteral)) return NULL;
  const evaluate = CALLS[node.name];
  const values = valuesOf(node.args);
  return evaluate && values ? evaluate(...values) : node;
}

function foldPair(node: Node<'arithmetic' | 'compare' | 'spatial' | 'dwithin' | 'arrayTest'>): Expression {
  if (isNullLiteral(node.left) || isNullLiteral(node.right)) return NULL;
  const values = valuesOf([node.left, node.right]);
  if (!values) return node;
  const [left, right] = values;
  if (node.kind === 'arithmetic') return numberOrNull(calculate(left, node.op, right));
  if (node.kind !== 'compare') return node;
  const areNumbers = numberTextOf(node.left) !== undefined;
  const order = areNumbers ? compareNumbers(left, right) : compareCodePoints(left, right);
  return truth(holds(node.op, order));
}

/** The value of a node whose operands are bound and folded, if it is the same for every row; else the node. */
export function foldConstant(node: Expression): Expression {
  switch (node.kind) {
    case 'and':
    case 'or':
      return foldJunction(node.kind, node.terms);
    case 'not':
      return foldNegation(node.term);
    case 'isNull':
      return WRITTEN_OUT.has(node.value.kind) ? truth(isNullLiteral(node.value)) : node;
    case 'call':
      return foldCall(node);
    case 'like':
      return isNullLiteral(node.value) || isNullLiteral(node.pattern) ? NULL : node;
    case 'regex':
      return isNullLiteral(node.value) ? NULL : node;
    case 'arithmetic':
    case 'compare':
    case 'spatial':
    case 'dwithin':
    case 'arrayTest':
      return foldPair(node);
    default:
      return node;
  }
}

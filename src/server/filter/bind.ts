// Turns a parsed filter into one that a worker can compile: names become columns, and operands agree in type.
import { type Expression, FALSE, type FunctionName, type Literal, mapChildren } from '../../shared/query/filter.js';
import type { Scope } from '../../shared/query/scope.js';
import { withoutTrailing } from '../../shared/spellings.js';
import { bindArrayTest } from './binding/arrays.js';
import { bindComparison, bindMembership } from './binding/comparison.js';
import { foldConstant } from './binding/constants.js';
import { convertLiteral, typeOf, Types, type ValueType } from './binding/types.js';
import { call, failFor, isNullLiteral, literal, not, NULL, quoted, textOf } from './nodes.js';

const TYPES_WITHOUT_LETTERS = new Set<ValueType>(['number', 'boolean', 'date', 'time', 'datetime']);
/** Unicode's normal forms sort each run of marks, which takes quadratic time. No script has a run of more than 30. */
const LONG_RUN_OF_MARKS = /(?<!\p{M})\p{M}{101}/u;

function resolve(name: string, scope: Scope, types: Types): Expression {
  const found = scope(name) ?? types.fail(`The property ${quoted(name)} is unknown.`);
  if (found.kind === 'constant') return found.value === null ? NULL : literal('text', found.value);
  // Each mention gets a node of its own, under which its spelling is kept for messages.
  const node = { ...found };
  types.names.set(node, name);
  return node;
}

function bindLiteral(node: Literal, types: Types): Literal {
  if (textOf(node)?.includes('\0')) types.fail('Text in a filter cannot hold the character U+0000.');
  return types.literalAs(node.type, node);
}

/** A mapfile's backticks read a column's text as a time. One that is a time needs no such detour, which hides its index. */
function unspelledTime(node: Expression): Expression {
  if (node.kind !== 'call' || node.name !== 'toText') return node;
  const [spelled] = node.args;
  return typeOf(spelled) === 'datetime' || typeOf(spelled) === 'date' ? spelled : node;
}

/** Converts the arguments to the types that the function takes. */
function bindCall(name: FunctionName, args: readonly Expression[], types: Types): Expression {
  const [first] = args;
  switch (name) {
    case 'toText':
      return types.text(first);
    case 'toNumber':
      return first.kind === 'literal' ? (convertLiteral(first, 'number') ?? NULL) : types.number(first);
    case 'toInstant':
      return first.kind === 'literal'
        ? (convertLiteral(first, 'datetime') ?? NULL)
        : types.instant(unspelledTime(first));
    case 'area':
      if (first.kind === 'shape' || first.kind === 'box') types.fail("area takes only the feature's own geometry.");
      return call(name, types.exactly('geometry', first));
    case 'abs':
    case 'floor':
    case 'ceil':
    case 'round':
      return call(name, types.number(first));
    case 'casei':
    case 'accenti':
      // Clients ask to ignore case on every column, and a number or a date must still compare as one.
      if (TYPES_WITHOUT_LETTERS.has(typeOf(first))) return first;
      if (name === 'accenti' && LONG_RUN_OF_MARKS.test(textOf(first) ?? '')) {
        types.fail('accenti takes at most 100 combining marks in a row.');
      }
      return call(name, types.text(first));
    case 'lower':
    case 'upper':
    case 'trim':
    case 'concat':
    case 'length':
      return { kind: 'call', name, args: args.map((argument) => types.text(argument)) };
  }
}

/** A backslash that ends a LIKE pattern has nothing to escape, so it is doubled to stand for itself. */
function completePattern(pattern: Expression): Expression {
  const text = textOf(pattern);
  if (!text?.endsWith('\\')) return pattern;
  const backslashes = text.length - withoutTrailing(text, '\\').length;
  return backslashes % 2 === 0 ? pattern : literal('text', `${text}\\`);
}

/** Converts the operands of a node, which are bound already, to the types that it takes. */
function fitOperands(node: Expression, types: Types): Expression {
  switch (node.kind) {
    case 'and':
    case 'or':
      return mapChildren(node, (term) => types.exactly('boolean', term));
    case 'not':
      return not(types.exactly('boolean', node.term));
    case 'arithmetic':
      return mapChildren(node, (operand) => types.number(operand));
    case 'call':
      return bindCall(node.name, node.args, types);
    case 'like':
      return { ...node, value: types.text(node.value), pattern: completePattern(types.text(node.pattern)) };
    case 'regex':
      return { ...node, value: types.text(node.value) };
    case 'spatial':
    case 'dwithin':
      return mapChildren(node, (operand) => types.exactly('geometry', operand));
    case 'arrayTest':
      return bindArrayTest(node, types);
    default:
      return node;
  }
}

/** A long filter names the same few properties again and again. */
function remembering(scope: Scope): Scope {
  const found = new Map<string, ReturnType<Scope>>();
  return (name) => {
    if (!found.has(name)) found.set(name, scope(name));
    return found.get(name);
  };
}

/** Resolves names and makes operand types agree. A mistake is a 400 with `locator`. */
export function bindFilter(filter: Expression, scope: Scope, locator: string): Expression {
  const types = new Types(failFor(locator));
  const lookUp = remembering(scope);

  function bind(written: Expression): Expression {
    if (written.kind === 'property') return resolve(written.name, lookUp, types);
    if (written.kind === 'literal') return bindLiteral(written, types);
    const node = mapChildren(written, bind);
    if (node.kind === 'compare') return bindComparison(node.left, node.op, node.right, types);
    if (node.kind === 'in') return bindMembership(node.value, node.list, types);
    return foldConstant(fitOperands(node, types));
  }

  const bound = types.exactly('boolean', bind(filter));
  return isNullLiteral(bound) ? FALSE : bound;
}

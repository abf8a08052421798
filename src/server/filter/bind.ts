import { invalidParameter } from '../../shared/errors.js';
import { type Expression, FALSE, type FunctionName, type Literal, mapChildren } from '../../shared/query/filter.js';
import type { Scope } from '../../shared/query/scope.js';
import { bindArrayTest } from './binding/arrays.js';
import { bindComparison, bindMembership } from './binding/comparison.js';
import { foldConstant } from './binding/constants.js';
import { convertLiteral, typeOf, Types } from './binding/types.js';
import { call, isNullLiteral, literal, not, NULL, quoted, textOf } from './nodes.js';

function resolve(name: string, scope: Scope, types: Types): Expression {
  const found = scope(name) ?? types.fail(`The property ${quoted(name)} is unknown.`);
  if (found.kind === 'constant') return found.value === null ? NULL : literal('text', found.value);
  const node = { ...found };
  types.names.set(node, name);
  return node;
}

function bindLiteral(node: Literal, types: Types): Literal {
  if (textOf(node)?.includes('\0')) types.fail('Text in a filter cannot hold the character U+0000.');
  return convertLiteral(node, node.type) ?? types.expected(node.type, node);
}

function bindCall(name: FunctionName, args: readonly Expression[], types: Types): Expression {
  const [first] = args;
  switch (name) {
    case 'toText':
      return types.text(first);
    case 'toNumber':
      return first.kind === 'literal' ? (convertLiteral(first, 'number') ?? NULL) : types.number(first);
    case 'toInstant':
      return first.kind === 'literal' ? (convertLiteral(first, 'datetime') ?? NULL) : types.instant(first);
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
      if (['number', 'boolean', 'date', 'time', 'datetime'].includes(typeOf(first))) return first;
      return call(name, types.text(first));
    default:
      return { kind: 'call', name, args: args.map((argument) => types.text(argument)) };
  }
}

/** A last backslash has nothing to escape, and so stands for itself. */
function completePattern(pattern: Expression): Expression {
  const text = textOf(pattern);
  return text?.endsWith('\\')
    ? literal(
        'text',
        text.replace(/\\.?/gs, (pair) => pair.padEnd(2, '\\')),
      )
    : pattern;
}

/** Makes the operands of one node, which are bound, fit it. */
function agree(node: Expression, types: Types): Expression {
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

/** Resolves names and makes operand types agree. A mistake is a 400 with `locator`. */
export function bindFilter(filter: Expression, scope: Scope, locator: string): Expression {
  const types = new Types((message) => {
    throw invalidParameter(locator, message);
  });

  function bind(written: Expression): Expression {
    if (written.kind === 'property') return resolve(written.name, scope, types);
    if (written.kind === 'literal') return bindLiteral(written, types);
    const node = mapChildren(written, bind);
    if (node.kind === 'compare') return bindComparison(node.left, node.op, node.right, types);
    if (node.kind === 'in') return bindMembership(node.value, node.list, types);
    return foldConstant(agree(node, types));
  }

  const bound = types.exactly('boolean', bind(filter));
  return isNullLiteral(bound) ? FALSE : bound;
}

// Reads the value of a mapfile's FILTER or EXPRESSION, in any of its four forms.
import type { Expression } from '../../../shared/query/filter.js';
import { call, caselessCompare, compare, literal, property } from '../nodes.js';
import { parseLogical } from './logical.js';
import { fail, matches, oneOf } from './operators.js';
import { intoText, type Substitutions } from './substitute.js';

export type { Substitutions };

/** The value of a FILTER or an EXPRESSION. `text` lacks the outer quotes, slashes, parentheses or braces. */
export interface MapfileExpression {
  readonly form: 'string' | 'regex' | 'logical' | 'list';
  readonly text: string;
  /** The value ends in MapServer's `i` flag. */
  readonly ignoreCase: boolean;
}

/**
 * `item` is FILTERITEM or CLASSITEM. Each `%name%` becomes a value after the expression is split into tokens, so it
 * cannot change its shape.
 */
export function parseMapfileExpression(
  { form, text, ignoreCase }: MapfileExpression,
  item: string | undefined,
  values: Substitutions,
): Expression {
  if (form === 'logical') return parseLogical(text, values);
  if (item === undefined) fail('This form needs a FILTERITEM or a CLASSITEM.');
  const value = call('toText', property(item));
  if (form === 'regex') return matches(value, { text, ignoreCase }, values);
  if (form === 'list') return oneOf(value, intoText(text, values));
  const wanted = literal('text', intoText(text, values));
  return ignoreCase ? caselessCompare(value, '=', wanted) : compare(value, '=', wanted);
}

import { invalidParameter } from '../../common/errors.js';
import type { Expression } from '../../query/filter.js';

/** The value of a FILTER or an EXPRESSION. `text` lacks the outer quotes, slashes, parentheses or braces. */
export interface MapfileExpression {
  readonly form: 'string' | 'regex' | 'logical' | 'list';
  readonly text: string;
  /** The value ends in MapServer's `i` flag. */
  readonly ignoreCase: boolean;
}

/**
 * `item` is FILTERITEM or CLASSITEM. `values` holds the runtime substitutions by lower-case name: each `%name%`
 * becomes a value after the expression is split into tokens, so it cannot change its shape.
 */
export function parseMapfileExpression(
  _expression: MapfileExpression,
  _item: string | undefined,
  _values: ReadonlyMap<string, string>,
): Expression {
  throw invalidParameter('FILTER', 'Expressions are not supported.');
}

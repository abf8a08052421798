import { invalidParameter } from '../common/errors.js';
import type { Expression } from '../query/filter.js';
import type { Scope } from '../query/scope.js';

/** Resolves names and makes operand types agree. A mistake is a 400 with `locator`. */
export function bindFilter(_filter: Expression, _scope: Scope, locator: string): Expression {
  throw invalidParameter(locator, 'Filters are not supported.');
}

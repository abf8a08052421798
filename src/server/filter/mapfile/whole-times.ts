// On PostGIS, MapServer takes a time in backticks for all that it covers, so that a column may equal a day or a year.
import { type Expression, mapChildren } from '../../../shared/query/filter.js';
import { between, compare, literal } from '../nodes.js';
import { parseTimeSpan } from '../time-span.js';

/** The expression, not yet bound, with `=` and `<=` reaching to the end of the time on their right. */
export function withWholeTimes(node: Expression): Expression {
  if (node.kind !== 'compare') return mapChildren(node, withWholeTimes);
  const { left, op, right } = node;
  const span = right.kind === 'literal' && right.type === 'datetime' ? parseTimeSpan(right.value) : undefined;
  if (!span) return node;
  const last = literal('datetime', span.last);
  if (op === '=') return between(left, right, last);
  return op === '<=' ? compare(left, op, last) : node;
}

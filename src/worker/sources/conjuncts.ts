// What every row that passes a filter must satisfy, for sources that can narrow their reading by it.
import type { Expression } from '../../shared/query/filter.js';
import type { Box } from '../../shared/query/geometry.js';
import { boxAround, isGeometryLiteral } from '../geometry/literal.js';

/** The terms that every matching row must pass. */
export function conjunctsOf(filter: Expression | undefined): Expression[] {
  if (!filter) return [];
  return filter.kind === 'and' ? filter.terms.flatMap(conjunctsOf) : [filter];
}

/** A box that every row passing a reprojected filter meets, if the filter gives one. */
export function requiredBox(filter: Expression | undefined): Box | undefined {
  for (const term of conjunctsOf(filter)) {
    if (term.kind !== 'spatial' || term.op === 'disjoint') continue;
    const isInTableCrs = term.left.kind === 'geometry' && !term.left.as;
    if (isInTableCrs && isGeometryLiteral(term.right)) return boxAround(term.right);
  }
  return undefined;
}

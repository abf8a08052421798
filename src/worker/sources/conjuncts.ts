import { envelopeOf, positionsOf } from '../geometry/shape.js';
import type { Expression } from '../../shared/query/filter.js';
import type { Box } from '../../shared/query/geometry.js';

/** The terms that every matching row must pass. */
export function conjunctsOf(filter: Expression | undefined): Expression[] {
  return filter?.kind === 'and' ? filter.terms.flatMap(conjunctsOf) : filter ? [filter] : [];
}

/** A box that every row passing a reprojected filter meets, if the filter gives one. */
export function requiredBox(filter: Expression | undefined): Box | undefined {
  for (const term of conjunctsOf(filter)) {
    if (term.kind !== 'spatial' || term.op === 'disjoint' || term.left.kind !== 'geometry' || term.left.as) continue;
    if (term.right.kind === 'box') return term.right.box;
    if (term.right.kind === 'shape') return envelopeOf(positionsOf(term.right.shape));
  }
  return undefined;
}

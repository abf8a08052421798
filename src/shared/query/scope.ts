import type { Column } from './table.js';

/** What a name in a request stands for. `constant` is a property whose value is the same in every row. */
export type Property =
  | { readonly kind: 'column'; readonly column: Column }
  | { readonly kind: 'geometry' }
  | { readonly kind: 'constant'; readonly value: string | null };

/** The names that a filter or a sort may use. An unknown name and a hidden one both give undefined. */
export type Scope = (name: string) => Property | undefined;

export interface FilterLimits {
  readonly maxNesting: number;
  readonly maxFilterTerms: number;
  readonly maxVertices: number;
}

// Sums up, for a schema, the kinds of geometry that a source was found to hold.
import type { Schema } from '../../shared/query/table.js';
import { CIRCULAR_STRING, LINEAR_TYPES } from './wkb.js';

export interface GeometryKind {
  /** The WKB type code, without dimensions. */
  readonly code: number;
  readonly hasZ: boolean;
  readonly hasM: boolean;
}

export function summarizeKinds(
  kinds: readonly GeometryKind[],
): Pick<Schema, 'geometryTypes' | 'hasZ' | 'hasM' | 'hasCurves'> {
  const types = kinds.flatMap(({ code }) => LINEAR_TYPES[code] ?? []);
  return {
    geometryTypes: [...new Set(types)],
    hasZ: kinds.some(({ hasZ }) => hasZ),
    hasM: kinds.some(({ hasM }) => hasM),
    hasCurves: kinds.some(({ code }) => code >= CIRCULAR_STRING),
  };
}

import type { Shape } from './geometry.js';

/** ogr2ogr's options, parsed. `server/catalog/export-options.ts` defines what clients may write for each. */
export interface ExportOptions {
  readonly simplify?: number;
  readonly segmentize?: number;
  readonly makevalid?: boolean;
  readonly explodecollections?: boolean;
  readonly nlt?: string;
  readonly dim?: string;
  readonly zfield?: string;
  readonly clipsrc?: Shape;
  readonly wrapdateline?: boolean;
  readonly nln?: string;
  readonly fieldTypeToString?: readonly string[];
  readonly mapFieldType?: readonly (readonly [from: string, to: string])[];
  readonly splitlistfields?: boolean;
  readonly emptyStrAsNull?: boolean;
  /** Minutes east of UTC. */
  readonly dateTimeTo?: number;
  readonly precision?: number;
  readonly filename?: string;
}

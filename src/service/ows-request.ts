import type { Parameters } from '../catalog/model.js';

/** A request to `/ows`. */
export interface OwsRequest {
  /** From the URL and from a posted form. */
  readonly parameters: Parameters;
  /** A posted XML document, not yet parsed. */
  readonly xml?: string;
}

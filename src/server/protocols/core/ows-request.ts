import type { XmlElement } from '../../../shared/xml-parse.js';
import type { Parameters } from '../../catalog/model.js';

/** A request to `/ows`. */
export interface OwsRequest {
  /** From the URL and from a posted form. */
  readonly parameters: Parameters;
  /** A posted XML document, and its size in bytes. */
  readonly xml?: { readonly root: XmlElement; readonly size: number };
}

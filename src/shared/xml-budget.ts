// Bounds the size of a client's XML while it is read, by what the limits on filters leave room for.
import { limitExceeded } from './errors.js';

export interface XmlLimits {
  readonly maxNesting: number;
  readonly maxFilterTerms: number;
  readonly maxVertices: number;
}

/** A `gml:coord` is three elements. A large geometry or a long selection also has the room of the other. */
const NODES_PER_VERTEX = 3;
/** A comparison is three elements, and one more joins it to the next. */
const NODES_PER_TERM = 4;
/** For all that is no filter, such as namespaces and property names. */
const SPARE_NODES = 5000;

/** Counts nodes: elements, attributes and pieces of text. Several documents may share one budget. */
export class XmlBudget {
  private nodes = 0;
  private readonly maxNodes: number;

  constructor(private readonly limits: XmlLimits) {
    this.maxNodes = limits.maxVertices * NODES_PER_VERTEX + limits.maxFilterTerms * NODES_PER_TERM + SPARE_NODES;
  }

  spend(nodes: number): void {
    this.nodes += nodes;
    if (this.nodes <= this.maxNodes) return;
    const room = 'max-filter-terms and max-vertices leave room for';
    throw limitExceeded('max-filter-terms', `The XML has more than the ${this.maxNodes} nodes that ${room}.`);
  }

  checkAttributes(count: number): void {
    const most = this.limits.maxFilterTerms + SPARE_NODES;
    if (count > most) throw limitExceeded('max-filter-terms', `An XML element has more than ${most} attributes.`);
  }

  /** `depth` leaves out the links of a chain of And or Or. Each of those joins one more term. */
  checkDepth(depth: number, openElements: number): void {
    const { maxNesting, maxFilterTerms } = this.limits;
    if (depth > maxNesting) throw limitExceeded('max-nesting', `The XML is nested more than ${maxNesting} deep.`);
    if (openElements - depth <= maxFilterTerms) return;
    throw limitExceeded('max-filter-terms', `The filter has more than ${maxFilterTerms} terms.`);
  }
}

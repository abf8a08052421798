// Reads the operators of OGC Filter Encoding, the XML filters of WFS and WMS.
import { type ComparisonOperator, type Expression, GEOMETRY } from '../../../shared/query/filter.js';
import { attribute, child, isNamed, type XmlElement } from '../../../shared/xml-parse.js';
import { withinDistance } from '../distance.js';
import { checkedText, checkNesting, checkTerms, withinLimits } from '../limits.js';
import * as nodes from '../nodes.js';
import { parseReal } from '../numbers.js';
import { relatePeriods, type TemporalRelation } from '../temporal.js';
import type { GmlOptions } from './gml.js';
import { likePattern } from './like.js';
import { isPropertyName, OperandReader } from './operands.js';
import { COMPARISONS, inAnyCase, SPATIAL, TEMPORAL } from './operators.js';

export interface FesOptions extends GmlOptions {
  /** The filter for a list of feature ids, as the client wrote them. */
  ids(ids: readonly string[]): Expression;
  readonly locator: string;
}

const COMPARISON_BY_NAME = inAnyCase(COMPARISONS);
const SPATIAL_BY_NAME = inAnyCase({ ...SPATIAL, Intersect: 'intersects' as const });
const TEMPORAL_BY_NAME = inAnyCase(TEMPORAL);
/** A property path that ends in the feature's id, such as `@gml:id`. */
const GML_ID = /(?:^|\/)@(?:\w+:)?id$/;

function isId(element: XmlElement): boolean {
  return isNamed(element, 'FeatureId', 'GmlObjectId', 'ResourceId');
}

function ignoresCase(element: XmlElement): boolean {
  return /^\s*(?:false|0)\s*$/i.test(attribute(element, 'matchCase') ?? '');
}

class FesParser {
  private readonly operands: OperandReader;
  private readonly fail: nodes.Fail;

  constructor(private readonly options: FesOptions) {
    this.fail = nodes.failFor(options.locator);
    this.operands = new OperandReader(options, this.fail);
  }

  filter(element: XmlElement): Expression {
    if (!isNamed(element, 'Filter')) this.fail(`Expected a Filter, but found ${nodes.quoted(element.name)}.`);
    return this.content(element, 1);
  }

  /** What a Filter or a Not holds: one operator, or a list of ids. */
  private content({ name, children }: XmlElement, depth: number): Expression {
    if (children.length === 0) this.fail(`${name} is empty.`);
    if (children.every(isId)) return this.ids(children);
    if (children.length > 1) this.fail(`${name} takes one operator: join several with And or Or.`);
    return this.predicate(children[0], depth);
  }

  private predicate(element: XmlElement, depth: number): Expression {
    checkNesting(depth, this.options.limits);
    const name = element.name.toLowerCase();
    const comparison = COMPARISON_BY_NAME.get(name);
    if (comparison) return this.comparison(element, comparison, depth);
    const spatial = SPATIAL_BY_NAME.get(name);
    if (spatial) return { kind: 'spatial', op: spatial, ...this.geometries(element, element.children, depth) };
    const temporal = TEMPORAL_BY_NAME.get(name);
    if (temporal) return this.temporal(element, temporal, depth);
    switch (name) {
      case 'and':
      case 'or':
        return this.junction(element, name, depth);
      case 'not':
        return nodes.not(this.content(element, depth + 1));
      case 'propertyislike':
        return this.like(element, depth);
      case 'propertyisbetween':
        return this.between(element, depth);
      case 'propertyisnull':
      case 'propertyisnil':
        return nodes.isNull(this.operands.readOne(element, depth));
      case 'dwithin':
        return this.distance(element, depth);
      case 'beyond':
        return nodes.not(this.distance(element, depth));
      case 'function':
        return this.operands.read(element, depth);
      default:
        return this.fail(`The filter operator ${nodes.quoted(element.name)} is unknown.`);
    }
  }

  /** Clients nest long selections two at a time, thousands deep, so this does not recurse on its own kind. */
  private junction(element: XmlElement, kind: 'and' | 'or', depth: number): Expression {
    const terms: Expression[] = [];
    const addTerm = (term: Expression): void => {
      terms.push(term);
      checkTerms(terms.length, this.options.limits);
    };
    const pending = [element];
    for (let next = pending.pop(); next; next = pending.pop()) {
      if (!isNamed(next, kind)) {
        addTerm(this.predicate(next, depth + 1));
        continue;
      }
      if (next.children.length === 0) this.fail(`${next.name} is empty.`);
      // Ids side by side are one operand, also in an And.
      const ids = next.children.filter(isId);
      if (ids.length > 0) addTerm(this.ids(ids));
      // The last one pushed is the first one read.
      for (const operand of next.children.toReversed()) {
        if (!isId(operand)) pending.push(operand);
      }
    }
    return nodes.joined(kind, terms);
  }

  private ids(elements: readonly XmlElement[]): Expression {
    checkTerms(elements.length, this.options.limits);
    const idOf = (element: XmlElement): string =>
      attribute(element, 'rid', 'fid', 'id') ?? this.fail(`${element.name} names no feature.`);
    return this.options.ids(elements.map(idOf));
  }

  private comparison(element: XmlElement, op: ComparisonOperator, depth: number): Expression {
    const { left, right } = this.operands.readTwo(element, depth);
    const namesId = left.kind === 'property' && GML_ID.test(left.name);
    const id = namesId ? nodes.textOf(right) : undefined;
    if (id !== undefined && op === '=') return this.options.ids([id]);
    if (id !== undefined && op === '<>') return nodes.not(this.options.ids([id]));
    return ignoresCase(element) ? nodes.caselessCompare(left, op, right) : nodes.compare(left, op, right);
  }

  private temporal(element: XmlElement, relation: TemporalRelation, depth: number): Expression {
    const [left, right] = this.operands.childrenOf(element, 2);
    return relatePeriods(relation, this.operands.period(left, depth), this.operands.period(right, depth));
  }

  private like(element: XmlElement, depth: number): Expression {
    const { left: value, right: written } = this.operands.readTwo(element, depth);
    const text = nodes.textOf(written) ?? this.fail('The pattern of PropertyIsLike must be a Literal.');
    const pattern = nodes.literal('text', likePattern(element, text, this.fail));
    return ignoresCase(element) ? nodes.caselessLike(value, pattern) : nodes.like(value, pattern);
  }

  private between(element: XmlElement, depth: number): Expression {
    const [tested] = this.operands.childrenOf(element, 3);
    const value = this.operands.read(tested, depth);
    const low = this.boundary(element, 'LowerBoundary', depth);
    const high = this.boundary(element, 'UpperBoundary', depth);
    return nodes.between(value, low, high);
  }

  /** A boundary holds one operand, or bare text in place of a Literal. */
  private boundary(between: XmlElement, name: string, depth: number): Expression {
    const holder = child(between, name) ?? this.fail(`PropertyIsBetween needs its ${name}.`);
    if (holder.children.length === 0) {
      return nodes.literal('text', checkedText(holder.text.trim(), this.options.limits));
    }
    return this.operands.readOne(holder, depth);
  }

  /** Any property name means the layer's geometry, and so does none: old clients send `Geometry` or `POINT`. */
  private geometries(element: XmlElement, sides: readonly XmlElement[], depth: number): nodes.Sides {
    const operands = sides.map((side) => (isPropertyName(side) ? GEOMETRY : this.operands.read(side, depth)));
    const [first, second] = operands;
    if (operands.length === 1 && first !== GEOMETRY) return { left: GEOMETRY, right: first };
    if (operands.length !== 2) this.fail(`${element.name} takes a property and a geometry.`);
    return { left: first, right: second };
  }

  private distance(element: XmlElement, depth: number): Expression {
    const stated = child(element, 'Distance') ?? this.fail(`${element.name} needs a Distance.`);
    const distance = parseReal(stated.text) ?? this.fail(`The Distance ${nodes.quoted(stated.text)} is not a number.`);
    const sides = element.children.filter((side) => side !== stated);
    const { left, right } = this.geometries(element, sides, depth);
    const unit = attribute(stated, 'uom', 'units', 'unit');
    return withinDistance(left, right, { distance, unit }, this.fail);
  }
}

/**
 * Reads a `Filter` element of Filter Encoding 1.0, 1.1 or 2.0; the spellings of all three are taken in each.
 * Property names stay as the client wrote them, with any prefix or path, for the scope to resolve.
 */
export function parseFes(element: XmlElement, options: FesOptions): Expression {
  return withinLimits(new FesParser(options).filter(element), options.limits);
}

// Reads what the operators of Filter Encoding work on: properties, literals, geometries, functions and arithmetic.
import type { Expression } from '../../../shared/query/filter.js';
import { attribute, isNamed, type XmlElement } from '../../../shared/xml-parse.js';
import { callFunction } from '../cql2/functions.js';
import { checkedText, checkNesting, Tally } from '../limits.js';
import { arithmetic, counted, type Fail, literal, property, quoted, type Sides } from '../nodes.js';
import { instantPeriod, type Period } from '../temporal.js';
import { isGmlTime, readGmlTime } from './gml-time.js';
import { type GmlOptions, GmlReader, isGmlGeometry } from './gml.js';
import { ARITHMETIC, inAnyCase } from './operators.js';

const ARITHMETIC_BY_NAME = inAnyCase(ARITHMETIC);

export function isPropertyName(element: XmlElement): boolean {
  return isNamed(element, 'PropertyName', 'ValueReference');
}

/** The element inside a Literal that wraps one, else the element itself. */
function unwrapped(element: XmlElement): XmlElement {
  return isNamed(element, 'Literal') && element.children.length === 1 ? element.children[0] : element;
}

/** Reads the operands of one filter. A Literal is text until binding gives it the type of the other side. */
export class OperandReader {
  private readonly gml: GmlReader;
  private readonly tally: Tally;

  constructor(
    private readonly options: GmlOptions,
    private readonly fail: Fail,
  ) {
    this.tally = new Tally(options.limits);
    this.gml = new GmlReader(options, this.tally, fail);
  }

  /** The children of an operator that takes exactly `count`. */
  childrenOf(element: XmlElement, count: number): readonly XmlElement[] {
    const found = element.children.length;
    if (found !== count) this.fail(`${element.name} takes ${counted(count, 'operand')}, not ${found}.`);
    return element.children;
  }

  read(written: XmlElement, depth: number): Expression {
    checkNesting(depth, this.options.limits);
    this.tally.addValue();
    const element = unwrapped(written);
    if (isPropertyName(element)) return this.property(element);
    if (isNamed(element, 'Literal') && element.children.length === 0) return literal('text', this.textOf(element));
    if (isGmlGeometry(element)) return this.gml.read(element);
    if (isNamed(element, 'TimeInstant')) return readGmlTime(element, this.fail).start;
    if (isNamed(element, 'Function')) return this.call(element, depth);
    const op = ARITHMETIC_BY_NAME.get(element.name.toLowerCase());
    if (!op) {
      this.fail(
        `Expected a property, a literal, a function or a supported geometry, but found ${quoted(element.name)}.`,
      );
    }
    const { left, right } = this.readTwo(element, depth + 1);
    return arithmetic(left, op, right);
  }

  /** The operand of an element that takes exactly one. */
  readOne(element: XmlElement, depth: number): Expression {
    const [operand] = this.childrenOf(element, 1);
    return this.read(operand, depth);
  }

  /** The operands of an element that takes exactly two. */
  readTwo(element: XmlElement, depth: number): Sides {
    const [left, right] = this.childrenOf(element, 2);
    return { left: this.read(left, depth), right: this.read(right, depth) };
  }

  /** An operand of a temporal operator. There, a Literal is a timestamp. */
  period(written: XmlElement, depth: number): Period {
    const element = unwrapped(written);
    if (isGmlTime(element)) return readGmlTime(element, this.fail);
    if (isNamed(element, 'Literal')) return instantPeriod(literal('datetime', this.textOf(element)));
    return instantPeriod(this.read(element, depth));
  }

  private textOf(element: XmlElement): string {
    return checkedText(element.text, this.options.limits);
  }

  private property(element: XmlElement): Expression {
    const name = this.textOf(element).trim();
    if (name === '') this.fail(`${element.name} is empty.`);
    return property(name);
  }

  private call(element: XmlElement, depth: number): Expression {
    const name = attribute(element, 'name') ?? this.fail('A Function needs a name.');
    const args = element.children.map((argument) => this.read(argument, depth + 1));
    return callFunction(name, args, this.fail);
  }
}

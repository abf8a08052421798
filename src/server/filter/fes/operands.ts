import { attribute, isNamed, type XmlElement } from '../../../shared/xml-parse.js';
import type { Expression } from '../../../shared/query/filter.js';
import { callFunction } from '../cql2/functions.js';
import { checkNesting } from '../limits.js';
import { arithmetic, type Fail, literal, property, quoted } from '../nodes.js';
import { instantPeriod, type Period } from '../temporal.js';
import { isGmlTime, readGmlTime } from './gml-time.js';
import { type GmlOptions, GmlReader, isGmlGeometry } from './gml.js';
import { ARITHMETIC, inAnyCase } from './operators.js';

const ARITHMETIC_BY_NAME = inAnyCase(ARITHMETIC);

export function isPropertyName(element: XmlElement): boolean {
  return isNamed(element, 'PropertyName', 'ValueReference');
}

/** The element inside a Literal that wraps one, else the element itself. */
export function unwrapped(element: XmlElement): XmlElement {
  return isNamed(element, 'Literal') && element.children.length === 1 ? element.children[0] : element;
}

/** Reads the expressions of Filter Encoding. A Literal is text until binding gives it the type of the other side. */
export class OperandReader {
  private readonly gml: GmlReader;

  constructor(
    private readonly options: GmlOptions,
    private readonly fail: Fail,
  ) {
    this.gml = new GmlReader(options, fail);
  }

  /** The children of an operator that takes exactly `count`. */
  childrenOf(element: XmlElement, count: number): readonly XmlElement[] {
    const found = element.children.length;
    if (found !== count) this.fail(`${element.name} takes ${count} operand${count > 1 ? 's' : ''}, not ${found}.`);
    return element.children;
  }

  read(written: XmlElement, depth: number): Expression {
    checkNesting(depth, this.options.limits);
    const element = unwrapped(written);
    if (isPropertyName(element)) return property(element.text.trim() || this.fail(`${element.name} is empty.`));
    if (isNamed(element, 'Literal') && element.children.length === 0) return literal('text', element.text);
    if (isGmlGeometry(element)) return this.gml.read(element);
    if (isNamed(element, 'TimeInstant')) return readGmlTime(element, this.fail).start;
    if (isNamed(element, 'Function')) {
      const name = attribute(element, 'name') ?? this.fail('A Function needs a name.');
      const args = element.children.map((argument) => this.read(argument, depth + 1));
      return callFunction(name, args, this.fail);
    }
    const op =
      ARITHMETIC_BY_NAME.get(element.name.toLowerCase()) ??
      this.fail(
        `Expected a property, a literal, a function or a supported geometry, but found ${quoted(element.name)}.`,
      );
    const [left, right] = this.childrenOf(element, 2).map((side) => this.read(side, depth + 1));
    return arithmetic(left, op, right);
  }

  period(written: XmlElement, depth: number): Period {
    const element = unwrapped(written);
    if (isGmlTime(element)) return readGmlTime(element, this.fail);
    return instantPeriod(isNamed(element, 'Literal') ? literal('datetime', element.text) : this.read(element, depth));
  }
}

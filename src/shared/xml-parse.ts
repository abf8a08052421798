// Reads XML into a tree, and finds things in it as loosely as old clients need.
import { SaxesParser } from 'saxes';
import { limitExceeded, ServiceError } from './errors.js';

export interface XmlElement {
  /** The local name, without its prefix. */
  readonly name: string;
  readonly prefix?: string;
  /** By name as written, prefix included. */
  readonly attributes: Readonly<Record<string, string>>;
  readonly children: readonly XmlElement[];
  /** The element's own text and CDATA, joined and not trimmed. */
  readonly text: string;
  readonly parent?: XmlElement;
}

export interface XmlOptions {
  /** The parameter that errors name. */
  readonly locator: string;
  readonly maxNesting: number;
}

interface OpenElement extends XmlElement {
  readonly children: XmlElement[];
  text: string;
  readonly parent?: OpenElement;
  readonly depth: number;
}

const CHAINED = /^(?:and|or)$/i;

function malformed(locator: string, message: string): ServiceError {
  return new ServiceError({ status: 400, code: 'OperationParsingFailed', locator, message });
}

function localName(name: string): string {
  return name.slice(name.indexOf(':') + 1);
}

/**
 * Reads a client's XML. Prefixes need no declaration, since old clients leave them out.
 * Clients join long selections two at a time, so an `Or` directly in an `Or` (or `And` in `And`) adds no depth:
 * code that walks a whole filter must not recurse on those.
 */
export function parseXml(text: string, { locator, maxNesting }: XmlOptions): XmlElement {
  const parser = new SaxesParser({ xmlns: false });
  let root: XmlElement | undefined;
  let open: OpenElement | undefined;
  const addText = (part: string): void => {
    if (open) open.text += part;
  };
  parser.on('error', (error) => {
    throw malformed(locator, `The XML is not well formed, at ${error.message.slice(0, 200)}`);
  });
  parser.on('doctype', () => {
    throw malformed(locator, 'A document type declaration (DOCTYPE) is not accepted.');
  });
  parser.on('opentag', ({ name: written, attributes }) => {
    const name = localName(written);
    const prefix = name === written ? undefined : written.slice(0, -name.length - 1);
    const continuesChain = open?.name === name && CHAINED.test(name);
    const depth = (open?.depth ?? 0) + (continuesChain ? 0 : 1);
    if (depth > maxNesting) throw limitExceeded('max-nesting', `The XML is nested more than ${maxNesting} deep.`);
    const element: OpenElement = { name, prefix, attributes, children: [], text: '', parent: open, depth };
    open?.children.push(element);
    root ??= element;
    open = element;
  });
  parser.on('closetag', () => {
    open = open?.parent;
  });
  parser.on('text', addText);
  parser.on('cdata', addText);
  parser.write(text.trimStart()).close();
  if (!root) throw malformed(locator, 'The XML holds no element.');
  return root;
}

/** Whether the element has one of these local names, in any letter case. */
export function isNamed(element: XmlElement, ...names: string[]): boolean {
  const own = element.name.toLowerCase();
  return names.some((name) => name.toLowerCase() === own);
}

/** The first child with one of these local names, in any letter case. */
export function child(element: XmlElement, ...names: string[]): XmlElement | undefined {
  return element.children.find((candidate) => isNamed(candidate, ...names));
}

/** Every child with one of these local names, in any letter case. */
export function children(element: XmlElement, ...names: string[]): XmlElement[] {
  return element.children.filter((candidate) => isNamed(candidate, ...names));
}

/** The first attribute with one of these local names, in any letter case. A namespace declaration is none. */
export function attribute(element: XmlElement, ...names: string[]): string | undefined {
  const wanted = names.map((name) => name.toLowerCase());
  for (const written in element.attributes) {
    if (!written.startsWith('xmlns') && wanted.includes(localName(written).toLowerCase())) {
      return element.attributes[written];
    }
  }
  return undefined;
}

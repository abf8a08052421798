// Reads XML into a tree, and finds things in it as loosely as old clients need.
import { SaxesParser } from 'saxes';
import { ServiceError } from './errors.js';
import { XmlBudget, type XmlLimits } from './xml-budget.js';

export interface XmlElement {
  /** The local name, without its prefix. */
  readonly name: string;
  readonly prefix?: string;
  /** By name as written, prefix included. */
  readonly attributes: Readonly<Record<string, string>>;
  readonly children: readonly XmlElement[];
  /** The element's own text and CDATA, joined and not trimmed. Indentation around child elements is left out. */
  readonly text: string;
  readonly parent?: XmlElement;
}

export interface XmlOptions {
  /** The parameter that errors name. */
  readonly locator: string;
  readonly maxNesting: number;
  /** Made from the settings. A document that comes without one gets the room that their defaults give. */
  readonly budget?: XmlBudget;
}

type Name = Pick<XmlElement, 'name' | 'prefix'>;
type UnfinishedElement = { -readonly [Key in keyof XmlElement]: XmlElement[Key] };

interface OpenElement {
  readonly element: UnfinishedElement;
  readonly depth: number;
  /** Where its children start in the builder's list. */
  readonly firstChild: number;
}

const USUAL_LIMITS = { maxFilterTerms: 50_000, maxVertices: 200_000 };
const CHAINED = /^(?:and|or)$/i;
const NOT_BLANK = /\S/;
const NO_CHILDREN: readonly XmlElement[] = Object.freeze([]);
const NO_ATTRIBUTES: XmlElement['attributes'] = Object.freeze({});
/** A name that is met for the first time takes about as much memory as this many elements. */
const NODES_PER_NEW_NAME = 2;
/** The same for a list of children. */
const NODES_PER_LIST = 0.5;
/** A long document is read in this many parts, none shorter than `MIN_PART_LENGTH`. */
const MAX_PARTS = 32;
const MIN_PART_LENGTH = 256 * 1024;

function malformed(locator: string, message: string): ServiceError {
  return new ServiceError({ status: 400, code: 'OperationParsingFailed', locator, message });
}

function localName(name: string): string {
  return name.slice(name.indexOf(':') + 1);
}

/**
 * saxes joins text at each entity and line end, and V8 keeps 32 bytes for each join until the text is first read.
 * This reads it.
 */
function compacted(text: string): string {
  Number(text);
  return text;
}

/** Builds a tree that is small in memory: names and empty parts are shared, and no list has room to spare. */
class TreeBuilder {
  root?: XmlElement;
  private readonly open: OpenElement[] = [];
  /** The children so far of all the open elements. */
  private readonly children: XmlElement[] = [];
  private readonly names = new Map<string, Name>();
  /** How many attributes the tag that is being read has had. */
  private attributeCount = 0;

  constructor(private readonly budget: XmlBudget) {}

  noteAttribute(written: string, value: string): void {
    this.attributeCount++;
    this.budget.checkAttributes(this.attributeCount);
    this.budget.spend(1);
    this.nameOf(written);
    compacted(value);
  }

  openElement(written: string, writtenAttributes: XmlElement['attributes']): void {
    const { name, prefix } = this.nameOf(written);
    const outer = this.open.at(-1);
    const parent = outer?.element;
    const continuesChain = parent?.name === name && CHAINED.test(name);
    const depth = (outer?.depth ?? 0) + (continuesChain ? 0 : 1);
    this.budget.checkDepth(depth, this.open.length + 1);
    this.budget.spend(1);

    const isFirstChild = outer?.firstChild === this.children.length;
    if (parent && isFirstChild && !NOT_BLANK.test(parent.text)) parent.text = '';
    // The copy takes a quarter of the memory of saxes' own dictionary.
    const attributes = this.attributeCount === 0 ? NO_ATTRIBUTES : { ...writtenAttributes };
    this.attributeCount = 0;
    const element = { name, prefix, attributes, children: NO_CHILDREN, text: '', parent };
    this.root ??= element;
    this.children.push(element);
    this.open.push({ element, depth, firstChild: this.children.length });
  }

  closeElement(): void {
    const closed = this.open.pop();
    if (!closed || closed.firstChild === this.children.length) return;
    this.budget.spend(NODES_PER_LIST);
    closed.element.children = this.children.splice(closed.firstChild);
  }

  addText(part: string): void {
    const current = this.open.at(-1);
    if (!current) return;
    const { element, firstChild } = current;
    const hasChildren = this.children.length > firstChild;
    if (element.text !== '') this.budget.spend(1);
    else if (hasChildren && !NOT_BLANK.test(part)) return;
    element.text += compacted(part);
  }

  private nameOf(written: string): Name {
    const known = this.names.get(written);
    if (known) return known;
    this.budget.spend(NODES_PER_NEW_NAME);
    const name = localName(written);
    const prefix = name === written ? undefined : written.slice(0, -name.length - 1);
    const parts = { name, prefix };
    this.names.set(written, parts);
    return parts;
  }
}

/** Between the parts, the text that the parser is still joining is compacted. */
function writeInParts(parser: SaxesParser, text: string): void {
  const partLength = Math.max(MIN_PART_LENGTH, Math.ceil(text.length / MAX_PARTS));
  for (let offset = 0; offset < text.length; offset += partLength) {
    parser.write(text.slice(offset, offset + partLength));
    compacted(Reflect.get(parser, 'text') as string);
  }
  parser.close();
}

/**
 * Reads a client's XML. Prefixes need no declaration, since old clients leave them out.
 * Clients join long selections two at a time, so an `Or` directly in an `Or` (or `And` in `And`) adds no depth:
 * code that walks a whole filter must not recurse on those.
 */
export function parseXml(text: string, { locator, maxNesting, budget }: XmlOptions): XmlElement {
  const parser = new SaxesParser({ xmlns: false });
  const tree = new TreeBuilder(budget ?? new XmlBudget({ ...USUAL_LIMITS, maxNesting }));
  parser.on('error', (error) => {
    throw malformed(locator, `The XML is not well formed, at ${error.message.slice(0, 200)}`);
  });
  parser.on('doctype', () => {
    throw malformed(locator, 'A document type declaration (DOCTYPE) is not accepted.');
  });
  parser.on('attribute', ({ name, value }) => tree.noteAttribute(name, value));
  parser.on('opentag', ({ name, attributes }) => tree.openElement(name, attributes));
  parser.on('closetag', () => tree.closeElement());
  parser.on('text', (part) => tree.addText(part));
  parser.on('cdata', (part) => tree.addText(part));
  writeInParts(parser, text.trimStart());
  if (!tree.root) throw malformed(locator, 'The XML holds no element.');
  return tree.root;
}

/** The options for a client's XML under these limits. All that is read with them shares one budget. */
export function xmlOptions(locator: string, limits: XmlLimits): XmlOptions {
  return { locator, maxNesting: limits.maxNesting, budget: new XmlBudget(limits) };
}

/** Whether the element has one of these local names, in any letter case. */
export function isNamed({ name: own }: XmlElement, ...names: string[]): boolean {
  return names.some((name) => name.length === own.length && (name === own || name.toLowerCase() === own.toLowerCase()));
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
  if (element.attributes === NO_ATTRIBUTES) return undefined;
  const wanted = names.map((name) => name.toLowerCase());
  for (const written in element.attributes) {
    if (!written.startsWith('xmlns') && wanted.includes(localName(written).toLowerCase())) {
      return element.attributes[written];
    }
  }
  return undefined;
}

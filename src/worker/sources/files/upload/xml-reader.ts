// Reads a stranger's XML in its own encoding, with nothing taken from outside it.
import iconv from 'iconv-lite';
import { SaxesParser } from 'saxes';
import { sourceFault } from '../../../../shared/errors.js';
import { chunksOf, headOf } from '../../../file-bytes.js';
import { hasUtf16Mark } from '../code-page.js';

export type XmlParser = SaxesParser<{ xmlns: false; defaultXMLVersion: '1.0'; forceXMLVersion: true }>;

const CHUNK_SIZE = 64 * 1024;
/** The characters that a document's own entities may expand to, in all. */
const MAX_EXPANSION = 10_000_000;
/** An entity that stands for plain text. One that holds markup, other entities or an address stays undefined. */
const PLAIN_ENTITY = /<!ENTITY\s+([\w.-]+)\s+(?:"([^"<%]*)"|'([^'<%]*)')\s*>/g;

function declaredEncoding(path: string): string {
  const head = headOf(path, 200);
  if (hasUtf16Mark(head)) return 'utf-16';
  const declared = /^<\?xml[^>]*?encoding\s*=\s*["']([\w-]+)/.exec(head.toString('latin1'))?.[1];
  // A declaration that can be read as ASCII is not in UTF-16, whatever it says.
  return declared === undefined || /^utf-?(?:8|16)$/i.test(declared) ? 'utf-8' : declared;
}

function* textOfUtf8(path: string, label: string): Generator<string> {
  const decoder = new TextDecoder('utf-8', { fatal: true });
  try {
    for (const chunk of chunksOf(path, CHUNK_SIZE)) yield decoder.decode(chunk, { stream: true });
    yield decoder.decode();
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code !== 'ERR_ENCODING_INVALID_ENCODED_DATA') throw error;
    throw sourceFault(`${label} is not in UTF-8, and does not declare another encoding`);
  }
}

function* textOf(path: string, label: string): Generator<string> {
  const encoding: string = declaredEncoding(path);
  if (encoding === 'utf-8') return yield* textOfUtf8(path, label);
  const isKnown: boolean = iconv.encodingExists(encoding);
  if (!isKnown) throw sourceFault(`the encoding "${encoding}" of ${label} is unknown`);
  const decoder = iconv.getDecoder(encoding as iconv.Encoding);
  for (const chunk of chunksOf(path, CHUNK_SIZE)) yield decoder.write(chunk);
  yield decoder.end() ?? '';
}

function withCharacters(text: string): string {
  const characterOf = (code: string): string => String.fromCodePoint(Math.min(Number(`0${code}`), 0x10ffff));
  return text.replace(/&#(\d+|x[\da-fA-F]+);/g, (_, code: string) => characterOf(code));
}

function defineEntities(parser: XmlParser, doctype: string, label: string): void {
  let expansion = 0;
  for (const [, name, doubleQuoted, singleQuoted] of doctype.matchAll(PLAIN_ENTITY)) {
    const value = withCharacters(doubleQuoted ?? singleQuoted);
    if (name in parser.ENTITIES || /[&<]/.test(value)) continue;
    const get = (): string => {
      expansion += value.length;
      if (expansion <= MAX_EXPANSION) return value;
      throw sourceFault(`the entities of ${label} expand to more than ${MAX_EXPANSION} characters`);
    };
    Object.defineProperty(parser.ENTITIES, name, { get });
  }
}

/** A parser that throws at the first fault. Messages call the document `label`. */
export function xmlParser(label: string): XmlParser {
  const parser: XmlParser = new SaxesParser({ xmlns: false, defaultXMLVersion: '1.0', forceXMLVersion: true });
  parser.on('doctype', (doctype) => defineEntities(parser, doctype, label));
  parser.on('error', ({ message }) => {
    const where = message.slice(0, 120).replace(/\.$/, '');
    if (message.includes('undefined entity')) {
      throw sourceFault(`${label} has an entity that is not plain text defined in the file itself, at ${where}`);
    }
    throw sourceFault(`${label} is cut short or not well formed, at ${where}`);
  });
  return parser;
}

/** Feeds a file to a parser: all of it, or until `isDone`. */
export function readXml(path: string, parser: XmlParser, label: string, isDone = (): boolean => false): void {
  for (const text of textOf(path, label)) {
    parser.write(text);
    if (isDone()) return;
  }
  parser.close();
}

/** A name without its prefix. */
export function localName(name: string): string {
  return name.slice(name.indexOf(':') + 1);
}

/** The local name of a file's first element. */
export function rootNameOf(path: string): string {
  let root: string | undefined;
  const parser = xmlParser(path);
  parser.on('opentag', ({ name }) => {
    root ??= name;
  });
  readXml(path, parser, path, () => root !== undefined);
  return localName(root ?? '');
}

// Writes XML again as a stream of elements and text, in UTF-8, with no document type and no processing instruction.
import { sourceFault } from '../../../../shared/errors.js';
import { type FileWriter, writeNewFile } from './file-writer.js';
import { localName, readXml, xmlParser } from './xml-reader.js';

const MAX_DEPTH = 1024;
/** Text is gathered up to this length before it is encoded, since each call for that is slow. */
const BATCH_LENGTH = 16 * 1024;

/** What one format keeps. `path` holds the local names from the root down to the element in question. */
export interface XmlRules {
  /** False leaves out an element with all that it holds. */
  keepsElement?(path: readonly string[]): boolean;
  /** The value to write; undefined leaves out the attribute. */
  attribute?(name: string, value: string, path: readonly string[]): string | undefined;
  /** The comment to write in place of one. Without this, all are left out. */
  comment?(text: string): string | undefined;
}

const ESCAPES: Readonly<Record<string, string>> = { '&': '&amp;', '<': '&lt;', '>': '&gt;', '"': '&quot;' };
// GDAL searches the start of a file for text such as `srsName="`, without parsing it. So quotes are escaped everywhere,
// and so is an equals sign before a value's closing quote.
const SPECIAL_IN_TEXT = /[&<>"'\r]/g;
const SPECIAL_IN_VALUES = /[&<>"'\r\n\t]|=$/g;

function escaped(text: string, special: RegExp): string {
  return text.replace(special, (character) => ESCAPES[character] ?? `&#${character.charCodeAt(0)};`);
}

function attributesText(attributes: Record<string, string>, path: readonly string[], rules: XmlRules): string {
  let text = '';
  for (const name in attributes) {
    // In any format, this is the address of a schema.
    if (/schemaLocation$/i.test(name)) continue;
    const value = rules.attribute ? rules.attribute(name, attributes[name], path) : attributes[name];
    if (value !== undefined) text += ` ${name}="${escaped(value, SPECIAL_IN_VALUES)}"`;
  }
  return text;
}

function copyXml(source: string, writer: FileWriter, rules: XmlRules, label: string): void {
  const parser = xmlParser(label);
  const path: string[] = [];
  /** The depth of the element that is being left out. */
  let skippedFrom = Infinity;
  let batch = '<?xml version="1.0" encoding="UTF-8"?>\n';

  function write(text: string): void {
    if (path.length === 0 || path.length >= skippedFrom) return;
    batch += text;
    if (batch.length < BATCH_LENGTH) return;
    writer.text(batch);
    batch = '';
  }

  parser.on('opentag', ({ name, attributes, isSelfClosing }) => {
    path.push(localName(name));
    if (path.length > MAX_DEPTH) throw sourceFault(`${label} is nested more than ${MAX_DEPTH} deep`);
    if (path.length > skippedFrom) return;
    if (rules.keepsElement?.(path) === false) skippedFrom = path.length;
    else write(`<${name}${attributesText(attributes, path, rules)}${isSelfClosing ? '/>' : '>'}`);
  });
  parser.on('closetag', ({ name, isSelfClosing }) => {
    if (!isSelfClosing) write(`</${name}>`);
    if (path.length === skippedFrom) skippedFrom = Infinity;
    path.pop();
  });
  parser.on('text', (text) => write(escaped(text, SPECIAL_IN_TEXT)));
  parser.on('cdata', (text) => write(escaped(text, SPECIAL_IN_TEXT)));
  parser.on('comment', (text) => {
    const comment = rules.comment?.(text);
    if (comment !== undefined) write(`<!-- ${comment} -->`);
  });
  readXml(source, parser, label);
  writer.text(`${batch}\n`);
}

/** Messages call the source `label`. */
export function rewriteXml(source: string, target: string, rules: XmlRules, label = source): void {
  writeNewFile(target, (writer) => copyXml(source, writer, rules, label));
}

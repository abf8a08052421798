// Reads the body of a POST to OGC API as if its content had come in the URL.
import { MAX_LIST_ENTRIES } from '../src/server/catalog/metadata.js';
import { leadsValue, scanJson, type Span } from '../src/server/filter/cql2/json-scan.js';
import { quoted } from '../src/server/filter/nodes.js';
import { invalidParameter } from '../src/shared/errors.js';
import { bodyText, checkParameterCount, formPairs } from './input.js';
import type { Message } from './plan.js';

/** The values beside the filter. The longest lists are those of `properties` and `sortby`. */
const MAX_OTHER_VALUES = 3 * MAX_LIST_ENTRIES;
/** `"filter"` with every letter escaped. */
const MAX_KEY_LENGTH = 38;
const ESCAPED_LETTER = /\\u(00[67][\da-f])/gi;

function isFilterKey(json: string, { start, end }: Span): boolean {
  if (end - start > MAX_KEY_LENGTH) return false;
  const key = json.slice(start, end);
  if (!key.includes('\\')) return key === '"filter"';
  return key.replace(ESCAPED_LETTER, (_, code: string) => String.fromCharCode(parseInt(code, 16))) === '"filter"';
}

/** Where the value of an object's member `filter` lies; undefined if it has none. */
function findFilter(json: string): Span | undefined {
  const mayHaveKey = json.includes('"filter"') || json.includes('\\u00');
  if (!mayHaveKey) return undefined;

  let found: Span | undefined;
  let previous: Span = { start: 0, end: 0 };
  let valueStart: number | undefined;
  scanJson(json, (first, span, depth) => {
    const endsMember = depth === 0 || (depth === 1 && first === ',');
    if (endsMember && valueStart !== undefined) {
      found = { start: valueStart, end: span.start };
      valueStart = undefined;
    }
    if (depth === 1 && first === ':' && isFilterKey(json, previous)) valueStart = span.end;
    previous = span;
  });
  return found;
}

function checkValueCount(json: string): void {
  let values = 0;
  scanJson(json, (first) => {
    if (leadsValue(first)) values++;
    if (values <= MAX_OTHER_VALUES) return;
    throw invalidParameter('body', `The body can have at most ${MAX_OTHER_VALUES} values beside its filter.`);
  });
}

/** The members of a JSON object. Broken JSON has none, and so goes to the filter's parser, which words the mistake. */
function membersOf(json: string): Record<string, unknown> {
  try {
    return JSON.parse(json);
  } catch {
    return {};
  }
}

function isObject(value: unknown): boolean {
  return typeof value === 'object' && value !== null;
}

/** A member's value as a URL would have it. */
function textOfMember(name: string, value: unknown): string {
  const items = Array.isArray(value) ? value.flat(1) : [value];
  if (items.some(isObject)) throw invalidParameter(name, `${quoted(name)} must be text, a number or a list of them.`);
  return String(value);
}

/** A filter in CQL2 JSON is handed on as it was written, since only its own parser keeps to the limits and its digits. */
function jsonPairs(json: string): [string, string][] {
  const span = findFilter(json);
  if (!span) return [['filter', json]];
  const filter = json.slice(span.start, span.end).trim();
  const isCql2Json = /^(?:[{[]|null$)/.test(filter);
  const others = isCql2Json ? `${json.slice(0, span.start)}0${json.slice(span.end)}` : json;
  checkValueCount(others);

  const members = membersOf(others);
  if (!('filter' in members)) return [['filter', json]];
  if (isCql2Json) members.filter = filter;
  checkParameterCount(Object.keys(members).length);
  return Object.entries(members).map(([name, value]) => [name, textOfMember(name, value)]);
}

/** A posted body is a form, a CQL2 filter in either encoding, or JSON with the parameters as its members. */
export function postedPairs(request: Message): Iterable<[string, string]> {
  const text = bodyText(request)?.trim();
  if (!text) return [];
  if (text.startsWith('{')) return jsonPairs(text);
  const isForm = request.headers['content-type']?.includes('urlencoded');
  return isForm ? formPairs(text) : [['filter', text]];
}

// Reads the body of a POST to OGC API as if its content had come in the URL.
import { quoted } from '../src/server/filter/nodes.js';
import { invalidParameter } from '../src/shared/errors.js';
import { bodyText, checkParameterCount, formPairs } from './input.js';
import type { Message } from './plan.js';

/** From 16 digits on, `JSON.parse` may round a number. */
const LONG_NUMBER = /\d{16}/;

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
  if (name === 'filter' && typeof value === 'object') return JSON.stringify(value);
  const items = Array.isArray(value) ? value.flat(1) : [value];
  if (items.some(isObject)) throw invalidParameter(name, `${quoted(name)} must be text, a number or a list of them.`);
  return String(value);
}

function jsonPairs(json: string): [string, string][] {
  const members = membersOf(json);
  if (!('filter' in members)) return [['filter', json]];
  if (LONG_NUMBER.test(json) && typeof members.filter === 'object') {
    throw invalidParameter('filter', 'Post a filter with such long numbers as the whole body.');
  }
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

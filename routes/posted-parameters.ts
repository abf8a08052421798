// Reads the body of a POST to OGC API as if its content had come in the URL.
import type { FastifyRequest } from 'fastify';
import { invalidParameter } from '../src/shared/errors.js';
import { bodyText } from './input.js';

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

function jsonPairs(json: string): [string, string][] {
  const members = membersOf(json);
  if (!('filter' in members)) return [['filter', json]];
  if (LONG_NUMBER.test(json) && typeof members.filter === 'object') {
    throw invalidParameter('filter', 'Post a filter with such long numbers as the whole body.');
  }
  return Object.entries(members).map(([name, value]) => {
    const isJsonFilter = name === 'filter' && typeof value === 'object';
    return [name, isJsonFilter ? JSON.stringify(value) : String(value)];
  });
}

/** A posted body is a form, a CQL2 filter in either encoding, or JSON with the parameters as its members. */
export function postedPairs(request: FastifyRequest): Iterable<[string, string]> {
  const text = bodyText(request)?.trim();
  if (!text) return [];
  if (text.startsWith('{')) return jsonPairs(text);
  const isForm = request.headers['content-type']?.includes('urlencoded');
  return isForm ? new URLSearchParams(text) : [['filter', text]];
}

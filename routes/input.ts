// Reads a request's URL parameters and body, in the ways that all protocols share.
import type { FastifyInstance, FastifyRequest } from 'fastify';
import { invalidParameter } from '../src/shared/errors.js';

/** By the first two bytes of a byte order mark, in hexadecimal. */
const ENCODINGS_BY_MARK = new Map([
  ['fffe', 'utf-16le'],
  ['feff', 'utf-16be'],
  ['efbb', 'utf-8'],
]);

/** Makes every posted body arrive as bytes: clients of these protocols are loose with Content-Type. */
export function acceptAnyBody(app: FastifyInstance, bodyLimit: number): void {
  app.removeAllContentTypeParsers();
  app.addContentTypeParser('*', { parseAs: 'buffer', bodyLimit }, (_request, body, done) => done(null, body));
}

/** The encoding that a body's byte order mark, its Content-Type or its XML declaration states, in that order. */
function statedEncoding(body: Buffer, contentType = ''): string | undefined {
  const fromMark = ENCODINGS_BY_MARK.get(body.toString('hex', 0, 2));
  if (fromMark) return fromMark;
  const fromHeader = /charset="?([\w-]+)/i.exec(contentType)?.[1];
  if (fromHeader) return fromHeader;
  const start = body.toString('latin1', 0, 200);
  return /^<\?xml[^>]*encoding=["']([\w-]+)/.exec(start)?.[1];
}

/** A posted body as text, in the encoding that it states, or else in UTF-8. */
export function bodyText({ body, headers }: FastifyRequest): string | undefined {
  if (!Buffer.isBuffer(body) || body.length === 0) return undefined;
  const encoding = statedEncoding(body, headers['content-type']) ?? 'utf-8';
  try {
    return new TextDecoder(encoding, { fatal: true }).decode(body);
  } catch {
    throw invalidParameter('body', `The body is not text in ${encoding.slice(0, 40)}.`);
  }
}

/** The URL's parameters, in order. */
export function queryPairs({ url }: FastifyRequest): Iterable<[string, string]> {
  const start = url.indexOf('?');
  return start < 0 ? [] : new URLSearchParams(url.slice(start));
}

/** Adds pairs to `parameters` by lower-case name. Where a name is repeated, the first counts, as in MapServer. */
export function foldedParameters(
  pairs: Iterable<readonly [string, string]>,
  parameters = new Map<string, string>(),
): Map<string, string> {
  for (const [name, value] of pairs) {
    const folded = name.toLowerCase();
    if (!parameters.has(folded)) parameters.set(folded, value);
  }
  return parameters;
}

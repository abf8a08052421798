import type { FastifyInstance, FastifyRequest } from 'fastify';
import { invalidParameter } from '../src/shared/errors.js';

/** Has every posted body arrive as bytes: clients of these protocols are loose with Content-Type. */
export function acceptAnyBody(app: FastifyInstance, bodyLimit: number): void {
  app.removeAllContentTypeParsers();
  app.addContentTypeParser('*', { parseAs: 'buffer', bodyLimit }, (_request, body, done) => done(null, body));
}

/** A posted body as text, in the encoding that its mark, its Content-Type or its XML declaration states. */
export function bodyText({ body, headers }: FastifyRequest): string | undefined {
  if (!Buffer.isBuffer(body) || body.length === 0) return undefined;
  const marked = { fffe: 'utf-16le', feff: 'utf-16be', efbb: 'utf-8' }[body.toString('hex', 0, 2)];
  const stated =
    /charset="?([\w-]+)/i.exec(headers['content-type'] ?? '') ??
    /^<\?xml[^>]*encoding=["']([\w-]+)/.exec(body.toString('latin1', 0, 200));
  const encoding = marked ?? stated?.[1] ?? 'utf-8';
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

/** By lower-case name. Of a repeated one the first counts, as in MapServer. */
export function foldedParameters(
  pairs: Iterable<readonly [string, string]>,
  parameters = new Map<string, string>(),
): Map<string, string> {
  for (const [name, value] of pairs) if (!parameters.has(name.toLowerCase())) parameters.set(name.toLowerCase(), value);
  return parameters;
}

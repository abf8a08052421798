// Reads a request's URL parameters and body, in the ways that all protocols share.
import { Readable } from 'node:stream';
import type { FastifyInstance, FastifyRequest } from 'fastify';
import { invalidParameter } from '../src/shared/errors.js';
import { parseForm } from './form.js';
import type { Message, PathParameters, Upload } from './plan.js';

const MAX_PARAMETERS = 2000;
/** A client that is refused may go on sending for this long, since many read no answer before they are done. */
const LINGER_MS = 5000;

/** By the first two bytes of a byte order mark, in hexadecimal. */
const ENCODINGS_BY_MARK = new Map([
  ['fffe', 'utf-16le'],
  ['feff', 'utf-16be'],
  ['efbb', 'utf-8'],
]);

/** Leaves every posted body unread, whatever its type: clients of these protocols are loose with Content-Type. */
export function acceptAnyBody(app: FastifyInstance): void {
  app.removeAllContentTypeParsers();
  app.addContentTypeParser('*', (_request, body, done) => done(null, body));
}

/** What a request to a route that has `acceptAnyBody` has posted. */
export function contentOf({ body }: FastifyRequest): { body: Readable } | undefined {
  return body instanceof Readable ? { body } : undefined;
}

/** Throws away what is still to come of a request's body, and hangs up if that takes too long. */
export function discardRestOfBody({ raw, method }: FastifyRequest): void {
  if (!raw.complete && method === 'POST') {
    const hangUp = (): void => {
      if (!raw.complete) raw.destroy();
    };
    setTimeout(hangUp, LINGER_MS).unref();
  }
  raw.resume();
}

/** A request as plain data. */
export function messageOf({ method, url, headers, params }: FastifyRequest, body?: Buffer, upload?: Upload): Message {
  return { method, url, headers, path: params as PathParameters, body, upload };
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
export function bodyText({ body, headers }: Message): string | undefined {
  if (!body || body.length === 0) return undefined;
  const encoding = statedEncoding(body, headers['content-type']) ?? 'utf-8';
  try {
    return new TextDecoder(encoding, { fatal: true }).decode(body);
  } catch {
    throw invalidParameter('body', `The body is not text in ${encoding.slice(0, 40)}.`);
  }
}

/** Where the last parameter that is read ends, in text that has more; undefined in any other. */
function endOfLastParameter(text: string): number | undefined {
  let separator = -1;
  for (let count = 0; count < MAX_PARAMETERS; count++) {
    separator = text.indexOf('&', separator + 1);
    if (separator < 0) return undefined;
  }
  return separator;
}

export function checkParameterCount(count: number): void {
  if (count <= MAX_PARAMETERS) return;
  throw invalidParameter('request', `A request can have at most ${MAX_PARAMETERS} parameters.`);
}

function refuseCrowded(text: string): void {
  if (endOfLastParameter(text) !== undefined) checkParameterCount(Infinity);
}

export function refuseCrowdedUrl({ url }: Message): void {
  refuseCrowded(url);
}

/** The URL's parameters, in order. This cannot fail: it leaves out those that `refuseCrowdedUrl` would refuse. */
export function queryPairs({ url }: { readonly url: string }): Iterable<[string, string]> {
  const start = url.indexOf('?');
  return start < 0 ? [] : new URLSearchParams(url.slice(start, endOfLastParameter(url)));
}

/** The parameters of a posted form, in order. */
export function formPairs(text: string): Iterable<[string, string]> {
  refuseCrowded(text);
  return parseForm(text);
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

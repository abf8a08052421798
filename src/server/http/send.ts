import { hash } from 'node:crypto';
import { statSync } from 'node:fs';
import { Readable } from 'node:stream';
import type { FastifyReply } from 'fastify';
import { noteFailure } from '../../../routes/failure.js';
import { attachment } from '../../shared/attachment.js';
import type { Query } from '../../shared/query/query.js';
import type { Outcome } from '../protocols/core/context.js';
import type { Settings } from '../settings/settings.js';
import type { Answer } from '../pool/task.js';

/** An upgrade may change answers, and so must change their tags. */
const BUILD = String(statSync(new URL(import.meta.url)).mtimeMs);

const VALID_TYPE = /^[\w.+-]+\/[\w.+-]+(?:; ?[\w-]+=(?:[\w.+-]+|"[^"]*"))*$/;

/** A query holds its files' stamps and all else that shapes its answer, so no cache is needed to tag it. */
function queryTag(query: Query, { maxFeatures }: Settings): string | undefined {
  const isKnown = query.layers.every(({ table, extraFiles }) => table.kind === 'geopackage' && !extraFiles);
  return isKnown ? tagOf(BUILD + maxFeatures + JSON.stringify(query)) : undefined;
}

function tagOf(content: string | Buffer): string {
  return `W/"${hash('sha1', content, 'base64url')}"`;
}

/** Sets the tag, and gives whether the client has that version already. */
function isUnchanged(reply: FastifyReply, tag: () => string | undefined): boolean {
  const { method, headers } = reply.request;
  const own = method === 'POST' ? undefined : tag();
  if (own === undefined) return false;
  reply.header('etag', own);
  return headers['if-none-match']?.includes(own.slice(2)) ?? false;
}

function sendBody(reply: FastifyReply, body: string | Buffer | Readable, { stallTimeout }: Settings): FastifyReply {
  const { raw } = reply;
  if (typeof body === 'string' || Buffer.isBuffer(body)) return reply.send(body);
  if (reply.request.method === 'HEAD') {
    body.destroy();
    reply.hijack();
    raw.writeHead(reply.statusCode, reply.getHeaders() as Record<string, string>).end();
    return reply;
  }
  // Once bytes have left, the only way to tell the client is to cut the connection.
  body.once('error', (error) => (noteFailure(reply, error), raw.destroy()));
  raw.once('close', () => body.destroy());
  raw.setTimeout(stallTimeout * 1000, () => raw.writableLength > 0 && raw.destroy());
  return reply.send(body);
}

export function sendAnswer(
  reply: FastifyReply,
  { contentType, filename, length, summary, body }: Answer,
  settings: Settings,
): FastifyReply {
  reply
    .header('content-type', contentType)
    .header('ogc-numbermatched', summary.matched)
    .header('ogc-numberreturned', summary.returned);
  if (filename !== undefined) reply.header('content-disposition', attachment(filename));
  if (length !== undefined) reply.header('content-length', length);
  // Mapfiles hold types such as `text/csv; streamed`, which Fastify replaces unless the body is a stream.
  return sendBody(
    reply,
    Buffer.isBuffer(body) && !VALID_TYPE.test(contentType) ? Readable.from([body]) : body,
    settings,
  );
}

export async function sendOutcome(
  reply: FastifyReply,
  outcome: Outcome,
  run: (query: Query) => Promise<Answer>,
  settings: Settings,
): Promise<FastifyReply> {
  reply
    .header('cache-control', settings.accessFile ? 'private, no-cache' : 'no-cache')
    .header('x-content-type-options', 'nosniff');
  if ('query' in outcome) {
    if (isUnchanged(reply, () => queryTag(outcome.query, settings))) return reply.code(304).send();
    const answer = await run(outcome.query);
    if (outcome.headers) reply.headers(outcome.headers(answer.summary));
    return sendAnswer(reply, answer, settings);
  }
  const { status = 200, contentType, body, headers = {} } = outcome;
  if (status === 200 && isUnchanged(reply, () => tagOf(body))) return reply.code(304).send();
  return sendBody(reply.code(status).headers(headers).header('content-type', contentType), body, settings);
}

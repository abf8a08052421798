// Sends a protocol's outcome to the client, with its ETag, and ends the work behind an answer that nobody takes.
import { hash } from 'node:crypto';
import { statSync } from 'node:fs';
import { Readable } from 'node:stream';
import type { FastifyReply } from 'fastify';
import { noteFailure } from '../../../routes/failure.js';
import { attachment } from '../../shared/attachment.js';
import type { Query } from '../../shared/query/query.js';
import type { Answer } from '../pool/task.js';
import type { Outcome } from '../protocols/core/context.js';
import type { Settings } from '../settings/settings.js';

/** When this file was built. An upgrade may change answers, and so must change their tags. */
const BUILD_STAMP = String(statSync(new URL(import.meta.url)).mtimeMs);

const WEAK_MARK = 'W/';
const VALID_MEDIA_TYPE = /^[\w.+-]+\/[\w.+-]+(?:; ?[\w-]+=(?:[\w.+-]+|"[^"]*"))*$/;

function tagOf(content: string | Buffer): string {
  return `${WEAK_MARK}"${hash('sha1', content, 'base64url')}"`;
}

/**
 * A query holds its files' stamps and all else that shapes its answer, so no cache is needed to tag it.
 * Undefined for a query that reads anything with no stamp, such as a database.
 */
function queryTag(query: Query, { maxFeatures }: Settings): string | undefined {
  const isStamped = query.layers.every(({ table, extraFiles }) => table.kind === 'geopackage' && !extraFiles);
  return isStamped ? tagOf(BUILD_STAMP + maxFeatures + JSON.stringify(query)) : undefined;
}

/** Sets the answer's tag if it has one, and gives whether the client has that version already. */
function tagAndCompare(reply: FastifyReply, makeTag: () => string | undefined): boolean {
  const { method, headers } = reply.request;
  if (method === 'POST') return false;
  const tag = makeTag();
  if (tag === undefined) return false;
  reply.header('etag', tag);
  // If-None-Match compares weakly: a tag matches with or without its mark.
  return headers['if-none-match']?.includes(tag.slice(WEAK_MARK.length)) ?? false;
}

/** Given a stream in answer to HEAD, Fastify would read all of it. */
function sendHeadersOnly(reply: FastifyReply, body: Readable): FastifyReply {
  body.destroy();
  reply.hijack();
  reply.raw.writeHead(reply.statusCode, reply.getHeaders() as Record<string, string>).end();
  return reply;
}

function sendStream(reply: FastifyReply, body: Readable, { stallTimeout }: Settings): FastifyReply {
  if (reply.request.method === 'HEAD') return sendHeadersOnly(reply, body);
  const { raw } = reply;
  body.once('error', (error) => {
    noteFailure(reply, error);
    // Once bytes have left, the only way to tell the client is to cut the connection.
    raw.destroy();
  });
  raw.once('close', () => body.destroy());
  raw.setTimeout(stallTimeout * 1000, () => {
    // With no bytes waiting, it is the worker that is slow and not the client.
    if (raw.writableLength > 0) raw.destroy();
  });
  return reply.send(body);
}

export function sendAnswer(reply: FastifyReply, answer: Answer, settings: Settings): FastifyReply {
  const { contentType, filename, length, summary, body } = answer;
  reply.header('content-type', contentType);
  reply.header('ogc-numbermatched', summary.matched);
  reply.header('ogc-numberreturned', summary.returned);
  if (filename !== undefined) reply.header('content-disposition', attachment(filename));
  if (length !== undefined) reply.header('content-length', length);

  if (!Buffer.isBuffer(body)) return sendStream(reply, body, settings);
  // Mapfiles hold types such as `text/csv; streamed`, which Fastify replaces unless the body is a stream.
  if (!VALID_MEDIA_TYPE.test(contentType)) return sendStream(reply, Readable.from([body]), settings);
  return reply.send(body);
}

export async function sendOutcome(
  reply: FastifyReply,
  outcome: Outcome,
  run: (query: Query) => Promise<Answer>,
  settings: Settings,
): Promise<FastifyReply> {
  // Behind a login, answers differ by client, so a shared cache must not keep them.
  reply.header('cache-control', settings.accessFile ? 'private, no-cache' : 'no-cache');
  reply.header('x-content-type-options', 'nosniff');

  if ('query' in outcome) {
    const isUnchanged = tagAndCompare(reply, () => queryTag(outcome.query, settings));
    if (isUnchanged) return reply.code(304).send();
    const answer = await run(outcome.query);
    if (outcome.headers) reply.headers(outcome.headers(answer.summary));
    return sendAnswer(reply, answer, settings);
  }

  const { status = 200, contentType, body, headers = {} } = outcome;
  const isUnchanged = status === 200 && tagAndCompare(reply, () => tagOf(body));
  if (isUnchanged) return reply.code(304).send();
  return reply.code(status).headers(headers).header('content-type', contentType).send(body);
}

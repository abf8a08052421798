// Sends a planned answer to the client, with its ETag, and ends the work behind an answer that nobody takes.
import { Readable } from 'node:stream';
import type { FastifyReply } from 'fastify';
import { noteFailure } from '../../../routes/failure.js';
import { attachment } from '../../shared/attachment.js';
import { ServiceError } from '../../shared/errors.js';
import type { Summary } from '../../shared/query/query.js';
import type { Answer } from '../pool/task.js';
import type { Settings } from '../settings/settings.js';
import type { Planned, PlannedQuery } from './planned.js';
import type { RequestWork } from './request-work.js';

const VALID_MEDIA_TYPE = /^[\w.+-]+\/[\w.+-]+(?:; ?[\w-]+=(?:[\w.+-]+|"[^"]*"))*$/;

/** Sets the answer's tag if it has one, and gives whether the client has that version already. */
function tagAndCompare(reply: FastifyReply, tag: string | undefined): boolean {
  if (tag === undefined) return false;
  reply.header('etag', `W/"${tag}"`);
  // If-None-Match compares weakly: a tag matches with or without its mark.
  return reply.request.headers['if-none-match']?.includes(`"${tag}"`) ?? false;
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

function sendAnswer(reply: FastifyReply, answer: Answer, settings: Settings): FastifyReply {
  const { contentType, filename, length, summary, body } = answer;
  reply.header('content-type', contentType);
  if (summary.matched !== undefined) reply.header('ogc-numbermatched', summary.matched);
  reply.header('ogc-numberreturned', summary.returned);
  if (filename !== undefined) reply.header('content-disposition', attachment(filename));
  if (length !== undefined) reply.header('content-length', length);

  if (!Buffer.isBuffer(body)) return sendStream(reply, body, settings);
  // Mapfiles hold types such as `text/csv; streamed`, which Fastify replaces unless the body is a stream.
  if (!VALID_MEDIA_TYPE.test(contentType)) return sendStream(reply, Readable.from([body]), settings);
  return reply.send(body);
}

/** Whether a cap, and not the client's own limit, has ended a download. */
function isCutShort({ download }: PlannedQuery, { more, returned, consumed = returned }: Summary): boolean {
  return download !== undefined && more && consumed < (download.wanted ?? Infinity);
}

/** Throws if the request was refused, or fails before the first byte. Either way, it calls `onBegin` by then. */
export async function sendPlanned(
  reply: FastifyReply,
  { answer, tag }: Planned,
  work: RequestWork,
  { settings, onBegin }: { settings: Settings; onBegin?: () => void },
): Promise<FastifyReply> {
  try {
    if ('failure' in answer) throw new ServiceError(answer.failure);
    // Behind a login, answers differ by client, so a shared cache must not keep them.
    reply.header('cache-control', settings.accessFile ? 'private, no-cache' : 'no-cache');
    reply.header('x-content-type-options', 'nosniff');
    if (tagAndCompare(reply, tag)) return reply.code(304).send();
    if (!('query' in answer)) {
      const { status = 200, contentType, body, headers = {} } = answer;
      return reply.code(status).headers(headers).header('content-type', contentType).send(body);
    }

    const result = await work.run(answer.query, answer.origin);
    if (answer.headers) reply.headers(answer.headers);
    if (isCutShort(answer, result.summary)) reply.header('ogrserve-truncated', 'true');
    return sendAnswer(reply, result, settings);
  } finally {
    onBegin?.();
  }
}

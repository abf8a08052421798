// Waits for the answers of workers, and reads small ones into memory.
import { buffer } from 'node:stream/consumers';
import type { FastifyReply } from 'fastify';
import type { FeatureRecord, Summary } from '../../shared/query/query.js';
import type { Running } from '../pool/pool.js';
import type { Answer } from '../pool/task.js';

/** The rows of a query, in a list for each of its layers. */
export interface Records {
  readonly summary: Summary;
  readonly layers: FeatureRecord[][];
}

/** The result of work that stops if the client goes away. */
export function untilGone<Result>(reply: FastifyReply, running: Running<Result>): Promise<Result> {
  if (reply.raw.destroyed) running.cancel();
  else reply.raw.once('close', () => running.cancel());
  return running.result;
}

export async function bytesOf({ body }: Answer): Promise<Buffer> {
  return Buffer.isBuffer(body) ? body : buffer(body);
}

/** Reads the answer to a query whose output is `records`. */
export async function recordsOf(answer: Answer): Promise<Records> {
  const bytes = await bytesOf(answer);
  return { summary: answer.summary, layers: JSON.parse(bytes.toString()) };
}

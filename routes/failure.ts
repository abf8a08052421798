// What every error handler does before it writes a body in its own protocol.
import type { FastifyReply } from 'fastify';
import { ServiceError, toServiceError } from '../src/shared/errors.js';

/** A handler may have set these for the answer that it then failed to give. */
const HEADERS_OF_AN_ANSWER = [
  'content-disposition',
  'content-crs',
  'content-length',
  'content-encoding',
  'etag',
  'link',
];

const failures = new WeakMap<FastifyReply, ServiceError>();

/** Fastify and its plugins refuse requests with errors of their own, whose messages are meant for clients. */
function asServiceError(error: unknown): ServiceError {
  if (error instanceof ServiceError || !(error instanceof Error)) return toServiceError(error);
  const { statusCode: status = 500 } = error as { statusCode?: number };
  const isClientError = status >= 400 && status < 500;
  if (!isClientError) return toServiceError(error);
  return new ServiceError({ status, code: 'InvalidRequest', message: error.message });
}

/** Notes a failure for the request's log line. */
export function noteFailure(reply: FastifyReply, error: unknown): ServiceError {
  const failure = asServiceError(error);
  failures.set(reply, failure);
  return failure;
}

export function failureOf(reply: FastifyReply): ServiceError | undefined {
  return failures.get(reply);
}

/** Sets the reply's status and headers for a failure. The caller sends the body. */
export function prepareFailure(reply: FastifyReply, error: unknown): ServiceError {
  const failure = noteFailure(reply, error);
  for (const header of HEADERS_OF_AN_ANSWER) reply.removeHeader(header);
  if (failure.status === 503) reply.header('retry-after', '2');
  reply.code(failure.status).header('cache-control', 'no-store');
  return failure;
}

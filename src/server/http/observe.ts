// Counts each request and logs one line for it, when its answer ends or is cut.
import type { FastifyInstance, FastifyReply, FastifyRequest } from 'fastify';
import { failureOf } from '../../../routes/failure.js';
import type { Finished, Metrics } from './metrics.js';

const LOGGED_URL_LENGTH = 2000;
/** The status that nginx logs for a client that left before its answer ended. */
const CLIENT_CLOSED_REQUEST = 499;
const PROBE_ROUTE = /\/(healthz|readyz|metrics)$/;

function isCut(reply: FastifyReply): boolean {
  return !reply.raw.writableFinished;
}

/** The status that a cut answer began with would hide that it failed. */
function finalStatus(reply: FastifyReply): number {
  if (!isCut(reply)) return reply.statusCode;
  return failureOf(reply)?.status ?? CLIENT_CLOSED_REQUEST;
}

function loggedUrl(url: string): string {
  return url.slice(0, LOGGED_URL_LENGTH).replace(/(api(?:_|%5f)key=)[^&]*/gi, '$1***');
}

function logLevel({ route, status }: Finished): 'error' | 'info' | 'debug' {
  if (status >= 500) return 'error';
  // Probes come every few seconds, and would drown the requests of clients.
  return status === 200 && PROBE_ROUTE.test(route) ? 'debug' : 'info';
}

function logRequest(request: FastifyRequest, reply: FastifyReply, finished: Finished, user: string | undefined): void {
  const failure = failureOf(reply);
  const line = {
    method: request.method,
    url: loggedUrl(request.url),
    status: finished.status,
    ms: Math.round(finished.ms * 10) / 10,
    bytes: finished.bytes,
    user,
    error: failure?.message,
    detail: failure?.detail,
  };
  request.log[logLevel(finished)](line, isCut(reply) ? 'cut' : 'request');
}

export function observeRequests(
  app: FastifyInstance,
  metrics: Metrics,
  userOf: (request: FastifyRequest) => string | undefined,
): void {
  app.addHook('onRequest', (request, reply, done) => {
    const startedAt = performance.now();
    // A socket counts the bytes of all its requests together. That of an injected request counts none.
    const { socket } = request.raw;
    const bytesBefore = socket.bytesWritten ?? 0;
    reply.header('x-request-id', request.id);
    reply.raw.once('close', () => {
      const finished = {
        route: request.routeOptions.url ?? 'unknown',
        status: finalStatus(reply),
        ms: performance.now() - startedAt,
        bytes: Math.max(0, (socket.bytesWritten ?? 0) - bytesBefore),
      };
      metrics.count(finished);
      logRequest(request, reply, finished, userOf(request));
    });
    done();
  });
}

// Counts each request and logs one line for it, when its answer ends or is cut.
import type { FastifyInstance, FastifyReply, FastifyRequest } from 'fastify';
import { failureOf } from '../../../routes/failure.js';
import type { KnownSecrets } from './known-secrets.js';
import { guardedLog, RequestSecrets, unguardedLog } from './log-secrets.js';
import type { Finished, Metrics } from './metrics.js';

const LOGGED_URL_LENGTH = 2000;
/** The status that nginx logs for a client that left before its answer ended. */
const CLIENT_CLOSED_REQUEST = 499;
const PROBE_ROUTE = /\/(healthz|readyz|metrics)$/;

const secretsByRequest = new WeakMap<FastifyRequest['raw'], RequestSecrets>();

function isCut(reply: FastifyReply): boolean {
  return !reply.raw.writableFinished;
}

/** The status that a cut answer began with would hide that it failed. */
function finalStatus(reply: FastifyReply): number {
  if (!isCut(reply)) return reply.statusCode;
  return failureOf(reply)?.status ?? CLIENT_CLOSED_REQUEST;
}

function logLevel({ route, status }: Finished): 'error' | 'info' | 'debug' {
  if (status >= 500) return 'error';
  // Probes come every few seconds, and would drown the requests of clients.
  return status === 200 && PROBE_ROUTE.test(route) ? 'debug' : 'info';
}

function failureFields(reply: FastifyReply, secrets: RequestSecrets): { error?: string; detail?: string } {
  const failure = failureOf(reply);
  if (!failure) return {};
  const { status, message, detail } = failure;
  // The refusal of a login quotes nothing, and stars in its known words would tell what the wrong key held.
  if (status === 401) return { error: message };
  return { error: secrets.without(message), detail: detail && secrets.without(detail) };
}

function logRequest(reply: FastifyReply, finished: Finished, user: string | undefined): void {
  const { request } = reply;
  const secrets = secretsByRequest.get(request.raw) ?? new RequestSecrets(request.url);
  const { error, detail } = failureFields(reply, secrets);
  const line = {
    method: request.method,
    url: secrets.safeUrl.slice(0, LOGGED_URL_LENGTH),
    status: finished.status,
    ms: Math.round(finished.ms * 10) / 10,
    bytes: finished.bytes,
    user,
    error,
    detail,
  };
  unguardedLog(request.log)[logLevel(finished)](line, isCut(reply) ? 'cut' : 'request');
}

/** Fastify writes lines of its own, with the URL in them, to a request's logger. */
function guardRequestLogs(app: FastifyInstance, knownSecrets?: () => KnownSecrets | undefined): void {
  const makeLog = app.childLoggerFactory;
  app.setChildLoggerFactory((parent, bindings, options, rawRequest) => {
    const log = makeLog.call(app, parent, bindings, options, rawRequest);
    const secrets = new RequestSecrets(rawRequest.url, knownSecrets?.());
    secretsByRequest.set(rawRequest, secrets);
    return secrets.areInUrl ? guardedLog(log, secrets) : log;
  });
}

/** `knownSecrets` gives the valid keys, which are then left out even where no name marks them. */
export function observeRequests(
  app: FastifyInstance,
  metrics: Metrics,
  userOf: (request: FastifyRequest) => string | undefined,
  knownSecrets?: () => KnownSecrets | undefined,
): void {
  guardRequestLogs(app, knownSecrets);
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
      logRequest(reply, finished, userOf(request));
    });
    done();
  });
}

import { randomBytes } from 'node:crypto';
import type { Socket } from 'node:net';
import Fastify, { type FastifyBaseLogger, type FastifyInstance, LogController } from 'fastify';
import { withoutTrailing } from '../../shared/spellings.js';
import type { Settings } from '../settings/settings.js';
import { recycleBody } from '../pool/bodies.js';
import { proxyTest } from './networks.js';
import { ogrserve, type OgrserveOptions } from './plugin.js';

/** Node refuses these before there is a request to route. */
function refuseConnection(error: Error & { code?: string }, socket: Socket): void {
  const [status, text] =
    error.code === 'HPE_HEADER_OVERFLOW'
      ? ['414 URI Too Long', 'The URL or the headers are too long; send a POST instead (limit: max-url-size).']
      : error.code === 'ERR_HTTP_REQUEST_TIMEOUT'
        ? ['408 Request Timeout', 'The request took too long to arrive (limit: upload-timeout).']
        : ['400 Bad Request', 'The request is not valid HTTP.'];
  const isAnswering = (socket as { _httpMessage?: { headersSent: boolean } })._httpMessage?.headersSent;
  if (!socket.writable || isAnswering) return void socket.destroy();
  socket.end(
    `HTTP/1.1 ${status}\r\nConnection: close\r\nContent-Type: text/plain\r\nContent-Length: ${text.length}\r\n\r\n${text}`,
  );
  setTimeout(() => socket.destroy(), 1000).unref();
}

/** `--path-prefix` as `/geo`, or empty. */
export function routePrefix({ pathPrefix }: Settings): string {
  return withoutTrailing(pathPrefix.replace(/^\/*/, '/'), '/');
}

/** The application that `ogrserve serve` runs. It does not listen yet. */
export function buildApp(options: OgrserveOptions & { settings: Settings }, log: FastifyBaseLogger): FastifyInstance {
  const { settings } = options;
  const run = randomBytes(3).toString('hex');
  let count = 0;
  const app = Fastify({
    loggerInstance: log,
    logController: new LogController({ disableRequestLogging: true }),
    genReqId: () => `${run}-${(++count).toString(36)}`,
    trustProxy: settings.trustProxy === undefined ? false : proxyTest(settings.trustProxy),
    http: { maxHeaderSize: settings.maxUrlSize },
    requestTimeout: (settings.uploadTimeout + 5) * 1000,
    // Opening the sources of a server with no mapfile can take minutes.
    pluginTimeout: 0,
    // The routes read the query themselves, in its order and with its repeats.
    routerOptions: { querystringParser: () => ({}), ignoreTrailingSlash: true, maxParamLength: 4096 },
    clientErrorHandler: refuseConnection,
  });
  // Here and not in the plugin, since the hooks of somebody else's application may keep a body.
  app.addHook('onSend', (_request, reply, body, done) => {
    if (Buffer.isBuffer(body)) reply.raw.once('finish', () => recycleBody(body));
    done();
  });
  app.register(ogrserve, { ...options, prefix: routePrefix(settings) });
  return app;
}

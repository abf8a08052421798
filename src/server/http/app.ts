// Builds the Fastify application round the plugin, for a server that owns its process.
import { randomBytes } from 'node:crypto';
import Fastify, { type FastifyBaseLogger, type FastifyInstance, LogController } from 'fastify';
import { withoutTrailing } from '../../shared/spellings.js';
import { recycleBody } from '../pool/bodies.js';
import type { Settings } from '../settings/settings.js';
import { refuseConnection, watchResponses } from './bad-connections.js';
import { proxyTest } from './networks.js';
import { ogrserve, type OgrserveOptions } from './plugin.js';

/** Makes ids for requests: one random prefix for this run of the server, then a count. */
function requestIdMaker(): () => string {
  const prefix = randomBytes(3).toString('hex');
  let count = 0;
  return () => {
    count++;
    return `${prefix}-${count.toString(36)}`;
  };
}

/** `--path-prefix` as `/geo`, or empty. */
export function routePrefix({ pathPrefix }: Settings): string {
  return withoutTrailing(pathPrefix.replace(/^\/*/, '/'), '/');
}

/** The application that `ogrserve serve` runs. It does not listen yet. */
export function buildApp(options: OgrserveOptions & { settings: Settings }, log: FastifyBaseLogger): FastifyInstance {
  const { settings } = options;
  const app = Fastify({
    loggerInstance: log,
    logController: new LogController({ disableRequestLogging: true }),
    genReqId: requestIdMaker(),
    trustProxy: settings.trustProxy === undefined ? false : proxyTest(settings.trustProxy),
    http: { maxHeaderSize: settings.maxUrlSize },
    requestTimeout: (settings.uploadTimeout + 5) * 1000,
    // Opening the sources of a server with no mapfile can take minutes.
    pluginTimeout: 0,
    // The routes read the query themselves, in its order and with its repeats.
    routerOptions: { querystringParser: () => ({}), ignoreTrailingSlash: true, maxParamLength: 4096 },
    clientErrorHandler: refuseConnection,
  });
  watchResponses(app.server);
  // Here and not in the plugin, since the hooks of somebody else's application may keep a body.
  app.addHook('onSend', (_request, reply, body, done) => {
    if (Buffer.isBuffer(body)) reply.raw.once('finish', () => recycleBody(body));
    done();
  });
  app.register(ogrserve, { ...options, prefix: routePrefix(settings) });
  return app;
}

import type { FastifyRequest } from 'fastify';
import type { RouteDependencies } from '../../../routes/dependencies.js';
import { limitExceeded, notFound } from '../../shared/errors.js';
import { findNamed } from '../../shared/names.js';
import { withoutTrailing } from '../../shared/spellings.js';
import { quoted } from '../filter/nodes.js';
import type { Call } from '../../shared/pool/calls.js';
import type { Client } from './access.js';
import { proxyTest } from './networks.js';
import { bytesOf, recordsOf, RequestContext, untilGone } from './request-context.js';
import type { Runtime } from '../runtime.js';
import { sendAnswer, sendOutcome } from './send.js';

const HOST = /^[\w.\-:[\]]+$/;

/** Fastify itself heeds X-Forwarded-Host and -Proto from a trusted proxy. */
function baseUrls({ publicUrl, trustProxy }: Runtime['settings'], prefix: string): (request: FastifyRequest) => string {
  const isProxy = proxyTest(trustProxy);
  return (request) => {
    if (publicUrl) return withoutTrailing(publicUrl, '/');
    const forwarded =
      trustProxy && isProxy(request.socket.remoteAddress) ? String(request.headers['x-forwarded-prefix']) : '';
    const outer = /^(\/[\w.~%-]+)+\/?$/.test(forwarded) ? forwarded.replace(/\/$/, '') : '';
    const { host, protocol } = request;
    return `${protocol === 'https' ? 'https' : 'http'}://${HOST.test(host) ? host : 'localhost'}${outer}${prefix}`;
  };
}

export function routeDependencies(
  runtime: Runtime,
  prefix: string,
  clientOf: (request: FastifyRequest) => Client,
): RouteDependencies {
  const { settings, pool, catalog } = runtime;
  const baseUrlOf = baseUrls(settings, prefix);
  return {
    settings,
    builtInFormats: runtime.builtInFormats,
    maps: () => runtime.maps,
    context(request, reply, parameters, mapName) {
      const map = mapName === undefined ? runtime.maps[0] : findNamed(runtime.maps, mapName);
      if (!map)
        throw notFound(`There is no map ${quoted(mapName!)}. A map is chosen by its NAME, not by a path.`, 'map');
      return new RequestContext(runtime, map, {
        request,
        reply,
        parameters,
        client: clientOf(request),
        baseUrl: baseUrlOf(request),
      });
    },
    send: (context, reply, outcome) =>
      sendOutcome(reply, outcome, (query) => (context as RequestContext).run(query), settings),
    workers(reply) {
      const deadline = Date.now() + settings.uploadTimeout * 1000;
      const call: Call = (name, ...args) => {
        const running = pool.startCall(name, args);
        const late = limitExceeded(
          'upload-timeout',
          `Reading the upload took more than ${settings.uploadTimeout} seconds.`,
          408,
        );
        const timer = setTimeout(() => running.cancel(late), deadline - Date.now());
        return untilGone(reply, running).finally(() => clearTimeout(timer));
      };
      return {
        settings,
        call,
        crsInfo: (id) => catalog.crsInfo(id),
        transformBox: (box, from, to) => catalog.transformBox(box, from, to),
        records: async (query) =>
          recordsOf(await untilGone(reply, pool.run({ ...query, output: { kind: 'records' } }))),
        read: async (query) => bytesOf(await untilGone(reply, pool.run(query))),
        send: async (query) =>
          sendAnswer(reply.header('cache-control', 'no-store'), await untilGone(reply, pool.run(query)), settings),
      };
    },
  };
}

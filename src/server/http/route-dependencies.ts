// Builds what the route plugins are given: their only way to the maps, the workers and the client's socket.
import type { FastifyReply, FastifyRequest } from 'fastify';
import type { RouteDependencies } from '../../../routes/dependencies.js';
import { limitExceeded, notFound } from '../../shared/errors.js';
import { findNamed } from '../../shared/names.js';
import type { Call } from '../../shared/pool/calls.js';
import type { Query } from '../../shared/query/query.js';
import type { MapDefinition } from '../catalog/model.js';
import { quoted } from '../filter/nodes.js';
import type { Answer } from '../pool/task.js';
import type { Runtime } from '../runtime.js';
import { bytesOf, recordsOf, untilGone } from './answers.js';
import { baseUrlFinder } from './base-url.js';
import type { Client } from './client.js';
import { RequestContext } from './request-context.js';
import { sendAnswer, sendOutcome } from './send.js';

/** The named map, or the first if no name is given. */
function chosenMap(maps: readonly MapDefinition[], name: string | undefined): MapDefinition {
  if (name === undefined) return maps[0];
  const map = findNamed(maps, name);
  if (!map) throw notFound(`There is no map ${quoted(name)}. A map is chosen by its NAME, not by a path.`, 'map');
  return map;
}

/** Calls workers to read an upload. All the calls together get `--upload-timeout`, counted from now. */
function uploadCall({ pool, settings }: Runtime, reply: FastifyReply): Call {
  const seconds = settings.uploadTimeout;
  const deadline = Date.now() + seconds * 1000;
  return (name, ...args) => {
    const running = pool.startCall(name, args);
    const tooLate = limitExceeded('upload-timeout', `Reading the upload took more than ${seconds} seconds.`, 408);
    const timer = setTimeout(() => running.cancel(tooLate), deadline - Date.now());
    return untilGone(reply, running).finally(() => clearTimeout(timer));
  };
}

function workersFor(runtime: Runtime, reply: FastifyReply): ReturnType<RouteDependencies['workers']> {
  const { settings, pool, catalog } = runtime;
  const run = (query: Query): Promise<Answer> => untilGone(reply, pool.run(query));
  return {
    settings,
    call: uploadCall(runtime, reply),
    crsInfo: (id) => catalog.crsInfo(id),
    transformBox: (box, from, to) => catalog.transformBox(box, from, to),
    records: async (query) => recordsOf(await run({ ...query, output: { kind: 'records' } })),
    read: async (query) => bytesOf(await run(query)),
    async send(query) {
      reply.header('cache-control', 'no-store');
      return sendAnswer(reply, await run(query), settings);
    },
  };
}

export function routeDependencies(
  runtime: Runtime,
  prefix: string,
  clientOf: (request: FastifyRequest) => Client,
): RouteDependencies {
  const { settings } = runtime;
  const baseUrlOf = baseUrlFinder(settings, prefix);
  return {
    settings,
    builtInFormats: runtime.gdal.formats,
    maps: () => runtime.maps,
    context(request, reply, parameters, mapName) {
      const map = chosenMap(runtime.maps, mapName);
      const exchange = { request, reply, parameters, client: clientOf(request), baseUrl: baseUrlOf(request) };
      return new RequestContext(runtime, map, exchange);
    },
    send(context, reply, outcome) {
      if (!(context instanceof RequestContext)) throw new Error('an outcome needs the context of its own request');
      return sendOutcome(reply, outcome, (query) => context.run(query), settings);
    },
    workers: (reply) => workersFor(runtime, reply),
  };
}

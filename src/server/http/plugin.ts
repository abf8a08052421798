import compress from '@fastify/compress';
import cors from '@fastify/cors';
import rateLimit from '@fastify/rate-limit';
import type { FastifyInstance, FastifyRequest } from 'fastify';
import { convertRoutes } from '../../../routes/convert.js';
import { healthRoutes } from '../../../routes/health.js';
import { foldedParameters, queryPairs } from '../../../routes/input.js';
import { ogcapiRoutes } from '../../../routes/ogcapi.js';
import { owsRoutes } from '../../../routes/ows.js';
import { problemHandler } from '../../../routes/problem.js';
import type { RouteConfig } from '../../../routes/dependencies.js';
import { siteRoutes } from '../../../routes/site.js';
import { splitList } from '../catalog/metadata.js';
import { limitExceeded, notFound } from '../../shared/errors.js';
import { type Settings, withDefaults } from '../settings/settings.js';
import { Access, type Client, EVERYONE, unauthorized } from './access.js';
import { observeRequests } from './observe.js';
import { unreachableCounter } from './readiness.js';
import { routeDependencies } from './route-dependencies.js';
import { Runtime } from '../runtime.js';

/** What the owner of the process may do with a running service. */
export interface Controls {
  /** Reads the mapfiles and the access file again. Gives false, and keeps the old ones, if they have a new error. */
  reload(): Promise<boolean>;
  /** Makes `/readyz` fail from now on. */
  drain(): void;
  /** The mapfiles being served, and all that they include. */
  files(): string[];
  /** The first layer of the default map. */
  firstLayer(): string | undefined;
}

export interface OgrserveOptions {
  /** Mapfiles, or data to publish without one. */
  readonly sources: readonly string[];
  readonly settings?: Partial<Settings>;
  /** Called once the service can answer. */
  readonly onReady?: (controls: Controls) => void;
}

const EXPOSED = [
  'content-disposition',
  'content-crs',
  'etag',
  'link',
  'retry-after',
  'ogc-numbermatched',
  'ogc-numberreturned',
  'ogrserve-truncated',
  'ogrserve-warnings',
];
const COMPRESSIBLE = /^text\/|json|xml(?!formats)|gml|javascript|dxf|flatgeobuf|geopackage/;

async function addHttpPlugins(app: FastifyInstance, settings: Settings): Promise<void> {
  const origins = splitList(settings.corsOrigins);
  if (origins.length > 0 && settings.corsOrigins !== 'none') {
    const isOpen = origins.includes('*');
    await app.register(cors, {
      origin: isOpen ? '*' : origins,
      credentials: !isOpen,
      exposedHeaders: EXPOSED,
      maxAge: 86_400,
    });
  }
  // Level 1 keeps up with the encoders, which a higher one does not.
  await app.register(compress, {
    encodings: ['gzip', 'identity'],
    zlibOptions: { level: 1 },
    customTypes: COMPRESSIBLE,
    globalDecompression: false,
  });
  if (settings.rateLimit === 0) return;
  const refusal = (): Error =>
    limitExceeded('rate-limit', `More than ${settings.rateLimit} requests in a minute.`, 429);
  await app.register(rateLimit, {
    global: false,
    max: settings.rateLimit,
    timeWindow: 60_000,
    errorResponseBuilder: refusal,
  });
  // As a hook of the whole service, it runs before the login, and so also slows down guessing.
  const limit = app.rateLimit();
  app.addHook('onRequest', async (request, reply) =>
    (request.routeOptions.config as RouteConfig).isPublic ? undefined : limit.call(app, request, reply),
  );
}

/** The whole service, as a Fastify plugin. Its workers stop when the application closes. */
export async function ogrserve(
  app: FastifyInstance,
  { sources, settings: given, onReady }: OgrserveOptions,
): Promise<void> {
  const settings = withDefaults(given);
  const readAccess = (): Access | undefined => (settings.accessFile ? new Access(settings.accessFile) : undefined);
  let access = readAccess();
  let isDraining = false;
  const runtime = await Runtime.start(settings, app.log);
  app.addHook('onClose', () => runtime.pool.close());
  await runtime.serve(sources).catch(async (error) => {
    await runtime.pool.close();
    throw error;
  });

  const clients = new WeakMap<FastifyRequest, Client>();
  const registry = observeRequests(app, runtime, (request) => clients.get(request)?.name);
  await addHttpPlugins(app, settings);
  if (access) {
    app.addHook('onRequest', async (request, reply) => {
      const { isPublic, needsLogin } = request.routeOptions.config as RouteConfig;
      if (isPublic) return;
      reply.header('www-authenticate', access!.challenge);
      const client = await access!.identify(request.headers, foldedParameters(queryPairs(request)).get('api_key'));
      if (needsLogin && client.name === undefined) throw unauthorized('This needs a login.');
      reply.removeHeader('www-authenticate');
      clients.set(request, client);
    });
  }
  app.setErrorHandler(problemHandler);
  app.setNotFoundHandler((request, reply) =>
    problemHandler(notFound('There is nothing at this address.'), request, reply),
  );

  const dependencies = routeDependencies(
    runtime,
    app.prefix,
    (request) => clients.get(request) ?? (access ? { layers: [] } : EVERYONE),
  );
  for (const routes of [owsRoutes, ogcapiRoutes, siteRoutes, convertRoutes])
    await app.register(routes, { dependencies });
  const countUnreachable = unreachableCounter(runtime);
  const health = {
    metrics: async () => ({ contentType: registry.contentType, text: await registry.metrics() }),
    async obstacles() {
      const unreachable = isDraining ? 0 : await countUnreachable();
      return isDraining
        ? ['the server is stopping']
        : unreachable > 0
          ? [`layers whose source cannot be read: ${unreachable}`]
          : [];
    },
  };
  await app.register(healthRoutes, { health });

  onReady?.({
    async reload() {
      try {
        access = readAccess();
      } catch (error) {
        app.log.error(`the reload failed, so the old logins and maps stay: ${(error as Error).message}`);
        return false;
      }
      return runtime.reload(sources);
    },
    drain: () => void (isDraining = true),
    files: () => [...runtime.maps.flatMap((map) => map.files), ...(settings.accessFile ? [settings.accessFile] : [])],
    firstLayer: () => runtime.maps[0].layers[0]?.name,
  });
}

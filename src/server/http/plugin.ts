// Puts the service together: the runtime, the hooks that every request passes, and the routes.
import type { FastifyBaseLogger, FastifyInstance, FastifyRequest } from 'fastify';
import { convertRoutes } from '../../../routes/convert.js';
import { type Health, healthRoutes } from '../../../routes/health.js';
import { ogcapiRoutes } from '../../../routes/ogcapi.js';
import { owsRoutes } from '../../../routes/ows.js';
import { problemHandler } from '../../../routes/problem.js';
import { siteRoutes } from '../../../routes/site.js';
import { explain, notFound } from '../../shared/errors.js';
import { Runtime } from '../runtime.js';
import { type Settings, withDefaults } from '../settings/settings.js';
import { type Client, EVERYONE } from './client.js';
import { Login } from './login.js';
import { createMetrics, type Metrics } from './metrics.js';
import { addMiddleware } from './middleware.js';
import { observeRequests } from './observe.js';
import { Readiness } from './readiness.js';
import { routeDependencies } from './route-dependencies.js';

/** What the owner of the process may do with a running service. */
export interface Controls {
  /** Reads the mapfiles and the access file again. Gives false, and keeps the old ones, if they have a new error. */
  reload(): Promise<boolean>;
  /** Makes `/readyz` fail from now on. */
  drain(): void;
  /** The mapfiles being served, all that they include, and the access file. */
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

/** The parts of a running service. */
interface Service {
  readonly runtime: Runtime;
  /** Absent if there is no access file. */
  readonly login?: Login;
  readonly metrics: Metrics;
  readonly readiness: Readiness;
}

async function startService(app: FastifyInstance, sources: readonly string[], settings: Settings): Promise<Service> {
  // A mistake in the access file is found before any worker starts.
  const login = settings.accessFile ? await Login.open(settings.accessFile) : undefined;
  const runtime = await Runtime.start(settings, app.log);
  app.addHook('onClose', () => runtime.pool.close());
  try {
    await runtime.serve(sources);
  } catch (error) {
    await runtime.pool.close();
    throw error;
  }
  return { runtime, login, metrics: createMetrics(runtime), readiness: new Readiness(runtime) };
}

/** Hooks run in the order in which they are added, so that a refused request is logged, and has its CORS headers. */
async function addHooks(app: FastifyInstance, { runtime, login, metrics }: Service): Promise<void> {
  observeRequests(app, metrics, (request) => login?.clientOf(request).name);
  await addMiddleware(app, runtime.settings);
  if (login) app.addHook('onRequest', (request, reply) => login.admit(request, reply));
}

async function addRoutes(app: FastifyInstance, { runtime, login, metrics, readiness }: Service): Promise<void> {
  app.setErrorHandler(problemHandler);
  app.setNotFoundHandler((request, reply) =>
    problemHandler(notFound('There is nothing at this address.'), request, reply),
  );

  const clientOf = (request: FastifyRequest): Client => (login ? login.clientOf(request) : EVERYONE);
  const dependencies = routeDependencies(runtime, app.prefix, clientOf);
  for (const routes of [owsRoutes, ogcapiRoutes, siteRoutes, convertRoutes]) {
    await app.register(routes, { dependencies });
  }

  const { registry } = metrics;
  const health: Health = {
    metrics: async () => ({ contentType: registry.contentType, text: await registry.metrics() }),
    obstacles: () => readiness.obstacles(),
  };
  await app.register(healthRoutes, { health });
}

function controlsOf(service: Service, sources: readonly string[], log: FastifyBaseLogger): Controls {
  const { runtime, login, readiness } = service;
  return {
    async reload() {
      try {
        login?.prepareReload()();
      } catch (error) {
        log.error(`the reload failed, so the old logins and maps stay: ${explain(error)}`);
        return false;
      }
      return runtime.reload(sources);
    },
    drain: () => readiness.drain(),
    files() {
      const { accessFile } = runtime.settings;
      const mapfiles = runtime.maps.flatMap((map) => map.files);
      return accessFile ? [...mapfiles, accessFile] : mapfiles;
    },
    firstLayer: () => runtime.maps[0].layers.at(0)?.name,
  };
}

/** The whole service, as a Fastify plugin. Its workers stop when the application closes. */
export async function ogrserve(app: FastifyInstance, { sources, settings, onReady }: OgrserveOptions): Promise<void> {
  const service = await startService(app, sources, withDefaults(settings));
  await addHooks(app, service);
  await addRoutes(app, service);
  onReady?.(controlsOf(service, sources, app.log));
}

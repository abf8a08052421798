// Puts the service together: the runtime, the hooks that every request passes, and the routes.
import type { FastifyInstance, FastifyReply } from 'fastify';
import { convertRoutes } from '../../../routes/convert.js';
import type { RouteConfig } from '../../../routes/dependencies.js';
import { type Health, healthRoutes } from '../../../routes/health.js';
import { ogcapiRoutes } from '../../../routes/ogcapi.js';
import { owsRoutes } from '../../../routes/ows.js';
import { problemHandler } from '../../../routes/problem.js';
import { siteRoutes } from '../../../routes/site.js';
import { notFound } from '../../shared/errors.js';
import { Runtime } from '../runtime.js';
import { checkedSettings, checkOptions } from '../settings/checked.js';
import type { Settings } from '../settings/settings.js';
import { Admission } from './admission.js';
import { guardedLog } from './log-secrets.js';
import { Login } from './login.js';
import { createMetrics, type Metrics } from './metrics.js';
import { addMiddleware } from './middleware.js';
import { observeRequests } from './observe.js';
import { Readiness } from './readiness.js';
import { routeDependencies } from './route-dependencies.js';
import { Startup } from './startup.js';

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
  /** Called once the service can answer. Where data is slow to open, that is after the plugin has registered. */
  readonly onReady?: (controls: Controls) => void;
}

/** The parts of a running service. */
interface Service {
  readonly runtime: Runtime;
  /** Absent if there is no access file. */
  readonly login?: Login;
  readonly admission: Admission;
  readonly metrics: Metrics;
  readonly startup: Startup;
  readonly readiness: Readiness;
}

async function startService(app: FastifyInstance, sources: readonly string[], settings: Settings): Promise<Service> {
  // A mistake in the access file is found before any worker starts.
  const login = settings.accessFile ? await Login.open(settings.accessFile) : undefined;
  // A mapfile's problems may quote a connection, with its password.
  const log = guardedLog(app.log);
  const runtime = await Runtime.start(settings, log);
  const startup = new Startup(() => runtime.serve(sources), settings, log);
  app.addHook('preClose', async () => startup.close());
  app.addHook('onClose', () => runtime.close());
  const admission = new Admission(runtime, login);
  const readiness = new Readiness(runtime, startup);
  return { runtime, login, admission, startup, readiness, metrics: createMetrics(runtime) };
}

/** Hooks run in the order in which they are added, so that a refused request is logged, and has its CORS headers. */
async function addHooks(app: FastifyInstance, { runtime, login, admission, metrics }: Service): Promise<void> {
  observeRequests(
    app,
    metrics,
    (request) => login?.clientOf(request).name,
    () => login?.secrets,
  );
  await addMiddleware(app, runtime.settings);
  if (login) app.addHook('onRequest', (request, reply) => admission.admit(request, reply));
}

async function waitForMaps(startup: Startup, reply: FastifyReply): Promise<void> {
  const leaving = new AbortController();
  reply.raw.once('close', () => leaving.abort());
  try {
    await startup.wait(leaving.signal);
  } catch (error) {
    // A connection that is kept alive would hold up an application that is closing.
    if (reply.request.raw.httpVersionMajor === 1) reply.header('connection', 'close');
    throw error;
  }
}

/** The hook of the routes that use maps and workers, as the probes and the metrics do not. */
function addMapHook(app: FastifyInstance, { runtime, startup }: Service): void {
  function begin({ raw }: FastifyReply): void {
    const endRequest = runtime.beginRequest();
    if (raw.closed) endRequest();
    else raw.once('close', endRequest);
  }
  // Every request passes here, and a callback costs less than a promise.
  app.addHook('onRequest', (request, reply, done) => {
    const { isPublic } = request.routeOptions.config as RouteConfig;
    if (!isPublic) begin(reply);
    if (isPublic || startup.isReady) done();
    else waitForMaps(startup, reply).then(() => done(), done);
  });
}

async function addRoutes(app: FastifyInstance, service: Service): Promise<void> {
  const { runtime, admission, metrics, readiness } = service;
  app.setErrorHandler(problemHandler);
  app.setNotFoundHandler((request, reply) =>
    problemHandler(notFound('There is nothing at this address.'), request, reply),
  );

  const dependencies = routeDependencies(runtime, app, admission);
  await app.register(async (mapRoutes) => {
    addMapHook(mapRoutes, service);
    for (const routes of [owsRoutes, ogcapiRoutes, siteRoutes, convertRoutes]) {
      await mapRoutes.register(routes, { dependencies });
    }
  });

  const { registry } = metrics;
  const health: Health = {
    metrics: async () => ({ contentType: registry.contentType, text: await registry.metrics() }),
    obstacles: () => readiness.obstacles(),
  };
  await app.register(healthRoutes, { health });
}

function controlsOf({ runtime, login, readiness }: Service, sources: readonly string[]): Controls {
  return {
    reload: () => runtime.reload(sources, login && (() => login.prepareReload())),
    drain: () => readiness.drain(),
    files() {
      const { accessFile } = runtime.settings;
      const mapfiles = runtime.maps.flatMap((map) => map.files);
      return accessFile ? [...mapfiles, accessFile] : mapfiles;
    },
    firstLayer: () => runtime.maps[0].layers.at(0)?.name,
  };
}

/** When the registration must stop waiting for the maps: halfway to Fastify's `pluginTimeout`, if there is one. */
function registrationDeadline(app: FastifyInstance): number {
  const { pluginTimeout } = app.initialConfig;
  return pluginTimeout ? performance.now() + pluginTimeout / 2 : Infinity;
}

/** The whole service, as a Fastify plugin. Its workers stop when the application closes. */
export async function ogrserve(app: FastifyInstance, options: OgrserveOptions): Promise<void> {
  checkOptions(options);
  const { sources, onReady } = options;
  const settings = checkedSettings(options.settings);
  if (process.env.OGRSERVE_ACCESS_FILE && !settings.accessFile) {
    app.log.warn('login is off: the plugin reads settings.accessFile, and not the variable OGRSERVE_ACCESS_FILE');
  }

  const deadline = registrationDeadline(app);
  const service = await startService(app, sources, settings);
  try {
    await addHooks(app, service);
    await addRoutes(app, service);
    await service.startup.begin(deadline, () => onReady?.(controlsOf(service, sources)));
  } catch (error) {
    await service.runtime.close();
    throw error;
  }
}

import { fileURLToPath } from 'node:url';
import fastifyStatic from '@fastify/static';
import type { FastifyInstance } from 'fastify';
import { OPERATIONS } from '../src/server/protocols/ogcapi/operations.js';
import { layersPage } from '../src/server/web/pages.js';
import { apiRequest, pageOrProblem } from './api-request.js';
import type { RouteOptions } from './dependencies.js';

const ASSETS = fileURLToPath(new URL('../site', import.meta.url));

export async function siteRoutes(app: FastifyInstance, { dependencies }: RouteOptions): Promise<void> {
  app.setErrorHandler(pageOrProblem(dependencies));
  app.get('/', async (http, reply) => {
    const request = apiRequest(dependencies, http, reply, OPERATIONS.collections);
    return dependencies.send(request.context, reply, await layersPage(request));
  });
  await app.register(async (assets) => {
    assets.addHook('onRoute', (route) => void (route.config = Object.assign({ isPublic: true }, route.config)));
    await assets.register(fastifyStatic, { root: ASSETS, prefix: '/assets/', index: false, decorateReply: false });
  });
}

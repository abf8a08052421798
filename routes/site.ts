// The site's front page, and its scripts and styles. Its other pages are the HTML of OGC API and of /convert.
import { fileURLToPath } from 'node:url';
import fastifyStatic from '@fastify/static';
import type { FastifyInstance } from 'fastify';
import type { RouteOptions } from './dependencies.js';
import { pageOrProblem } from './page-or-problem.js';

/** Where the build puts the bundled browser code, seen from this file's place in `dist/`. */
const ASSETS = fileURLToPath(new URL('../site', import.meta.url));

export async function siteRoutes(app: FastifyInstance, { dependencies }: RouteOptions): Promise<void> {
  app.setErrorHandler(pageOrProblem(dependencies));
  app.get('/', async (request, reply) => {
    const answer = await dependencies.plan('home', request, reply);
    return answer.send();
  });
  await app.register(async (assets) => {
    // The plugin adds routes of its own, which must need no login.
    assets.addHook('onRoute', (route) => {
      route.config = Object.assign({ isPublic: true }, route.config);
    });
    await assets.register(fastifyStatic, { root: ASSETS, prefix: '/assets/', index: false, decorateReply: false });
  });
}

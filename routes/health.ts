// The routes for monitoring: /healthz, /readyz and /metrics.
import type { FastifyInstance } from 'fastify';

export interface Health {
  /** What keeps the server from being ready; empty if nothing does. */
  obstacles(): Promise<string[]>;
  metrics(): Promise<{ contentType: string; text: string }>;
}

const PROBE = { config: { isPublic: true } };

export async function healthRoutes(app: FastifyInstance, { health }: { health: Health }): Promise<void> {
  app.addHook('onRequest', async (_request, reply) => {
    reply.header('cache-control', 'no-store');
  });
  app.get('/healthz', PROBE, async () => ({ status: 'ok' }));
  app.get('/readyz', PROBE, async (_request, reply) => {
    const obstacles = await health.obstacles();
    if (obstacles.length === 0) return { status: 'ready' };
    return reply.code(503).send({ status: 'not ready', obstacles });
  });
  app.get('/metrics', { config: { needsLogin: true } }, async (_request, reply) => {
    const { contentType, text } = await health.metrics();
    return reply.type(contentType).send(text);
  });
}

import { readdir, stat } from 'node:fs/promises';
import { join } from 'node:path';
import type { FastifyInstance, FastifyReply, FastifyRequest } from 'fastify';
import { Counter, Gauge, Histogram, Registry } from 'prom-client';
import { failureOf } from '../../../routes/failure.js';
import type { Runtime } from '../runtime.js';

const LOGGED_URL_LENGTH = 2000;

async function snapshotSizes(folder: string): Promise<number[]> {
  const names = (await readdir(folder, { recursive: true }).catch(() => [])).filter((name) => name.endsWith('.gpkg'));
  return Promise.all(
    names.map((name) =>
      stat(join(folder, name)).then(
        ({ size }) => size,
        () => 0,
      ),
    ),
  );
}

const sum = (numbers: readonly number[]): number => numbers.reduce((total, number) => total + number, 0);

function addGauges(registry: Registry, { pool, settings }: Runtime): void {
  const gauges: Record<string, [help: string, read: () => number | Promise<number>]> = {
    queue_length: ['Requests that wait for a worker.', () => pool.waiting],
    workers: ['Workers that are running.', () => pool.workers.length],
    workers_busy: ['Workers that have a request.', () => pool.workers.filter(({ isBusy }) => isBusy).length],
    workers_replaced: ['Workers that were replaced since the start.', () => pool.replacements],
    workers_memory_bytes: [
      'Resident memory of all workers, as of their last requests.',
      () => sum(pool.workers.map(({ memory }) => memory)),
    ],
    server_memory_bytes: ['Resident memory of the server process.', () => process.memoryUsage.rss()],
    vsimem_entries: ['Entries in /vsimem/ of idle workers, where there should be none.', () => pool.idleMemoryFiles()],
    spool_bytes: ['Bytes on disk that wait for slow clients.', () => pool.spoolSpace.used],
    cache_snapshots: ['Snapshots in the cache.', async () => (await snapshotSizes(settings.cacheFolder)).length],
    cache_bytes: ['Size of the snapshots.', async () => sum(await snapshotSizes(settings.cacheFolder))],
  };
  for (const [name, [help, read]] of Object.entries(gauges)) {
    const gauge: Gauge = new Gauge({
      name: `ogrserve_${name}`,
      help,
      registers: [registry],
      collect: async () => gauge.set(await read()),
    });
  }
}

/** Counts each request and logs one line for it, when its answer ends or is cut. */
export function observeRequests(
  app: FastifyInstance,
  runtime: Runtime,
  userOf: (request: FastifyRequest) => string | undefined,
): Registry {
  const registry = new Registry();
  const shared = { registers: [registry], labelNames: ['route'] };
  const requests = new Counter({
    ...shared,
    name: 'ogrserve_requests_total',
    help: 'Requests.',
    labelNames: ['route', 'status'],
  });
  const sent = new Counter({ ...shared, name: 'ogrserve_response_bytes_total', help: 'Bytes sent.' });
  const buckets = [0.002, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 1, 5, 30, 120];
  const latency = new Histogram({
    ...shared,
    name: 'ogrserve_request_duration_seconds',
    help: 'Time to the last byte.',
    buckets,
  });
  addGauges(registry, runtime);

  function finish(request: FastifyRequest, reply: FastifyReply, ms: number, bytes: number): void {
    const failure = failureOf(reply);
    const isCut = !reply.raw.writableFinished;
    const status = isCut ? (failure?.status ?? 499) : reply.statusCode;
    const route = request.routeOptions.url ?? 'unknown';
    requests.inc({ route, status });
    sent.inc({ route }, bytes);
    latency.observe({ route }, ms / 1000);
    const url = request.url.slice(0, LOGGED_URL_LENGTH).replace(/(api(?:_|%5f)key=)[^&]*/gi, '$1***');
    const line = {
      method: request.method,
      url,
      status,
      ms: Math.round(ms * 10) / 10,
      bytes,
      user: userOf(request),
      error: failure?.message,
      detail: failure?.detail,
    };
    const isProbe = status === 200 && /\/(healthz|readyz|metrics)$/.test(route);
    request.log[status >= 500 ? 'error' : isProbe ? 'debug' : 'info'](line, isCut ? 'cut' : 'request');
  }

  app.addHook('onRequest', (request, reply, done) => {
    const { socket } = request.raw;
    const [startedAt, before] = [performance.now(), socket.bytesWritten ?? 0];
    reply.header('x-request-id', request.id);
    reply.raw.once('close', () =>
      finish(request, reply, performance.now() - startedAt, Math.max(0, (socket.bytesWritten ?? 0) - before)),
    );
    done();
  });
  return registry;
}

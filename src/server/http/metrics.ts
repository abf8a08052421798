// What `/metrics` reports, for Prometheus.
import { readdir, stat } from 'node:fs/promises';
import { join } from 'node:path';
import { Counter, Gauge, Histogram, Registry } from 'prom-client';
import type { Runtime } from '../runtime.js';

/** A request whose answer has ended or was cut. */
export interface Finished {
  /** The route's pattern, and not the URL, so that labels stay few. */
  readonly route: string;
  readonly status: number;
  readonly ms: number;
  readonly bytes: number;
}

export interface Metrics {
  readonly registry: Registry;
  count(request: Finished): void;
}

const DURATION_BUCKETS_SECONDS = [0.002, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 1, 5, 30, 120];

function sum(numbers: readonly number[]): number {
  return numbers.reduce((total, number) => total + number, 0);
}

/** A snapshot may be removed at any time, and then counts as empty. */
async function sizeOf(path: string): Promise<number> {
  const stats = await stat(path).catch(() => undefined);
  return stats?.size ?? 0;
}

async function snapshotSizes(folder: string): Promise<number[]> {
  const names = await readdir(folder, { recursive: true }).catch(() => []);
  const snapshots = names.filter((name) => name.endsWith('.gpkg'));
  return Promise.all(snapshots.map((name) => sizeOf(join(folder, name))));
}

function addGauges(registry: Registry, { pool, settings }: Runtime): void {
  function add(name: string, help: string, read: () => number | Promise<number>): void {
    const gauge: Gauge = new Gauge({
      name: `ogrserve_${name}`,
      help,
      registers: [registry],
      collect: async () => gauge.set(await read()),
    });
  }
  const busyWorkers = (): number => pool.workers.filter(({ isBusy }) => isBusy).length;
  const workerMemory = (): number => sum(pool.workers.map(({ memory }) => memory));
  const snapshots = (): Promise<number[]> => snapshotSizes(settings.cacheFolder);

  add('queue_length', 'Requests that wait for a worker.', () => pool.waiting);
  add('database_waits', 'Requests that wait for a database, and hold no worker.', () => pool.parked);
  add('workers', 'Workers that are running.', () => pool.workers.length);
  add('workers_busy', 'Workers that have a request.', busyWorkers);
  add('workers_replaced', 'Workers that were replaced since the start.', () => pool.replacements);
  add('workers_memory_bytes', 'Resident memory of all workers, as of their last requests.', workerMemory);
  add('server_memory_bytes', 'Resident memory of the server process.', () => process.memoryUsage.rss());
  add('vsimem_entries', 'Entries in /vsimem/ of idle workers, where there should be none.', () =>
    pool.idleMemoryFiles(),
  );
  add('spool_bytes', 'Bytes on disk that wait for slow clients.', () => pool.spoolSpace.used);
  add('cache_snapshots', 'Snapshots in the cache.', async () => (await snapshots()).length);
  add('cache_bytes', 'Size of the snapshots.', async () => sum(await snapshots()));
}

export function createMetrics(runtime: Runtime): Metrics {
  const registry = new Registry();
  const requests = new Counter({
    name: 'ogrserve_requests_total',
    help: 'Requests.',
    labelNames: ['route', 'status'],
    registers: [registry],
  });
  const sent = new Counter({
    name: 'ogrserve_response_bytes_total',
    help: 'Bytes sent.',
    labelNames: ['route'],
    registers: [registry],
  });
  const durations = new Histogram({
    name: 'ogrserve_request_duration_seconds',
    help: 'Time to the last byte.',
    labelNames: ['route'],
    buckets: DURATION_BUCKETS_SECONDS,
    registers: [registry],
  });
  addGauges(registry, runtime);

  function count({ route, status, ms, bytes }: Finished): void {
    requests.inc({ route, status });
    sent.inc({ route }, bytes);
    durations.observe({ route }, ms / 1000);
  }
  return { registry, count };
}

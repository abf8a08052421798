import { mkdirSync } from 'node:fs';
import { takeCoverage } from 'node:v8';
import { Worker } from 'node:worker_threads';
import { ServiceError, toServiceError } from '../shared/errors.js';
import { gdal, takeFailure } from './gdal.js';
import { removeFolder } from '../shared/scratch.js';
import { DriverFault } from './encoders/ogr/dataset.js';
import { listDrivers } from './encoders/ogr/drivers.js';
import { memoryEntries } from './encoders/ogr/output-folder.js';
import { transformBox } from './geometry/box-transform.js';
import { findCrs } from './geometry/crs.js';
import type { Calls } from '../shared/pool/calls.js';
import type { RunContext } from './selection/select.js';
import { discoverSource, prepareSource } from './sources/index.js';
import type { Job, Order, QueryJob } from '../shared/pool/messages.js';
import { answer } from './calls/answer.js';
import { Channel, report } from './channel.js';

const MEMORY_INTERVAL_MS = 100;

class Deferral extends Error {}

let running: { grant?: (granted: boolean) => void; hasClaimed?: boolean } | undefined;
let abort = new AbortController();
let isSpent = false;
let measured = { at: -Infinity, bytes: 0 };

/** GDAL or SQLite can block this thread for minutes, so another ends the process if the server dies meanwhile. */
function startWatchdog(): void {
  const code = `setInterval(() => process.ppid === ${process.ppid} || process.kill(process.pid, 'SIGKILL'), 250)`;
  new Worker(code, { eval: true, stdout: true, stderr: true, execArgv: [] }).unref();
}

async function claimLongWork(): Promise<void> {
  const job = running!;
  if (job.hasClaimed) return;
  const granted = new Promise<boolean>((resolve) => (job.grant = resolve));
  report({ kind: 'claim' });
  if (!(await granted)) throw new Deferral();
  job.hasClaimed = true;
}

const CALLS: {
  [Name in keyof Calls]: (
    ...args: Parameters<Calls[Name]>
  ) => ReturnType<Calls[Name]> | Promise<ReturnType<Calls[Name]>>;
} = {
  drivers: () => ({ version: gdal.version, drivers: listDrivers() }),
  crsInfo(id) {
    const crs = findCrs(id);
    return crs && { geographic: crs.geographic, northFirst: crs.northFirst, metresPerUnit: crs.metresPerUnit };
  },
  transformBox(box, from, to) {
    try {
      return transformBox(box, from, to);
    } catch {
      return undefined;
    }
  },
  prepare: (spec, cacheFolder) =>
    prepareSource(spec, { cacheFolder, claimLongWork, progress: (message) => report({ kind: 'progress', message }) }),
  discover: discoverSource,
  discoverUpload: async (folder, limits) => (await import('./sources/files/upload.js')).discoverUpload(folder, limits),
  usage: () => ({ memory: process.memoryUsage.rss(), memoryFiles: memoryEntries('/vsimem').length }),
};

async function runQuery(job: QueryJob, channel: Channel, signal: AbortSignal): Promise<void> {
  const cleanUps: (() => Promise<void> | void)[] = [];
  let hasScratch = false;
  let done = 0;
  const context: RunContext = {
    signal,
    claimLongWork,
    defer: (cleanUp) => cleanUps.push(cleanUp),
    scratchFolder() {
      if (!hasScratch) mkdirSync(job.scratch, { recursive: true, mode: 0o700 });
      hasScratch = true;
      return job.scratch;
    },
    advance: job.reportsProgress
      ? (rows, total) => report({ kind: 'progress', share: (done += rows) / total })
      : undefined,
  };
  try {
    await answer(job, channel, context);
  } catch (error) {
    // After a failed write or an unforeseen error, native code may crash later, in somebody else's request.
    const isForeseen = error instanceof ServiceError || error instanceof Deferral || signal.aborted;
    if (error instanceof DriverFault || !isForeseen) isSpent = true;
    throw error;
  } finally {
    for (const cleanUp of cleanUps.reverse()) {
      try {
        await cleanUp();
      } catch {
        // What could not be freed goes with the process.
        isSpent = true;
      }
    }
    if (hasScratch) removeFolder(job.scratch);
  }
}

/** Asking the system costs a tenth of a small request, so a recent answer will do. */
function residentMemory(): number {
  const now = performance.now();
  if (now - measured.at > MEMORY_INTERVAL_MS) measured = { at: now, bytes: process.memoryUsage.rss() };
  return measured.bytes;
}

async function run(job: Job): Promise<void> {
  const channel = new Channel();
  // Making a controller is slow, so one serves until it has been used.
  if (abort.signal.aborted) abort = new AbortController();
  running = {};
  let outcome;
  try {
    takeFailure();
    if ('query' in job) await runQuery(job, channel, abort.signal);
    else outcome = { value: await (CALLS[job.call] as (...args: readonly unknown[]) => unknown)(...job.args) };
  } catch (error) {
    outcome = error instanceof Deferral ? { deferred: true } : { error: toServiceError(error).toJSON() };
  }
  running = undefined;
  channel.end({ kind: 'end', ...outcome, isSpent, memory: residentMemory() });
}

process.on('message', (order: Order) => {
  if ('cancel' in order) abort.abort();
  else if ('granted' in order) running?.grant?.(order.granted);
  else void run(order);
});
process.on('disconnect', () => {
  takeCoverage();
  process.kill(process.pid, 'SIGKILL');
});
// A terminal or a service manager signals the whole process group, and the server must get to drain first.
for (const signal of ['SIGINT', 'SIGHUP']) process.on(signal, () => {});
process.on('SIGTERM', () => (running ? (isSpent = true) : process.kill(process.pid, 'SIGKILL')));
startWatchdog();
report({ kind: 'ready' });

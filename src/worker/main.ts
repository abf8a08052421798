// A worker process. It does one piece of work at a time on the pool's orders, and lives no longer than the server.
import { takeCoverage } from 'node:v8';
import { Worker as Thread } from 'node:worker_threads';
import { toServiceError } from '../shared/errors.js';
import type { Ending, Order, Work } from '../shared/pool/messages.js';
import { makeCall } from './calls/index.js';
import { runQuery } from './calls/query.js';
import { Channel, report } from './channel.js';
import { condition, markSpent } from './condition.js';
import { takeFailure } from './gdal.js';
import { Deferral, forgetClaim, receiveVerdict } from './long-work.js';

let isWorking = false;
let cancellation = new AbortController();

async function attempt(work: Work, channel: Channel): Promise<Ending> {
  try {
    if (work.kind === 'call') return { kind: 'done', value: await makeCall(work) };
    await runQuery(work, channel, cancellation.signal);
    return { kind: 'done' };
  } catch (error) {
    if (error instanceof Deferral) return { kind: 'deferred' };
    return { kind: 'failed', error: toServiceError(error).toJSON() };
  }
}

async function perform(work: Work): Promise<void> {
  // Making a controller is slow, so one serves until it has been used.
  if (cancellation.signal.aborted) cancellation = new AbortController();
  forgetClaim();
  // A failure that GDAL noted in earlier work must not be blamed on this one.
  takeFailure();

  const channel = new Channel();
  isWorking = true;
  const ending = await attempt(work, channel);
  isWorking = false;
  channel.end({ kind: 'end', ending, ...condition() });
}

function obey(order: Order): void {
  if (order.kind === 'cancel') cancellation.abort();
  else if (order.kind === 'verdict') receiveVerdict(order.isGranted);
  else void perform(order);
}

/** Ends the process at once, with none of the native clean-up that could hang or crash. */
function quit(): void {
  // This does nothing unless the tests measure coverage.
  takeCoverage();
  process.kill(process.pid, 'SIGKILL');
}

/** GDAL or SQLite can block this thread for minutes, so another ends the process if the server dies meanwhile. */
function startWatchdog(): void {
  const code = `setInterval(() => {
    if (process.ppid !== ${process.ppid}) process.kill(process.pid, 'SIGKILL');
  }, 250)`;
  new Thread(code, { eval: true, stdout: true, stderr: true, execArgv: [] }).unref();
}

process.on('message', obey);
process.on('disconnect', quit);
// A terminal or a service manager signals the whole process group, and the server must get to drain first.
process.on('SIGINT', () => {});
process.on('SIGHUP', () => {});
process.on('SIGTERM', () => {
  if (isWorking) markSpent();
  else quit();
});
startWatchdog();
report({ kind: 'ready' });

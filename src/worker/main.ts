// A worker process. It does one piece of work at a time on the pool's orders, and lives no longer than the server.
import { takeCoverage } from 'node:v8';
import { Worker as Thread } from 'node:worker_threads';
import { toServiceError } from '../shared/errors.js';
import type { Ending, Order, Work } from '../shared/pool/messages.js';
import { makeCall } from './calls/index.js';
import { runQuery } from './calls/query.js';
import { report } from './channel.js';
import { condition, markSpent } from './condition.js';
import { takeFailure } from './gdal.js';
import { Deferral, Turn } from './turn.js';

/** The work that is running or parked, by the pool's id for it. */
const turns = new Map<number, Turn>();
/** The one that was last started or resumed. */
let current: Turn | undefined;
/** Making a controller is slow, so one serves again if it has not been used. */
let spareCancellation: AbortController | undefined;

async function attempt(work: Work, turn: Turn): Promise<Ending> {
  try {
    if (work.kind === 'call') return { kind: 'done', value: await makeCall(work, turn) };
    await runQuery(work, turn);
    return { kind: 'done' };
  } catch (error) {
    if (error instanceof Deferral) return { kind: 'deferred' };
    return { kind: 'failed', error: toServiceError(error).toJSON() };
  }
}

function makeCurrent(turn: Turn | undefined): void {
  current = turn;
  // A failure that GDAL noted in other work must not be blamed on this one.
  takeFailure();
}

async function perform(id: number, work: Work, connectionLimit: number): Promise<void> {
  const cancellation = spareCancellation ?? new AbortController();
  spareCancellation = undefined;
  const turn = new Turn(id, connectionLimit, cancellation);
  turns.set(id, turn);
  makeCurrent(turn);

  const ending = await attempt(work, turn);
  turns.delete(id);
  if (!cancellation.signal.aborted) spareCancellation = cancellation;
  turn.channel.end({ kind: 'end', ending, ...condition() });
}

function obey(order: Order): void {
  switch (order.kind) {
    case 'start':
      void perform(order.id, order.work, order.connectionLimit);
      break;
    case 'verdict':
      current?.receiveVerdict(order.isGranted);
      break;
    case 'resume':
      makeCurrent(turns.get(order.id));
      current?.resume();
      break;
    case 'spare':
      void import('./sources/postgis/database/connections.js').then(({ spareConnection }) =>
        spareConnection(order.database),
      );
      break;
    case 'cancel':
      turns.get(order.id)?.cancel();
  }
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
  if (turns.size > 0) markSpent();
  else quit();
});
startWatchdog();
report({ kind: 'ready' });

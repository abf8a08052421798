// Sends mixed requests to a server on loopback, with worker kills, disconnects and reloads, and checks every answer
// that completes.
//   --requests N        100,000 by default
//   --deadline SECONDS  when it fails if it has not ended; by default 300, and one more for every 50 requests
import assert from 'node:assert/strict';
import { once } from 'node:events';
import { readdirSync } from 'node:fs';
import { parseArgs } from 'node:util';
import { MAX_SECONDS } from '../dist/src/server/settings/kinds.js';
import { layerBlock, writeMap } from '../test/support/data.js';
import { childrenOf, openFileCount, residentBytes } from '../test/support/processes.js';
import { eventually, metric } from '../test/support/read.js';
import { listing, manyPoints, writeLayers } from '../test/support/samples.js';
import { startServer, temporaryFolder } from '../test/support/server.js';
import { Deadline } from './soak/deadline.js';
import { nextRequest, POINT_COUNT, random } from './soak/requests.js';

const options = { requests: { type: 'string', default: '100000' }, deadline: { type: 'string' } };
const { values: flags } = parseArgs({ options });
const total = Number(flags.requests);
const seconds = Number(flags.deadline ?? 300 + Math.ceil(total / 50));
assert.ok(Number.isInteger(total) && total >= 10, '--requests needs a whole number from 10 up');
assert.ok(seconds > 0 && seconds <= MAX_SECONDS, `--deadline needs seconds, up to ${MAX_SECONDS}`);
const CLIENTS = 6;
const WORKERS = 3;
/** One fault in this many requests. The last half has no kills, so that a leak in a worker would show. */
const FAULT_INTERVAL = Math.min(2000, Math.floor(total / 10));
const MAX_WRONG_SHOWN = 5;

const cleanUps = [];
/** Stands in for the test that the support functions expect. */
const owner = { teardown: (cleanUp) => cleanUps.unshift(cleanUp) };

async function cleanUpAll() {
  while (cleanUps.length > 0) await cleanUps.shift()();
}

const deadline = new Deadline(seconds, cleanUpAll);
const folder = temporaryFolder(owner);
const data = writeLayers(folder, manyPoints(POINT_COUNT, 40));
const metadata = listing('geojson', 'csv', 'shapezip', 'gpkg', 'kml');
const mapfile = writeMap(folder, layerBlock('many', data), { metadata });
const server = await deadline.waitFor(
  'the server to start',
  startServer(owner, [mapfile, '--workers', String(WORKERS)]),
);

const tally = { sent: 0, right: 0, wrong: 0, abandoned: 0, lost: 0, kills: 0, reloads: 0 };
/** The megabytes that all processes held before each fault. */
const memory = [];
const processes = () => [server.child.pid, ...childrenOf(server.child.pid)];

function causeFault() {
  const bytes = processes().reduce((sum, pid) => sum + residentBytes(pid), 0);
  memory.push(bytes / 2 ** 20);
  const workers = childrenOf(server.child.pid);
  if (tally.sent < total / 2 && workers.length > 0) {
    process.kill(workers[random(workers.length)], 'SIGKILL');
    tally.kills++;
  }
  const wasSignalled = server.child.kill('SIGHUP');
  if (wasSignalled) tally.reloads++;
}

/** The signal that makes a client leave early: for every second large answer, and one small one in a hundred. */
function impatience(isLarge) {
  const leaves = random(isLarge ? 2 : 100) === 0;
  if (!leaves) return undefined;
  return AbortSignal.timeout(random(isLarge ? 100 : 8));
}

/** A response that has arrived whole, with its body in `bytes`. Undefined if it broke off. */
async function receive(send, signal) {
  // Node 20's fetch may never settle a compressed body after an abort, so the abort itself ends the wait.
  const aborted = signal ? [once(signal, 'abort').then(() => undefined)] : [];
  const response = await send({ signal }).catch(() => undefined);
  const body = response?.arrayBuffer().catch(() => undefined);
  const bytes = await Promise.race([body, ...aborted]);
  return bytes && { response, bytes };
}

async function checkRequest({ send, read, expected }) {
  const signal = impatience(expected.length > 100);
  const received = await receive(send, signal);
  if (!received || received.response.status === 503) {
    if (signal?.aborted) tally.abandoned++;
    else tally.lost++;
    return;
  }
  const { response, bytes } = received;
  const found = await read(new Response(bytes, response)).catch((error) => [error.message]);
  if (found.join() === expected.join()) {
    tally.right++;
    return;
  }
  tally.wrong++;
  if (tally.wrong <= MAX_WRONG_SHOWN) console.error(`wrong: ${response.url} gave ${found.join().slice(0, 200)}`);
}

async function client() {
  while (tally.sent < total) {
    tally.sent++;
    if (tally.sent % FAULT_INTERVAL === 0) causeFault();
    const request = nextRequest(server);
    await deadline.waitFor(`request ${tally.sent} of ${total}: ${request.name}`, checkRequest(request));
  }
}

async function allWorkersAreIdle() {
  if ((await metric(server, 'workers_busy')) !== 0) return false;
  return (await metric(server, 'workers')) === WORKERS;
}

/** The most megabytes held between two shares of the run. */
function peakMemory(from, to) {
  const samples = memory.slice(Math.floor(memory.length * from), Math.ceil(memory.length * to));
  return Math.round(Math.max(...samples));
}

try {
  await Promise.all(Array.from({ length: CLIENTS }, client));
  await deadline.waitFor('all workers to be idle', eventually(allWorkersAreIdle));
  const earlierPeak = peakMemory(0.6, 0.8);
  const lastPeak = peakMemory(0.8, 1);
  console.log(tally, `peak memory: ${earlierPeak} MB in the fourth fifth, ${lastPeak} MB in the last`);
  assert.equal(tally.wrong, 0);
  assert.ok(tally.lost <= 2 * tally.kills, 'a kill costs only the request of its worker');
  assert.ok(lastPeak <= earlierPeak * 1.25, 'memory is flat');
  assert.deepEqual(readdirSync(server.tempFolder), []);
  assert.equal(await deadline.waitFor('the metrics', metric(server, 'vsimem_entries')), 0);
  assert.equal(await deadline.waitFor('the metrics', metric(server, 'spool_bytes')), 0);
  // The clients close their idle connections after a few seconds. What remains is Node's own and the workers' pipes.
  const holdsFewFiles = () => processes().every((pid) => openFileCount(pid) < 45);
  await deadline.waitFor('open files to be closed', eventually(holdsFewFiles, 90_000));
  console.log('nothing is wrong, and nothing is left');
} finally {
  await deadline.waitFor('the server to stop', cleanUpAll());
}

// Sends mixed requests to a server on loopback, with worker kills, disconnects and reloads, and checks every answer
// that completes.   --requests N   (100,000 by default)
import assert from 'node:assert/strict';
import { once } from 'node:events';
import { readdirSync } from 'node:fs';
import { parseArgs } from 'node:util';
import { layerBlock, writeMap } from '../test/support/data.js';
import { childrenOf, openFileCount, residentBytes } from '../test/support/processes.js';
import { column, eventually, filesOf, metric, readFeatures } from '../test/support/read.js';
import { items, listing, manyPoints, writeLayers } from '../test/support/samples.js';
import { startServer, temporaryFolder } from '../test/support/server.js';

const total = Number(parseArgs({ options: { requests: { type: 'string', default: '100000' } } }).values.requests);
const CLIENTS = 6;
const [COLUMNS, ROWS] = [500, 30];
/** One fault in this many requests. The last half has no kills, so that a leak in a worker would show. */
const FAULT_INTERVAL = Math.min(2000, Math.floor(total / 10));

const cleanUps = [];
const owner = { teardown: (cleanUp) => cleanUps.unshift(cleanUp) };
const folder = temporaryFolder(owner);
const mapfile = writeMap(folder, layerBlock('many', writeLayers(folder, manyPoints(COLUMNS * ROWS, 40))), {
  metadata: listing('geojson', 'csv', 'shapezip', 'gpkg', 'kml'),
});
const server = await startServer(owner, [mapfile, '--workers', '3']);

let seed = 1;
const random = (below) => Math.floor(((seed = (Math.imul(seed, 1664525) + 1013904223) >>> 0) / 2 ** 32) * below);
const numbers = (text, pattern) => [...text.matchAll(pattern)].map((match) => Number(match[1]));
const fromJson = async (response) => column((await response.json()).features, 'code');
const fromFiles = async (response) => column(readFeatures(await filesOf(response)), 'code').map(Number);

/** A request, how to read its codes, and the codes that it must give. */
function nextRequest() {
  const [x, y, size] = [random(COLUMNS - 8), random(ROWS - 8), 1 + random(7)];
  const box = [x - 0.5, y - 0.5, x + size - 0.5, y + size - 0.5].map((value) => value / 10).join();
  const inBox = Array.from(
    { length: size * size },
    (_, at) => (y + Math.floor(at / size)) * COLUMNS + x + (at % size) + 1,
  );
  const wfs = (more) => (init) => server.wfs({ TYPENAMES: 'many', BBOX: `${box},CRS:84`, ...more }, init);
  const api = (more) => (init) => server.get(items('many'), { limit: 100, ...more }, init);
  const click = {
    SERVICE: 'WMS',
    VERSION: '1.3.0',
    REQUEST: 'GetFeatureInfo',
    QUERY_LAYERS: 'many',
    CRS: 'CRS:84',
    BBOX: box,
    WIDTH: size,
    HEIGHT: size,
    I: 0,
    J: size - 1,
  };
  const kind = random(1000);
  if (kind < 2)
    return [api({ f: 'geojson', limit: 12_000 }), fromJson, Array.from({ length: 12_000 }, (_, at) => at + 1)];
  if (kind < 40) return [wfs({ OUTPUTFORMAT: ['shapezip', 'gpkg', 'csv'][kind % 3] }), fromFiles, inBox];
  if (kind < 70)
    return [api({ filter: 'code >' }), (response) => response.json().then(({ status }) => [status]), [400]];
  if (kind < 170)
    return [
      (init) => server.get('/ows', click, init),
      async (response) => numbers(await response.text(), /code = '(\d+)'/g),
      [inBox[0]],
    ];
  if (kind < 400) return [wfs({}), async (response) => numbers(await response.text(), /<ms:code>(\d+)</g), inBox];
  if (kind < 550)
    return [api({ bbox: box, filter: `code <> ${inBox[0]}`, sortby: '-code' }), fromJson, inBox.slice(1).reverse()];
  return [wfs({ OUTPUTFORMAT: 'geojson', SRSNAME: kind % 2 ? 'EPSG:3857' : 'EPSG:4326' }), fromJson, inBox];
}

const tally = { sent: 0, right: 0, wrong: 0, abandoned: 0, lost: 0, kills: 0, reloads: 0 };
const memory = [];
const processes = () => [server.child.pid, ...childrenOf(server.child.pid)];

function causeFault() {
  memory.push(processes().reduce((sum, pid) => sum + residentBytes(pid), 0) / 2 ** 20);
  const [, ...workers] = processes();
  if (tally.sent < total / 2 && workers.length > 0)
    tally.kills += Number(process.kill(workers[random(workers.length)], 'SIGKILL'));
  tally.reloads += Number(server.child.kill('SIGHUP'));
}

async function client() {
  while (tally.sent < total) {
    if (++tally.sent % FAULT_INTERVAL === 0) causeFault();
    const [send, read, expected] = nextRequest();
    const signal =
      random(expected.length > 100 ? 2 : 100) === 0
        ? AbortSignal.timeout(random(expected.length > 100 ? 100 : 8))
        : undefined;
    // Node 20's fetch may never settle a compressed body after an abort, so the abort itself ends the wait.
    const aborted = signal ? [once(signal, 'abort').then(() => undefined)] : [];
    const response = await send({ signal }).catch(() => undefined);
    const bytes = await Promise.race([response?.arrayBuffer().catch(() => undefined), ...aborted]);
    if (!bytes || response.status === 503) {
      tally[signal?.aborted ? 'abandoned' : 'lost']++;
      continue;
    }
    const found = await read(new Response(bytes, response)).catch((error) => [error.message]);
    if (`${found}` === `${expected}`) tally.right++;
    else if (tally.wrong++ < 5) console.error(`wrong: ${response.url} gave ${`${found}`.slice(0, 200)}`);
  }
}

try {
  await Promise.all(Array.from({ length: CLIENTS }, client));
  await eventually(async () => (await metric(server, 'workers_busy')) === 0 && (await metric(server, 'workers')) === 3);
  const peak = (from, to) =>
    Math.round(Math.max(...memory.slice(Math.floor(memory.length * from), Math.ceil(memory.length * to))));
  console.log(tally, `peak memory: ${peak(0.6, 0.8)} MB in the fourth fifth, ${peak(0.8, 1)} MB in the last`);
  assert.equal(tally.wrong, 0);
  assert.ok(tally.lost <= 2 * tally.kills, 'a kill costs only the request of its worker');
  assert.ok(peak(0.8, 1) <= peak(0.6, 0.8) * 1.25, 'memory is flat');
  assert.deepEqual(
    [readdirSync(server.tempFolder), await metric(server, 'vsimem_entries'), await metric(server, 'spool_bytes')],
    [[], 0, 0],
  );
  // The clients close their idle connections after a few seconds. What remains is Node's own and the workers' pipes.
  await eventually(() => processes().every((pid) => openFileCount(pid) < 45), 90_000);
  console.log('nothing is wrong, and nothing is left');
} finally {
  for (const cleanUp of cleanUps) await cleanUp();
}

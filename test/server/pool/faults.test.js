import { once } from 'node:events';
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { get } from 'node:http';
import { buffer } from 'node:stream/consumers';
import { setTimeout as sleep } from 'node:timers/promises';
import Database from 'better-sqlite3';
import t from 'tap';
import { layerBlock, writeMap } from '../../support/data.js';
import { childrenOf, isRunning } from '../../support/processes.js';
import { column, eventually, featuresOf, jsonOf, metric, outcomeOf } from '../../support/read.js';
import { formatBlock, items, listing, manyPoints, writeLayers } from '../../support/samples.js';
import { startServer, temporaryFolder } from '../../support/server.js';

const COUNT = 12_000;
const folder = temporaryFolder(t);
const data = writeLayers(folder, manyPoints(COUNT, 1500));

/** Adds the text column `late`, which holds a number in every row but the last. */
function addLateFault(path) {
  const database = new Database(path);
  // They call functions that only GDAL has.
  const triggers = database.prepare("SELECT name FROM sqlite_master WHERE type = 'trigger'").pluck().all();
  for (const name of triggers) database.exec(`DROP TRIGGER "${name}"`);
  database.exec(`ALTER TABLE many ADD late TEXT DEFAULT '1'; UPDATE many SET late = 'x' WHERE code = ${COUNT}`);
  database.close();
}
addLateFault(data);

const ENDLESS =
  'PROCESSING "NATIVE_FILTER=(WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n) SELECT max(i) FROM n) > 0"';
const LAYERS =
  layerBlock('many', data) +
  layerBlock('endless', data, { keywords: ENDLESS }) +
  layerBlock('late', data, { metadata: '"gml_late_type" "Integer"' });
const options = { metadata: listing('geojson', 'geojsonseq', 'gpkg', 'shapezip', 'memory') };
const mapfile = writeMap(
  folder,
  LAYERS + formatBlock('memory', 'GPKG', 'STORAGE=memory', 'FILENAME=a.gpkg', 'FORM=simple'),
  options,
);

const start = (t, ...flags) => startServer(t, [mapfile, ...flags]);
const workersOf = (server) => childrenOf(server.child.pid);
const isWell = async (server) => (await jsonOf(server.get(items('many'), { limit: 1 }))).numberMatched === COUNT;
const busy = (server, count) => eventually(async () => (await metric(server, 'workers_busy')) === count);
const sizeOf = async (response) => JSON.parse(await buffer(response)).features.length;

/** A download whose client has taken the headers and no more. */
async function stalled(server, format = 'geojson') {
  const [response] = await once(get(`${server.url}${items('many')}?f=${format}`), 'response');
  return response;
}

t.test('a killed worker costs its own request, and is replaced', async (t) => {
  const server = await start(t);
  await isWell(server);
  const request = outcomeOf(server.get(items('endless')));
  await busy(server, 1);
  t.ok(await isWell(server));
  for (const pid of workersOf(server)) process.kill(pid, 'SIGKILL');
  t.match(await request, /^503 /);
  await eventually(async () => (await metric(server, 'workers_replaced')) === 2);
  t.ok(await isWell(server));
});

t.test('a deadline or a disconnect stops the work, and a full queue is a 503', async (t) => {
  const server = await start(t, '--timeout', '3', '--max-queue', '1');
  await isWell(server);
  const abort = new AbortController();
  const late = outcomeOf(server.get(items('endless')));
  const dropped = server.get(items('endless'), {}, { signal: abort.signal });
  await busy(server, 2);
  // One of these waits in the queue, so the first to be answered is the one that found it full.
  const refused = await Promise.race([server.get(items('many')), server.get(items('many'))]);
  t.equal(refused.status, 503);
  t.ok(refused.headers.has('retry-after'));
  abort.abort();
  await t.rejects(dropped);
  t.match(await late, /^504 .*timeout/);
  await busy(server, 0);
  t.ok(await isWell(server));
});

t.test('stalled downloads hold no worker, and arrive whole', async (t) => {
  const server = await start(t);
  const downloads = await Promise.all(Array.from({ length: 12 }, () => stalled(server)));
  await busy(server, 0);
  t.ok((await metric(server, 'spool_bytes')) > 0);
  t.ok(await isWell(server));
  t.equal(await sizeOf(downloads.pop()), COUNT);
  for (const download of downloads) download.destroy();
  await eventually(async () => (await metric(server, 'spool_bytes')) === 0);
  t.strictSame(readdirSync(server.tempFolder), []);
});

t.test('what a driver streams arrives whole, though it fills the pipe from the worker', async (t) => {
  const server = await start(t);
  const codes = Array.from({ length: COUNT }, (_, index) => index + 1);
  // Of three answers, two share a worker and so its pipe.
  for (const round of [1, 2, 3]) {
    const download = await stalled(server, 'geojsonseq');
    // While the server is stopped, nobody reads the pipe.
    server.child.kill('SIGSTOP');
    await sleep(300);
    server.child.kill('SIGCONT');
    const lines = String(await buffer(download))
      .trimEnd()
      .split('\n');
    const features = lines.map((line) => JSON.parse(line.replace('\x1e', '')));
    t.strictSame(column(features, 'code'), codes, `answer ${round}`);
  }
});

t.test('a failure after the first byte, a full spool or a long stall cuts the connection', async (t) => {
  const server = await start(t, '--stall-timeout', '1');
  for (const encoding of ['identity', 'gzip']) {
    const response = await server.get(items('late'), { f: 'geojson' }, { headers: { 'accept-encoding': encoding } });
    t.equal(response.status, 200);
    await t.rejects(response.arrayBuffer());
  }
  const waiting = await stalled(server);
  await eventually(() => /"status":499.*"cut"/.test(server.log()));
  await t.rejects(sizeOf(waiting));
  const tight = await start(t, '--max-spool-size', '1mb');
  const refused = await stalled(tight);
  await eventually(() => tight.log().includes('max-spool-size'));
  await t.rejects(sizeOf(refused));
});

t.test('workers are recycled past their memory, and a large answer goes to disk', async (t) => {
  const server = await start(t, '--worker-memory', '1mb', '--memory-storage', '1kb');
  t.equal((await featuresOf(server.get(items('many'), { f: 'memory', limit: 3000 }))).length, 3000);
  t.ok((await metric(server, 'workers_replaced')) > 0);
});

t.test('a file that cannot be written whole is an error', async (t) => {
  // A limit on the size of files fails writes as a full disk does, and needs no privileges.
  const server = await startServer(t, [mapfile, '--memory-storage', '1kb'], {
    wrapper: ['sh', '-c', 'trap "" XFSZ; ulimit -f 2000; exec "$@"', 'sh'],
  });
  for (const f of ['gpkg', 'shapezip']) {
    for (const limit of [1900, COUNT]) {
      const outcome = await outcomeOf(server.get(items('many'), { f, limit }));
      t.match(outcome.slice(0, 200), /^50[03] \{/, `${limit} as ${f}`);
    }
  }
  t.strictSame(readdirSync(server.tempFolder), []);
  t.ok(await isWell(server));
});

t.test('workers end with a killed server, and the next start clears what it left', async (t) => {
  const server = await start(t);
  await isWell(server);
  const workers = workersOf(server);
  server.get(items('endless')).catch(() => {});
  server.get(items('many'), { f: 'gpkg' }).catch(() => {});
  await eventually(() => readdirSync(server.tempFolder).length > 0);
  for (const pid of workers) process.kill(pid, 'SIGSTOP');
  server.child.kill('SIGKILL');
  await server.exited;
  for (const pid of workers) process.kill(pid, 'SIGCONT');
  await eventually(() => !workers.some(isRunning));
  await start(t, '--temp-folder', server.tempFolder);
  t.strictSame(readdirSync(server.tempFolder), []);
});

t.test('SIGTERM lets a download finish', async (t) => {
  const server = await start(t);
  const download = await stalled(server);
  server.child.kill('SIGTERM');
  await eventually(() => server.log().includes('stopping'));
  t.equal(await sizeOf(download), COUNT);
  t.strictSame(await server.exited, [0, null]);
});

t.test('a reload drops no request, and a bad one keeps the old maps', async (t) => {
  const path = writeMap(temporaryFolder(t), layerBlock('many', data));
  const server = await startServer(t, [path, '--watch']);
  const has = async (layer) => (await outcomeOf(server.get(items(layer), { limit: 1 }))).startsWith('200');
  const text = readFileSync(path, 'utf8');
  writeFileSync(path, text.replace(/END$/, `${layerBlock('added', data)} END`));
  await eventually(async () => (await isWell(server)) && has('added'));
  for (const [broken, reason] of [
    ['MAP NAME', /expected a value after NAME/],
    [text.replace(data, 'gone.gpkg'), /no file .*gone/],
  ]) {
    writeFileSync(path, broken);
    server.child.kill('SIGHUP');
    await eventually(() => reason.test(server.log()));
    t.ok(await has('added'));
  }
});

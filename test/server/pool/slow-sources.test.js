// One source that is slow, locked or silent, beside others that must go on being served.
import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { join } from 'node:path';
import pg from 'pg';
import t from 'tap';
import { layerBlock, writeMap } from '../../support/data.js';
import { skipWithoutPostgres, startPostgres } from '../../support/postgres.js';
import { column, eventually, featuresOf, jsonOf, metric, outcomeOf, textOf } from '../../support/read.js';
import { items, listing, manyPoints, writeLayers } from '../../support/samples.js';
import { startServer, temporaryFolder } from '../../support/server.js';

const COUNT = 12_000;
const data = writeLayers(temporaryFolder(t), manyPoints(COUNT));
const ENDLESS =
  'PROCESSING "NATIVE_FILTER=(WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n) SELECT max(i) FROM n) > 0"';
/** Pads a filter until the request is planned in the other process. */
const LARGE = { method: 'POST', body: `code${' '.repeat(20_000)}< 3` };

function tableLayer(name, connection) {
  return `LAYER NAME "${name}" TYPE POINT CONNECTIONTYPE POSTGIS CONNECTION "${connection}"
    DATA "geom from ${name} using unique code using srid=4326" METADATA "gml_include_items" "all" END END\n`;
}

function serve(t, layers, ...flags) {
  const mapfile = writeMap(temporaryFolder(t), layerBlock('many', data) + layers, { metadata: listing('gpkg') });
  return startServer(t, [mapfile, ...flags]);
}

const matched = async (server, layer, init) => (await jsonOf(server.get(items(layer), {}, init))).numberMatched;

/** Sends requests that are given up when the test ends. */
function leavePending(t, server, layers, init = {}) {
  const abort = new AbortController();
  t.teardown(() => abort.abort());
  for (const layer of layers) server.get(items(layer), {}, { ...init, signal: abort.signal }).catch(() => {});
}

/** The port of a server that takes connections and never says a word. */
async function silentPort(t) {
  const sockets = [];
  const listener = createServer((socket) => sockets.push(socket.on('error', () => {}))).listen(0, '127.0.0.1');
  t.teardown(() => {
    for (const socket of sockets) socket.destroy();
    listener.close();
  });
  await once(listener, 'listening');
  return listener.address().port;
}

async function silentLayers(t, names) {
  const connection = `host=127.0.0.1 port=${await silentPort(t)} user=reader sslmode=disable connect_timeout=3600`;
  return names.map((name) => tableLayer(name, connection)).join('');
}

t.test('endless filters on one layer of a file leave the others served, downloads too', async (t) => {
  const server = await serve(t, layerBlock('endless', data, { keywords: ENDLESS }), '--max-queue', '4');
  await matched(server, 'many');
  leavePending(t, server, Array(12).fill('endless'));
  await eventually(async () => (await metric(server, 'queue_length')) >= 4);
  t.equal(await matched(server, 'many'), COUNT);
  t.equal((await featuresOf(server.get(items('many'), { f: 'gpkg' }))).length, COUNT);
});

t.test('a silent database holds up no other layer, no listing and no large request', async (t) => {
  const names = Array.from({ length: 20 }, (_, index) => `table${index}`);
  const server = await serve(t, await silentLayers(t, names));
  leavePending(t, server, names.slice(0, 3), LARGE);
  t.equal(await matched(server, 'many'), COUNT);
  t.equal(await matched(server, 'many', LARGE), 2);
  const { collections } = await jsonOf(server.get('/ogcapi/collections'));
  t.strictSame(
    collections.map(({ id }) => id),
    ['many'],
  );
});

t.test('--timeout ends the wait for a source, and frees its worker', async (t) => {
  const folder = temporaryFolder(t);
  const remote = join(folder, 'remote.vrt');
  const address = `/vsicurl/http://127.0.0.1:${await silentPort(t)}/remote.geojson`;
  writeFileSync(
    remote,
    `<OGRVRTDataSource><OGRVRTLayer name="remote"><SrcDataSource>${address}</SrcDataSource></OGRVRTLayer></OGRVRTDataSource>`,
  );
  const server = await serve(t, (await silentLayers(t, ['silent'])) + layerBlock('remote', remote), '--timeout', '3');
  const outcomes = await Promise.all([
    outcomeOf(server.get(items('silent'))),
    outcomeOf(server.get(items('silent'), {}, LARGE)),
    outcomeOf(server.get(items('remote'))),
  ]);
  for (const outcome of outcomes) t.match(outcome, /^504 .*limit: timeout/);
  await eventually(async () => (await metric(server, 'workers_busy')) === 0);
  const capabilities = await eventually(() => textOf(server.wfs({ REQUEST: 'GetCapabilities' })).catch(() => {}));
  t.strictSame(capabilities.match(/(?<=<Name>)[^<]+/g), ['ms:many']);
});

t.test('on PostGIS', { skip: skipWithoutPostgres() }, async (t) => {
  const database = await startPostgres();
  t.teardown(() => database.stop());
  const locked = ['a', 'b', 'c'];
  const tables = [...locked, 'free'];
  for (const name of tables) {
    await database.query(`CREATE TABLE ${name} AS
      SELECT code, ST_SetSRID(ST_Point(7, 50), 4326) AS geom FROM generate_series(1, 3) code`);
  }
  const layers = tables.map((name) => tableLayer(name, database.connection)).join('');

  /** Gives the function that lifts the lock. */
  async function lock() {
    const client = new pg.Client(database.url);
    await client.connect();
    await client.query(`BEGIN; LOCK TABLE ${locked}`);
    return () => client.end();
  }

  for (const moment of ['before', 'after']) {
    await t.test(`tables locked ${moment} the start hold up no other table, and are served once free`, async (t) => {
      let unlock = moment === 'before' ? await lock() : undefined;
      const server = await serve(t, layers);
      if (!unlock) await textOf(server.get('/ogcapi/collections'));
      unlock ??= await lock();
      const waiting = locked.map((name) => jsonOf(server.get(items(name))));
      await eventually(async () => (await metric(server, 'database_waits')) === locked.length);
      t.equal(await matched(server, 'free'), 3);
      t.equal(await matched(server, 'many'), COUNT);
      await unlock();
      for (const { features } of await Promise.all(waiting)) t.strictSame(column(features, 'code'), ['1', '2', '3']);
    });
  }
});

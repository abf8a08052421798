// Requests that wait for a real database. Each waits for a lock that the test holds, so nothing here is timed.
import { get as httpGet } from 'node:http';
import pg from 'pg';
import t from 'tap';
import { layerBlock, writeMap } from '../../support/data.js';
import { skipWithoutPgbouncer, startPgbouncer } from '../../support/pgbouncer.js';
import { postgisLayer, skipWithoutPostgres, startPostgres } from '../../support/postgres.js';
import { childrenOf } from '../../support/processes.js';
import { column, eventually, featuresOf, jsonOf, metric, textOf } from '../../support/read.js';
import { items, listing, manyPoints, writeLayers } from '../../support/samples.js';
import { startServer, temporaryFolder } from '../../support/server.js';

const ROWS = 3000;
const SETUP = `CREATE TABLE held (id int PRIMARY KEY, geom geometry(Point, 4326));
  INSERT INTO held SELECT generate_series(1, ${ROWS}), 'POINT(7 50)'; CREATE TABLE free AS TABLE held;
  CREATE USER modest PASSWORD 'x' CONNECTION LIMIT 3 IN ROLE pg_read_all_data;
  CREATE USER lone PASSWORD 'x' CONNECTION LIMIT 1 IN ROLE pg_read_all_data;
  CREATE FUNCTION gate() RETURNS boolean LANGUAGE sql AS $$ SELECT true FROM pg_advisory_xact_lock_shared(1) $$;
  CREATE VIEW late AS SELECT * FROM held WHERE CASE WHEN id > 1020 AND current_query() LIKE 'FETCH 1024%' THEN gate() ELSE true END`;
const ENDLESS =
  'PROCESSING "NATIVE_FILTER=(WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n) SELECT max(i) FROM n) > 0"';
const keysUpTo = (count) => Array.from({ length: count }, (_, index) => index + 1);

t.test('PostGIS', { skip: skipWithoutPostgres() }, async (t) => {
  const database = await startPostgres();
  t.teardown(database.stop);
  await database.query(SETUP);
  const file = writeLayers(temporaryFolder(t), manyPoints(3));

  async function serve(t, { flags = [], connection = database.connection } = {}) {
    const layers = [
      ...['held', 'free', 'late'].map((name) => postgisLayer(name, connection, `geom from ${name} using unique id`)),
      postgisLayer('respelled', `${database.url}?connect_timeout=9`, 'geom from held'),
      layerBlock('endless', file, { keywords: ENDLESS }),
    ];
    const server = await startServer(t, [
      writeMap(temporaryFolder(t), layers.join(''), { metadata: listing('gpkg') }),
      ...flags,
    ]);
    await textOf(server.get('/ogcapi/collections'));
    const ids = async (layer, parameters) =>
      column((await jsonOf(server.get(items(layer), parameters))).features, 'id');
    const one = (layer, id) => ids(layer, { filter: `id = ${id}` });
    const reaches = (name, value) => eventually(async () => (await metric(server, name)) === value);
    /** Gives the function that hangs up. After an abort, `fetch` would open a connection that delays the server's stop. */
    function ask(layer) {
      const request = httpGet(server.url + items(layer)).on('error', () => {});
      return () => request.destroy();
    }
    return { ...server, ask, ids, one, reaches };
  }

  /** Gives the function that lifts the lock. */
  async function lock(sql = 'LOCK TABLE held') {
    const client = new pg.Client(database.url);
    await client.connect();
    await client.query(`BEGIN; ${sql}`);
    return () => client.end();
  }
  const backends = (condition = 'true') =>
    database.query(`SELECT pid FROM pg_stat_activity WHERE application_name = 'ogrserve' AND ${condition}`);
  const lockedOut = (count) => eventually(async () => (await backends("wait_event_type = 'Lock'")).length === count);

  await t.test('twelve requests wait at once on two workers, and each gets its own answer', async (t) => {
    const { one, reaches } = await serve(t);
    const unlock = await lock();
    const waiting = keysUpTo(12).map((id) => one('held', id));
    await lockedOut(12);
    await reaches('database_waits', 12);
    await reaches('workers_busy', 0);
    t.strictSame(await one('free', 5), [5]);
    await unlock();
    t.strictSame((await Promise.all(waiting)).flat(), keysUpTo(12));
  });

  await t.test('answers that wait in the middle of being written do not mix', async (t) => {
    const { get, ids, one, reaches } = await serve(t);
    const unlock = await lock('SELECT pg_advisory_xact_lock(1)');
    const limits = [1500, 2000, 2500];
    const pages = limits.map((limit) => ids('late', { limit }));
    const download = featuresOf(get(items('late'), { f: 'gpkg' }));
    await lockedOut(4);
    await reaches('database_waits', 4);
    t.strictSame(await one('free', 5), [5]);
    await unlock();
    t.strictSame(await Promise.all(pages), limits.map(keysUpTo));
    t.equal((await download).length, ROWS);
  });

  for (const bound of [2, 6]) {
    await t.test(
      `${bound} connections are the most, however they are spelled, and another table gets one`,
      async (t) => {
        const { one, reaches } = await serve(t, { flags: ['--database-connections', String(bound)] });
        const unlock = await lock();
        const waiting = keysUpTo(20).map((id) => one(id % 2 ? 'held' : 'respelled', id));
        await reaches('queue_length', 20 - bound);
        await lockedOut(bound);
        t.equal((await backends()).length, bound);
        t.strictSame(await one('free', 5), [5]);
        await unlock();
        t.strictSame((await Promise.all(waiting)).flat(), keysUpTo(20));
      },
    );
  }

  await t.test('a bound that leaves a worker with none is refused', async (t) => {
    await t.rejects(serve(t, { flags: ['--database-connections', '1'] }), /must be at least --workers, which is 2/);
  });

  await t.test('a role that may have fewer connections waits for them', async (t) => {
    const { one, reaches } = await serve(t, { connection: `${database.connection} user=modest password=x` });
    const unlock = await lock();
    const waiting = keysUpTo(10).map((id) => one('held', id));
    await reaches('database_waits', 10);
    await unlock();
    t.strictSame((await Promise.all(waiting)).flat(), keysUpTo(10));
  });

  async function checkShared(t, connection) {
    const { one } = await serve(t, { connection, flags: ['--workers', '3', '--timeout', '30'] });
    for (let round = 0; round < 2; round++) {
      const answers = await Promise.all(keysUpTo(12).map((id) => one('free', id)));
      t.strictSame(answers.flat(), keysUpTo(12));
    }
  }

  await t.test('three workers share the one connection of a role', (t) =>
    checkShared(t, `${database.connection} user=lone password=x`),
  );

  await t.test(
    'three workers and another application share a session pool of one',
    { skip: skipWithoutPgbouncer() },
    async (t) => {
      const pooled = await startPgbouncer(t, database, 'session', 1);
      await checkShared(t, pooled.connection);
      t.strictSame(await pooled.query('SELECT 1 AS n'), [{ n: 1 }]);
    },
  );

  await t.test('what waits on a worker that dies is answered by another', async (t) => {
    const { child, one, reaches } = await serve(t);
    const unlock = await lock();
    const waiting = keysUpTo(4).map((id) => one('held', id));
    await reaches('database_waits', 4);
    for (const [index, pid] of childrenOf(child.pid).entries()) {
      process.kill(pid, 'SIGKILL');
      await reaches('workers_replaced', index + 1);
      await reaches('workers', 2);
      await reaches('database_waits', 4);
    }
    await unlock();
    t.strictSame((await Promise.all(waiting)).flat(), keysUpTo(4));
  });

  await t.test('what waits on a worker that endless work takes up is answered by another', async (t) => {
    const { ask, one, reaches } = await serve(t);
    const unlock = await lock();
    const waiting = keysUpTo(6).map((id) => one('held', id));
    await reaches('database_waits', 6);
    t.teardown(ask('endless'));
    await reaches('workers_busy', 1);
    await unlock();
    t.strictSame((await Promise.all(waiting)).flat(), keysUpTo(6));
  });

  await t.test('a client that leaves ends its own wait, and no other', async (t) => {
    const server = await serve(t);
    const unlock = await lock();
    const hangUps = keysUpTo(4).map(() => server.ask('held'));
    const staying = keysUpTo(4).map((id) => server.one('held', id));
    await lockedOut(8);
    for (const hangUp of hangUps) hangUp();
    await lockedOut(4);
    await unlock();
    t.strictSame((await Promise.all(staying)).flat(), keysUpTo(4));
    t.equal(await metric(server, 'workers_replaced'), 0);
  });
});

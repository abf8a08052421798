// What a session does to its connection, and what it leaves on one that a pooler shares with other applications.
import t from 'tap';
import { closeIdleConnections } from '../../../../dist/src/worker/sources/postgis/database/connections.js';
import { withSession } from '../../../../dist/src/worker/sources/postgis/database/session.js';
import { skipWithoutPgbouncer, startPgbouncer } from '../../../support/pgbouncer.js';
import { plainCaller, startPostgres } from '../../../support/postgres.js';
import { eventually } from '../../../support/read.js';

const LEFT_BEHIND = `SELECT ARRAY(SELECT name FROM pg_settings WHERE source = 'session' AND name <> 'application_name'
  AND setting IS DISTINCT FROM reset_val) || ARRAY(SELECT name FROM pg_prepared_statements)
  || ARRAY(SELECT name FROM pg_cursors WHERE name <> '') AS names`;

t.test('PostGIS', { skip: skipWithoutPgbouncer() }, async (t) => {
  const database = await startPostgres({ settings: { datestyle: 'German', bytea_output: 'escape' } });
  t.teardown(database.stop);
  await database.query('CREATE TABLE roads AS SELECT generate_series(1, 2) AS id');
  const pooled = await startPgbouncer(t, database, 'transaction');
  t.teardown(closeIdleConnections);
  const sleepers = async () =>
    (await database.query("SELECT 1 FROM pg_stat_activity WHERE wait_event = 'PgSleep'")).length;

  for (const [way, { connection }] of Object.entries({ directly: database, 'through PgBouncer': pooled })) {
    const run = (statement, signal) =>
      withSession(connection, plainCaller(signal), async (session) => (await session.query(statement)).rows.flat());
    const faultOf = (text, signal) => run({ text }, signal).catch((error) => `${error.status} ${error.detail}`);

    await t.test(way, async (t) => {
      t.strictSame(await run({ text: String.raw`SELECT date '2020-01-02', '\x41'::bytea` }), [
        '2020-01-02',
        String.raw`\x41`,
      ]);
      t.strictSame(await run({ text: 'SELECT unnest($1::text[])', values: [['a"b', 'c\\', 'NULL', '']] }), [
        'a"b',
        'c\\',
        'NULL',
        '',
      ]);
      t.equal(await faultOf('DELETE FROM roads'), '500 cannot execute DELETE in a read-only transaction');
      t.equal(
        await faultOf('SELECT pg_cancel_backend(pg_backend_pid()), pg_sleep(60)'),
        '503 canceling statement due to user request',
      );

      const repeated = { text: 'SELECT id FROM roads ORDER BY id', repeats: true };
      t.strictSame(await run(repeated), ['1', '2']);
      await database.query('ALTER TABLE roads ALTER id TYPE bigint');
      t.strictSame(await run(repeated), ['1', '2'], 'a prepared statement outlives a change of its table');
      await database.query('ALTER TABLE roads ALTER id TYPE int');

      await withSession(connection, plainCaller(), async (session) => {
        const cursor = session.cursorFor({ text: 'SELECT id FROM roads ORDER BY id' });
        await session.query(cursor.declare, cursor.fetch(1));
        t.equal(await session.attempt({ text: 'SELECT 1 / 0' }), undefined);
        t.strictSame(
          (await session.query(cursor.fetch(5))).rows,
          [['2']],
          'a failed trial leaves the transaction whole',
        );
      });

      const abort = new AbortController();
      const sleeping = faultOf('SELECT pg_sleep(600)', abort.signal);
      await eventually(sleepers);
      abort.abort();
      t.match(await sleeping, /^499/);
      await eventually(async () => (await sleepers()) === 0);
      t.strictSame(await run(repeated), ['1', '2'], 'a cancellation hits no later statement');
    });
  }

  t.test('other clients of the pooler find nothing of ours, and can write', async (t) => {
    const busy = (session) => session.query({ text: 'SELECT pg_sleep(0.2)', repeats: true });
    await Promise.all([1, 2, 3].map(() => withSession(pooled.connection, plainCaller(), busy)));
    for (let turn = 0; turn < 3; turn++) t.strictSame(await pooled.query(LEFT_BEHIND), [{ names: [] }]);
    t.equal((await pooled.query('UPDATE roads SET id = id RETURNING id')).length, 2);
  });
});

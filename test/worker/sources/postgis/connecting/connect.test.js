// Hosts, services and passwords against real servers without TLS, with psql as the judge.
import { userInfo } from 'node:os';
import { join } from 'node:path';
import t from 'tap';
import { freePort } from '../../../../support/database-process.js';
import { startPostgres } from '../../../../support/postgres.js';
import { allLikePsql, FAILS, isolate, likePsql, open, outcomeOf, skip, useVariables, writeIn } from './support.js';

const USERS = `CREATE USER keyed PASSWORD 'a+b:c\\d'; CREATE USER clear PASSWORD 'sesame'; CREATE USER full_up CONNECTION LIMIT 0;
  SET password_encryption = 'md5'; CREATE USER hashed PASSWORD 'sesame'`;
const ACCESS = ['local all all trust', 'host all clear 127.0.0.1/32 password', 'host all hashed 127.0.0.1/32 md5'];
const KEYED = 'user=keyed password=a+b:c\\\\d';

t.test('connecting', { skip }, async (t) => {
  const folder = isolate(t);
  const [primary, standby] = await Promise.all([startPostgres({ access: ACCESS, socket: true }), startPostgres()]);
  t.teardown(() => Promise.all([primary.stop(), standby.stop()]));
  await primary.query(USERS);
  await standby.halt();
  writeIn(standby.folder, 'data/standby.signal', '', 0o644);
  await standby.start();

  const { port, connection: base } = primary;
  const down = await freePort();
  const onPorts = (...ports) => `${base} host=${ports.map(() => '127.0.0.1')} port=${ports}`;
  const onPrimary = ` ${port} `;
  const onStandby = ` ${standby.port} `;

  t.test('forms and variables', async (t) => {
    const variables = { PGHOST: '127.0.0.1', PGPORT: port, PGUSER: 'clear', PGPASSWORD: 'sesame' };
    await allLikePsql(t, [
      [`postgresql://keyed@/postgres?host=${primary.folder}&port=${port}`, /^keyed .* socket/],
      [`postgresql://keyed@${encodeURIComponent(primary.folder)}:${port}/postgres?sslmode=verify-ca`, /socket/],
      [`postgresql://127.0.0.1:${down},127.0.0.1:${port}/postgres?user=keyed&password=a+b:c%5Cd`, /^keyed/],
      [`${primary.url}?options=-c%20test.mark%3Dhere`, /here$/],
      [`${primary.url}?ssl=true`, FAILS],
      ['template1', /^clear template1/, variables],
      ['user=postgres', /^postgres postgres/, variables],
      ["dbname=postgres password=''", FAILS, variables],
      [base, /here$/, { PGOPTIONS: '-c test.mark=here' }],
      [`${base} options=''`, /plain$/, { PGOPTIONS: '-c test.mark=here', PGREPLICATION: 'true' }],
      [`${base} host=db.invalid`, /plain/, { PGHOSTADDR: '127.0.0.1' }],
      [`${base} host=localhost keepalives=0 connect_timeout=0`, /plain/],
      [`${base} connect_timeout=soon`, FAILS],
      [`${base} user=hashed password=sesame`, /^hashed/],
      [`${base} requirepeer=stranger`, /plain/],
      [`${base} requirepeer=stranger host=${primary.folder}`, FAILS],
    ]);
    const { username } = userInfo();
    if (username !== 'postgres') await primary.query(`CREATE USER "${username}"`);
    await allLikePsql(t, [[`host=${primary.folder} port=${port} dbname=postgres`, username, { USER: 'other' }]]);
  });

  t.test('several hosts', async (t) => {
    await allLikePsql(t, [
      [onPorts(down, port, standby.port), onPrimary],
      [`${base} host=${folder},127.0.0.1`, onPrimary],
      [`${base} host=a.invalid,b.invalid hostaddr=127.0.0.1,127.0.0.1 port=${down},${port}`, onPrimary],
      [`${onPorts(port, port)} hostaddr=127.0.0.1`, FAILS],
      [`${base} port=${port},${port}`, FAILS],
      [`${onPorts(standby.port, port)} ${KEYED}`, FAILS],
      [`${base} host=127.0.0.1,${primary.folder} sslmode=require`, FAILS],
    ]);
    for (const kind of ['any', 'read-write', 'read-only', 'primary', 'standby', 'prefer-standby', 'leader']) {
      for (const ports of [[port], [standby.port], [port, standby.port], [standby.port, down, port]]) {
        await likePsql(t, `${onPorts(...ports)} target_session_attrs=${kind}`);
      }
    }
    const balanced = `${onPorts(port, standby.port)} load_balance_hosts=random`;
    const outcomes = new Set();
    for (let tries = 0; tries < 60 && outcomes.size < 2; tries++) outcomes.add(await outcomeOf(balanced));
    t.strictSame(
      [onPrimary, onStandby].map((mark) => [...outcomes].join().includes(mark)),
      [true, true],
    );
  });

  t.test('services', async (t) => {
    const section = (name, user) =>
      `[${name}]\n# a remark\n ${base.replaceAll(' ', '\r\n').replace(/postgres$/, user)}\n`;
    const onSocket = `host=${primary.folder}`;
    const named = writeIn(folder, 'named', `${section('gis', 'keyed')}user=clear\n[bad]\nsslmode = require\n`);
    writeIn(folder, 'home/.pg_service.conf', section('gis', 'clear'));
    writeIn(folder, 'system/pg_service.conf', section('gis', 'hashed') + section('other', 'postgres'));
    const variables = { HOME: join(folder, 'home'), PGSYSCONFDIR: join(folder, 'system'), PGUSER: 'nobody' };
    await allLikePsql(t, [
      [`service=gis ${onSocket}`, /^keyed/, { ...variables, PGSERVICEFILE: named }],
      [`service=gis ${onSocket}`, /^clear/, variables],
      [onSocket, /^hashed/, { PGSYSCONFDIR: variables.PGSYSCONFDIR, PGSERVICE: 'gis' }],
      ['postgresql://?service=other', /^postgres .* plain/, variables],
      ['service=gis user=postgres', /^postgres/, variables],
      ['service=other', FAILS, { ...variables, PGSERVICEFILE: join(folder, 'missing') }],
      [`${base} service=bad`, FAILS, { PGSERVICEFILE: named }],
      [`${base} service=unknown`, FAILS, variables],
    ]);
  });

  t.test('password files', async (t) => {
    const lines = `#*:*:*:*:no\n*:1:*:*:no\n127.0.0.1:${port}:postgres:keyed:a+b\\:c\\\\d:more\r\ndb.invalid:*:*:*:sesame\n*:*:*:*:no`;
    const path = writeIn(folder, 'home/.pgpass', lines);
    const exposed = writeIn(folder, 'exposed', lines, 0o640);
    await allLikePsql(t, [
      [`${base} user=keyed passfile=${path}`, /^keyed/],
      [`${base} user=keyed`, /^keyed/, { HOME: join(folder, 'home') }],
      [`${base} user=keyed host='' hostaddr=127.0.0.1`, /^keyed/, { PGPASSFILE: path }],
      [`${base} user=clear host=db.invalid hostaddr=127.0.0.1`, /^clear/, { PGPASSFILE: path }],
      [`${base} user=clear`, FAILS, { PGPASSFILE: path }],
      [`${base} user=keyed password=wrong`, FAILS, { PGPASSFILE: path }],
      [`${base} user=keyed passfile=${exposed}`, FAILS],
    ]);
    t.match(await outcomeOf(`${base} user=keyed passfile=${exposed}`), /^failed: .*exposed is ignored.*0600/);
  });

  t.test('require_auth lets exactly the listed methods through', async (t) => {
    const logins = { none: '', password: 'user=clear', md5: 'user=hashed', 'scram-sha-256': KEYED };
    for (const [method, login] of Object.entries(logins)) {
      for (const listed of Object.keys(logins)) {
        const isRefused = async (rule) => {
          const outcome = await outcomeOf(`${base} password=sesame ${login} require_auth=${rule}`);
          return outcome.startsWith('failed:');
        };
        t.equal(await isRefused(`gss,${listed}`), listed !== method, `${method} under ${listed}`);
        t.equal(await isRefused(`!${listed}`), listed === method, `${method} under !${listed}`);
      }
    }
  });

  t.test('a failure names each host, and has the SQLSTATE of the refusal', async (t) => {
    useVariables();
    const error = await t.rejects(open(`${base} host=127.0.0.1,${primary.folder} port=${down},${port} user=full_up`));
    t.match(error.message, new RegExp(`^127.0.0.1 port ${down}: .*ECONNREFUSED.*; socket .*${port}: too many conn`));
    t.equal(error.code, '53300');
    t.equal((await t.rejects(open(onPorts(down)))).code, undefined);
  });

  t.test('a link outlives its signal, and can cancel its statement', async (t) => {
    useVariables({ PGTZ: 'Europe/Oslo' });
    for (const connection of [base, `${base} host=${primary.folder}`]) {
      const controller = new AbortController();
      const link = await open(connection, controller.signal);
      controller.abort();
      const running = new Promise((resolve) => link.client.once('notice', resolve));
      const stopped = link.client.query("DO $$ BEGIN RAISE NOTICE 'up'; PERFORM pg_sleep(60); END $$").catch((e) => e);
      await running;
      await link.cancel();
      t.equal((await stopped).code, '57014');
      t.equal(link.timeZone, 'Europe/Oslo');
      await link.client.end();
    }
  });
});

// How many rows a request makes the database read, judged by the plans that it logs.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import t from 'tap';
import { writeMap } from '../../../support/data.js';
import { skipWithoutPgbouncer, startPgbouncer } from '../../../support/pgbouncer.js';
import { postgisLayer, startPostgres } from '../../../support/postgres.js';
import { column, eventually, jsonOf, textOf, walkPages } from '../../../support/read.js';
import { items } from '../../../support/samples.js';
import { startServer, temporaryFolder } from '../../../support/server.js';

const ROWS = 10_000;
const FEW = ROWS / 10;
const CODE = "'k' || lpad(n::text, 5, '0')";

/** Each has an index. For each, its type, its value in row `n`, and that of row 7777 in CQL2. */
const COLUMNS = {
  word: ['text', CODE, "'k07777'"],
  padded: ['char(8)', CODE, "'k07777'"],
  caseless: ['citext', CODE, "'k07777'"],
  english: ['text COLLATE "en-x-icu"', CODE, "'k07777'"],
  loose: ['text COLLATE loose', CODE, "'k07777'"],
  token: ['uuid', "lpad(n::text, 32, '0')", "'00000000-0000-0000-0000-000000007777'"],
  address: ['inet', "'10.0.0.0'::inet + n", "'10.0.30.97'"],
  mood: ['mood', "CASE n WHEN 7777 THEN 'glad' ELSE 'sad' END", "'glad'"],
  single: ['real', 'n / 10.0', '777.7'],
  naive: [
    'timestamp',
    "'2020-01-01'::timestamp + n * interval '1 microsecond'",
    "TIMESTAMP('2020-01-01T00:00:00.007777Z')",
  ],
  zoned: [
    'timestamptz',
    "'2020-01-01Z'::timestamptz + n * interval '1 microsecond'",
    "TIMESTAMP('2020-01-01T00:00:00.007777Z')",
  ],
};
const SORTED_BY_INDEX = ['word', 'padded', 'token', 'single', 'naive', 'zoned'];
const NAMES = Object.keys(COLUMNS);

const SETUP = `CREATE EXTENSION citext; CREATE EXTENSION pg_trgm; CREATE TYPE mood AS ENUM ('sad', 'glad');
  CREATE COLLATION loose (provider = icu, locale = 'und-u-ks-level1', deterministic = false);
  CREATE TABLE big (n int PRIMARY KEY, digest text, ${NAMES.map((name) => `${name} ${COLUMNS[name][0]}`)});
  INSERT INTO big SELECT n, md5(n::text), ${NAMES.map((name) => `(${COLUMNS[name][1]})::${COLUMNS[name][0]}`)}
    FROM generate_series(1, ${ROWS}) n;
  ${NAMES.map((name) => `CREATE INDEX ON big (${name});`).join('')} CREATE INDEX ON big USING gin (digest gin_trgm_ops);
  CREATE TABLE big_pair AS SELECT n % 2 AS a, word, n FROM big; ALTER TABLE big_pair ADD PRIMARY KEY (a, word);
  CREATE TABLE big_include AS SELECT word, n FROM big; ALTER TABLE big_include ADD PRIMARY KEY (n) INCLUDE (word);
  CREATE TABLE big_parent (n int PRIMARY KEY); CREATE TABLE big_child (PRIMARY KEY (n)) INHERITS (big_parent);
  INSERT INTO big_child SELECT n FROM big;
  CREATE VIEW plain AS SELECT n, upper(word) AS word FROM big WHERE abs(n) > 0;
  CREATE FUNCTION bound() RETURNS int LANGUAGE sql STABLE AS $$ SELECT length(pg_read_file('bound')) $$;
  CREATE VIEW outside AS SELECT n FROM big WHERE n <= (SELECT bound());
  CREATE TABLE big_secured AS SELECT n FROM big; ALTER TABLE big_secured ENABLE ROW LEVEL SECURITY;
  CREATE POLICY recent ON big_secured USING (now() > '2000-01-01'); CREATE USER reader PASSWORD 'x' IN ROLE pg_read_all_data`;
/** What each depends on may change with no transaction. */
const UNREPEATABLE = {
  outside: 'outside',
  chance: '(select n from big where random() < 2) q',
  present: '(select n from big where naive < current_date) q',
  spelled: "(select n from big where naive < 'today') q",
  cast: "(select n from big where naive < ('2021-01-0' || n % 9 + 1)::timestamp) q",
  sampled: '(select n from big tablesample bernoulli (100)) q',
};

/** Rows that are only counted go under `counted`. */
function tally(node, sums, kind = 'read') {
  const ownKind = node['Node Type'] === 'Aggregate' ? 'counted' : kind;
  const rows =
    node['Actual Rows'] + (node['Rows Removed by Filter'] ?? 0) + (node['Rows Removed by Index Recheck'] ?? 0);
  // A statement that was only explained has no loops.
  if (node['Relation Name']?.startsWith('big') && node['Actual Loops']) sums[ownKind] += rows * node['Actual Loops'];
  for (const child of node.Plans ?? []) tally(child, sums, ownKind);
}

t.test('PostGIS', { skip: skipWithoutPgbouncer() }, async (t) => {
  const database = await startPostgres({
    initdbArgs: ['--locale=C.UTF-8'],
    files: { bound: 'x'.repeat(30) },
    settings: {
      autovacuum: 'off',
      max_parallel_workers_per_gather: 0,
      logging_collector: 'on',
      log_filename: 'plans',
      shared_preload_libraries: 'auto_explain',
      'auto_explain.log_min_duration': 0,
      'auto_explain.log_analyze': 'on',
      'auto_explain.log_timing': 'off',
      'auto_explain.log_format': 'json',
    },
  });
  t.teardown(database.stop);
  await database.query(SETUP);
  await database.query('VACUUM ANALYZE');
  const pooled = await startPgbouncer(t, database, 'transaction');

  let marks = 0;
  /** The log up to now, which is when a statement of our own shows in it. */
  async function wholeLog() {
    const mark = `mark ${++marks}.`;
    await database.query(`SELECT '${mark}'`);
    return eventually(() => {
      const log = readFileSync(join(database.folder, 'data/log/plans'), 'utf8');
      return log.includes(mark) && log.slice(0, log.indexOf(mark));
    });
  }
  async function watch(action) {
    const { length } = await wholeLog();
    const sums = { result: await action(), read: 0, counted: 0 };
    const plans = (await wholeLog()).slice(length).matchAll(/^\t\{\n[^]*?^\t\}$/gm);
    for (const [plan] of plans) tally(JSON.parse(plan).Plan, sums);
    return sums;
  }
  async function checkIndexed(t, what, action, right) {
    const { result, read } = await watch(action);
    t.strictSame(result, right, what);
    t.ok(read > 0 && read < FEW, `${what} reads ${read} rows`);
  }

  async function serve(t, connection, { flags = [], metadata } = {}) {
    const tables = ['big', 'big_pair', 'big_include', 'big_parent'].map((name) =>
      postgisLayer(name, connection, `geom from ${name}`),
    );
    const relations = Object.entries({
      ...UNREPEATABLE,
      plain: 'plain',
      subquery: '(select * from big where n > 0) q',
    });
    const others = relations.map(([name, from]) => postgisLayer(name, connection, `geom from ${from} using unique n`));
    const secured = postgisLayer('secured', `${database.connection} user=reader password=x`, 'geom from big_secured');
    const server = await startServer(t, [
      writeMap(temporaryFolder(t), [...tables, ...others, secured].join(''), { metadata }),
      ...flags,
    ]);
    await textOf(server.get('/ogcapi/collections'));
    const page = (layer, parameters) => server.get(items(layer), parameters);
    const walk = async (layer, parameters, pages = 1) => column(await walkPages(page(layer, parameters), pages), 'n');
    /** The page that follows the one at an offset. */
    async function deepPage(layer, parameters) {
      const { links } = await jsonOf(page(layer, { ...parameters, offset: 7775, limit: 1 }));
      return async () => (await jsonOf(fetch(links.find(({ rel }) => rel === 'next').href))).features;
    }
    return { ...server, page, walk, deepPage };
  }

  for (const [way, { connection }] of Object.entries({ directly: database, 'through PgBouncer': pooled })) {
    await t.test(way, async (t) => {
      const { get, page, walk, deepPage } = await serve(t, connection);
      for (const name of NAMES) {
        const [, , literal] = COLUMNS[name];
        await checkIndexed(t, `${name} =`, () => walk('big', { filter: `${name} = ${literal}` }), [7777]);
      }
      await checkIndexed(t, 'IN', () => walk('big', { filter: "padded IN ('k00002', 'k09000')" }), [2, 9000]);
      await checkIndexed(t, 'a range', () => walk('big', { filter: "word > 'k09998'" }), [9999, 10_000]);
      await checkIndexed(t, 'an integer and a fraction', () => walk('big', { filter: 'n <= 2.5' }), [1, 2]);
      await checkIndexed(t, 'a fraction below', () => walk('big', { filter: 'n >= 9998.5' }), [9999, 10_000]);
      await checkIndexed(t, 'LIKE', () => walk('big', { filter: "digest LIKE '%4238a0b9%'" }), [1]);

      for (const name of SORTED_BY_INDEX) {
        for (const [sortby, n] of [
          [name, 7777],
          [`-${name}`, 2224],
        ]) {
          const next = await deepPage('big', { sortby });
          await checkIndexed(t, `a deep page by ${sortby}`, async () => column(await next(), 'n'), [n]);
        }
      }
      for (const [layer, n, id] of [
        ['big_pair', 5553, '1.k05553'],
        ['big_include', 7777, 7777],
        ['big_parent', 7777, 7777],
        ['subquery', 7777, 7777],
      ]) {
        const next = await deepPage(layer);
        await checkIndexed(t, `a deep page of ${layer}`, async () => (await next())[0].id, id);
        await checkIndexed(
          t,
          `an item of ${layer}`,
          async () => (await jsonOf(get(`${items(layer)}/${id}`))).properties.n,
          n,
        );
      }

      for (const layer of ['big', 'plain', 'subquery', 'big_parent']) {
        const { counted } = await watch(() => walk(layer, { limit: 2 }, 8));
        t.ok(counted <= 2 * ROWS, `${layer} is counted at most once by each worker: ${counted}`);
      }
      for (const layer of [...Object.keys(UNREPEATABLE), 'secured']) {
        const once = await watch(() => walk(layer, { limit: 2 }));
        const { counted } = await watch(() => walk(layer, { limit: 2 }, 4));
        t.ok(counted > 0 && counted === 4 * once.counted, `${layer} is counted for each page: ${counted}`);
      }
      const matched = async () => (await jsonOf(page('big_include', { limit: 1 }))).numberMatched;
      t.strictSame([await matched(), await matched(), await matched()], [ROWS, ROWS, ROWS]);
      await database.query('INSERT INTO big_include (n) VALUES (0)');
      t.equal(await matched(), ROWS + 1, 'a count follows the rows');
      await database.query('DELETE FROM big_include WHERE n = 0');
    });
  }

  await t.test('--text-order source', async (t) => {
    const { walk, deepPage } = await serve(t, database.connection, { flags: ['--text-order', 'source'] });
    for (const sortby of ['english', 'caseless', 'loose']) {
      const next = await deepPage('big', { sortby });
      await checkIndexed(t, `a deep page by ${sortby}`, async () => column(await next(), 'n'), [7777]);
    }
    await checkIndexed(t, 'a range', () => walk('big', { filter: "english > 'K09999'" }), [10_000]);
    await checkIndexed(t, 'equality', () => walk('big', { filter: "caseless = 'K07777'" }), [7777]);
  });

  await t.test('wfs_compute_number_matched', async (t) => {
    const { wfs } = await serve(t, database.connection, { metadata: '"wfs_compute_number_matched" "false"' });
    const countsOf = async (parameters) =>
      /numberMatched="(\w+)" numberReturned="(\d+)"/
        .exec(await textOf(wfs({ TYPENAMES: 'big', ...parameters })))
        .slice(1)
        .join();
    for (const COUNT of [5, 1500]) {
      t.hasStrict(await watch(() => countsOf({ COUNT })), { result: `unknown,${COUNT}`, counted: 0 });
    }
    t.equal(await countsOf({ RESULTTYPE: 'hits' }), `${ROWS},0`);
    t.equal(await countsOf({ COUNT: 5, STARTINDEX: ROWS - 2 }), `${ROWS},2`, 'the last page knows');
    t.equal(await countsOf({ TYPENAMES: 'outside,big', COUNT: 5, STARTINDEX: 28 }), 'unknown,5');
    t.equal((await wfs({ TYPENAMES: 'big', COUNT: 5 })).headers.get('ogc-numbermatched'), null);
  });
});

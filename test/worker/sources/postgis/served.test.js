// What was served can be found again: by its text, by its id, and on the next page.
import t from 'tap';
import { writeMap } from '../../../support/data.js';
import { postgisLayer, skipWithoutPostgres, startPostgres } from '../../../support/postgres.js';
import { column, eventually, jsonOf, outcomeOf, textOf, walkPages } from '../../../support/read.js';
import { items } from '../../../support/samples.js';
import { startServer, temporaryFolder } from '../../../support/server.js';

const TIMES = ['0044-03-15 BC', '0001-12-31 BC', '0001-01-01', '2020-02-29', '9999-12-31 23:59:59Z', '12344-02-29'];
const KEYS = {
  date: TIMES,
  timestamp: TIMES,
  timestamptz: TIMES,
  bytea: [String.raw`\x00ff41`, String.raw`\xfb`, 'M'],
};
const tableWithKey = ([type, values]) => `CREATE TABLE by_${type} AS SELECT v::${type}, n::int
  FROM unnest(ARRAY[${values.map((value) => `'${value}'`)}]) WITH ORDINALITY listed (v, n);
  ALTER TABLE by_${type} ADD PRIMARY KEY (v);`;
const SETUP = `${Object.entries(KEYS).map(tableWithKey).join('')}
  CREATE TABLE loose AS SELECT n AS id, n, n % 2 AS parity FROM generate_series(1, 3000) n;
  CREATE TABLE altered AS SELECT 1 AS n, 'x' AS name;
  CREATE TABLE events AS SELECT 1 AS n, timestamptz '2020-01-01' AS at, '[0:1]={1,2}'::int[] AS pair`;
const numbersUpTo = (count) => Array.from({ length: count }, (_, index) => index + 1);

t.test('PostGIS', { skip: skipWithoutPostgres() }, async (t) => {
  const database = await startPostgres({ settings: { timezone: 'Europe/Oslo' } });
  t.teardown(database.stop);
  await database.query(SETUP);
  const data = {
    ...Object.fromEntries(Object.keys(KEYS).map((type) => [type, `geom from by_${type}`])),
    loose: 'geom from loose using unique id',
    altered: 'geom from altered using unique n',
    past: "geom from (select * from events where at < 'now') q using unique n",
  };
  const layers = Object.entries(data).map(([name, from]) => postgisLayer(name, database.connection, from));
  const server = await startServer(t, [writeMap(temporaryFolder(t), layers.join('')), '--workers', '2']);
  await textOf(server.get('/ogcapi/collections'));
  const page = (layer, parameters) => jsonOf(server.get(items(layer), parameters));
  const numbers = async (layer, parameters) => column(await walkPages(server.get(items(layer), parameters)), 'n');

  for (const type of Object.keys(KEYS)) {
    await t.test(`each ${type} finds its row`, async (t) => {
      const { features } = await page(type);
      const ownTexts = await database.query(`SELECT n, v::text FROM by_${type}`);
      t.equal(features.length, KEYS[type].length);
      for (const { id, properties } of features) {
        const item = await jsonOf(server.get(`${items(type)}/${encodeURIComponent(id)}`));
        t.equal(item.properties.n, properties.n, `the item ${id}`);
        for (const text of [properties.v, ownTexts.find(({ n }) => n === properties.n).v]) {
          t.strictSame(await numbers(type, { filter: `v = '${text}'` }), [properties.n], text);
        }
      }
    });
  }

  await t.test('what cannot be found is refused', async (t) => {
    t.match(await outcomeOf(server.get(items('date'), { filter: "v < '0044-03-15 BC'" })), /^400/);
    t.match(await outcomeOf(server.get(items('date'), { filter: "v = '12345-02-29'" })), /^400/);
    t.match(await outcomeOf(server.get(items('bytea'), { filter: "v = 'no base64'" })), /^400/);
  });

  await t.test('an array keeps its bounds', async (t) => {
    t.strictSame(await numbers('past', { filter: "pair = '[0:1]={1,2}'" }), [1]);
  });

  await t.test('a key that begins to repeat or be null loses no row from its pages', async (t) => {
    await database.query(`INSERT INTO loose SELECT id, 3000 + n, 0 FROM unnest(ARRAY[700, 700, 1400, 1400, NULL, NULL])
      WITH ORDINALITY listed (id, n)`);
    for (const sortby of [undefined, 'parity', '-parity']) {
      for (const limit of [350, 601, 1001, 1402, 1502]) {
        const found = await numbers('loose', { limit, ...(sortby && { sortby }) });
        t.strictSame(
          found.toSorted((a, b) => a - b),
          numbersUpTo(3006),
          `by ${sortby}, ${limit} to a page`,
        );
      }
    }
  });

  await t.test('a failed request has the columns looked at again', async (t) => {
    await database.query('ALTER TABLE altered DROP name');
    await eventually(async () => (await outcomeOf(server.get(items('altered')))).startsWith('200'));
    t.strictSame((await page('altered')).features[0].properties, { n: 1 });
  });

  await t.test("'now' goes on", async (t) => {
    for (let turn = 0; turn < 8; turn++) await page('past');
    await database.query('INSERT INTO events (n, at) VALUES (2, now())');
    for (let turn = 0; turn < 4; turn++) t.strictSame(await numbers('past'), [1, 2]);
  });
});

// Filters on values that are served in PostgreSQL's own spelling, and a mapfile's times. MapServer 8.0 gives these rows.
import t from 'tap';
import { writeMap } from '../../../support/data.js';
import { postgisLayer, skipWithoutPostgres, startPostgres } from '../../../support/postgres.js';
import { column, jsonOf } from '../../../support/read.js';
import { items } from '../../../support/samples.js';
import { startServer, temporaryFolder } from '../../../support/server.js';

const SETUP = `CREATE TABLE events (n int PRIMARY KEY, naive timestamp, zoned timestamptz, day date, tags text[]);
  INSERT INTO events VALUES (1, '2020-07-02 00:30', '2020-07-02 00:30+02', '2020-07-02', '{x,y}'),
    (2, '2021-01-01 12:00', '2021-01-01 12:00+01', '2021-01-01', '{z}')`;
const MAPFILE_FILTERS = [
  ['"[naive]" ~ "^2020-07-02 00"', [1]],
  ['"[zoned]" = "2020-07-02 00:30:00+02"', [1]],
  ['`[naive]` = `2020-07-02`', [1]],
  ['`[naive]` = `2020-07-01`', []],
  ['`[zoned]` = `2021-01`', [2]],
  ['`[day]` = `2020`', [1]],
  ['NOT (`[day]` = `2020`)', [2]],
  ['`[naive]` <= `2020-07`', [1]],
  ['`[naive]` > `2020-07-02`', [1, 2]],
  ['`[naive]` != `2020-07-02`', [1, 2]],
];

t.test('PostGIS', { skip: skipWithoutPostgres() }, async (t) => {
  const database = await startPostgres({ settings: { timezone: 'Europe/Berlin' } });
  t.teardown(database.stop);
  await database.query(SETUP);
  const layer = (name, options) => postgisLayer(name, database.connection, 'geom from events', options);
  const layers = [
    layer('typed'),
    layer('untyped', { metadata: '' }),
    ...MAPFILE_FILTERS.map(([filter], index) => layer(`f${index}`, { keywords: `FILTER (${filter})` })),
  ];
  const server = await startServer(t, [writeMap(temporaryFolder(t), layers.join(''))]);
  async function numbers(name, filter) {
    const { features } = await jsonOf(server.get(items(name), filter && { filter }));
    return column(features, 'n').map(Number);
  }

  t.test('a pattern matches the text that was served', async (t) => {
    const [{ properties }] = (await jsonOf(server.get(items('untyped')))).features;
    for (const name of ['naive', 'zoned', 'day', 'tags']) {
      t.strictSame(await numbers('untyped', `"${name}" LIKE '${properties[name]}'`), [1], properties[name]);
    }
    t.strictSame(await numbers('untyped', "zoned LIKE '2020-07-01%'"), []);
    t.strictSame(await numbers('typed', "zoned LIKE '2020-07-01T22:30%'"), [1]);
  });

  t.test('an array equals either of its spellings', async (t) => {
    for (const text of ['{x,y}', '["x","y"]']) t.strictSame(await numbers('untyped', `tags = '${text}'`), [1], text);
  });

  t.test("a mapfile's FILTER", async (t) => {
    for (const [index, [filter, right]] of MAPFILE_FILTERS.entries()) {
      t.strictSame(await numbers(`f${index}`), right, filter);
    }
  });
});

import t from 'tap';
import { writeMap } from '../../../support/data.js';
import { skipWithoutPostgres, startPostgres } from '../../../support/postgres.js';
import { column, eventually, featuresOf, jsonOf, outcomeOf, textOf } from '../../../support/read.js';
import { items, listing } from '../../../support/samples.js';
import { startServer, temporaryFolder } from '../../../support/server.js';

const PASSWORD = 'pa ss/w0rd';
const UUIDS = ['00000000-0000-4000-8000-00000000000a', 'ffffffff-0000-4000-8000-00000000000b'];
const SETUP = `CREATE SCHEMA "Geo"; CREATE USER reader PASSWORD '${PASSWORD}' IN ROLE pg_read_all_data;
  CREATE TABLE "Geo"."Kinds" ("Id" uuid PRIMARY KEY, "Geom" geometry(PointZ, 25832), other geography(Point), amount numeric,
    words text[], sizes int[], doc jsonb, zoned timestamptz, naive timestamp, raw bytea);
  INSERT INTO "Geo"."Kinds" VALUES ('${UUIDS[0]}', 'SRID=25832;POINT(500000 5500000 7)', 'POINT(1 2)', 12345678901234567890.123456789,
    '{a,"b,c"}', '{1,2}', '{"k": [1]}', '2020-01-01 12:00:00.123456+02', '2020-01-01 12:00', '\\x00ff'),
    ('${UUIDS[1]}', NULL, 'POINT(30 40)', 1, '{}', '{3}', NULL, '2020-01-01 12:00:00.123457+02', NULL, NULL);
  CREATE TABLE plain AS SELECT n % 3 AS n FROM generate_series(1, 9) n; CREATE VIEW twins AS SELECT * FROM plain;
  CREATE TABLE many AS SELECT n AS id, ST_Point(n % 100, n / 100, 4326) AS geom FROM generate_series(1, 5000) n;
  CREATE FUNCTION slowly(int) RETURNS int LANGUAGE sql AS 'SELECT $1 FROM pg_sleep(CASE $1 WHEN 13 THEN 600 ELSE 0 END)'`;
const LAYERS = {
  kinds: 'DATA \'Geom from "Geo"."Kinds"\'',
  globe: 'DATA \'other from "Geo"."Kinds" using unique Id\'',
  plain: 'DATA "geom from plain"',
  twins: 'DATA "twins"',
  many: 'DATA "geom from many using unique id using srid=4326"',
  boxed:
    'DATA "geom from (select *, ST_XMax(!BOX!) as east from many where geom && !BOX!) as q using srid=4326 using unique id"',
  chosen: `DATA "geom from (select * from many where id <= %top%) q using unique id" PROCESSING "NATIVE_FILTER=id > 1"
    VALIDATION "top" "^.*$" "default_top" "3" END`,
  slow: 'DATA "select id, slowly(id) as wait from many where id < 20"',
};

t.test('PostGIS', { skip: skipWithoutPostgres() }, async (t) => {
  const database = await startPostgres();
  t.teardown(database.stop);
  await database.query(SETUP);
  const connection = `host=127.0.0.1 port=${database.port} dbname=postgres user=reader password=\${READER_PASSWORD}`;
  const layers = Object.entries(LAYERS).map(
    ([name, data]) => `LAYER NAME ${name} TYPE POINT CONNECTIONTYPE POSTGIS CONNECTION "${connection}" ${data}
      METADATA "gml_include_items" "all" "gml_types" "auto" END END`,
  );
  const mapfile = writeMap(temporaryFolder(t), layers.join('\n'), { metadata: listing('geojson', 'gpkg') });
  await database.halt();
  const server = await startServer(t, [mapfile], { env: { READER_PASSWORD: PASSWORD } });
  const page = (layer, parameters) => jsonOf(server.get(items(layer), parameters));
  const status = async (path) => (await outcomeOf(server.get(path))).slice(0, 3);
  const found = async (layer, name, parameters) => column((await page(layer, parameters)).features, name);
  async function walk(layer, parameters) {
    const features = [];
    let next = await page(layer, parameters);
    while (next) {
      features.push(...next.features);
      const link = next.links.find(({ rel }) => rel === 'next');
      next = link && (await jsonOf(fetch(link.href)));
    }
    return features;
  }

  t.test('a database that is down costs a 503 until it is back', async (t) => {
    t.strictSame(
      [await status(items('many')), await status('/readyz'), await status('/healthz')],
      ['503', '503', '200'],
    );
    await database.start();
    await eventually(async () => (await status('/readyz')) === '200');
    await database.restart();
    t.equal(await status(items('many')), '200');
    await database.halt();
    t.equal(await status(items('many')), '503');
    await database.start();
  });

  t.test('a list of integers is bound in the type of its column, so that PostgreSQL hashes it', async (t) => {
    const matched = async (filter) => (await page('many', { filter })).numberMatched;
    t.equal(await matched('id NOT IN (2147483648, -2147483649)'), 5000);
    t.equal(await matched('id IN (1, 2.0, 2.5)'), 2);
    t.equal(await matched('id IN (1, 2, 2147483647, 2147483648, -2147483648)'), 2);
    const rows = await database.query("SELECT query FROM pg_stat_activity WHERE usename = 'reader'");
    t.match(rows.map(({ query }) => query).join(), /"id" = ANY \(\$\d::int4\[\]\)/);
  });

  t.test('types', async (t) => {
    const text = await textOf(server.get(items('kinds')));
    t.match(text, '"amount":12345678901234567890.123456789');
    const [{ id, properties, geometry }] = JSON.parse(text).features;
    t.match(properties, {
      words: ['a', 'b,c'],
      doc: { k: [1] },
      zoned: '2020-01-01T10:00:00.123456Z',
      naive: '2020-01-01T12:00:00',
      raw: 'AP8=',
    });
    t.strictSame([id, geometry.coordinates.map(Math.round)], [UUIDS[0], [9, 50, 7]]);
    const [stored] = await featuresOf(server.get(items('kinds'), { f: 'gpkg' }));
    t.equal(stored.properties.amount, '12345678901234567890.123456789');
  });

  t.test('filters on arrays, UUIDs, geography and other systems', async (t) => {
    t.strictSame(await found('kinds', 'Id', { filter: "A_CONTAINS(words, ('b,c')) AND A_OVERLAPS(sizes, (2, 9))" }), [
      UUIDS[0],
    ]);
    t.equal((await jsonOf(server.get(`${items('kinds')}/${UUIDS[1]}`))).id, UUIDS[1]);
    t.equal(await status(`${items('kinds')}/not-a-uuid`), '404');
    t.strictSame(await found('globe', 'Id', { bbox: '29,39,31,41' }), [UUIDS[1]]);
    t.strictSame(await found('kinds', 'Id', { bbox: '8,49,10,51' }), [UUIDS[0]]);
    t.strictSame(await found('many', 'id', { filter: 'DWITHIN(geom, POINT(5 1), 20, kilometers)' }), [105]);
  });

  t.test('pages add up with no key, identical rows or microseconds', async (t) => {
    for (const layer of ['plain', 'twins']) {
      t.strictSame(column(await walk(layer, { limit: 2 }), 'n').sort(), [0, 0, 0, 1, 1, 1, 2, 2, 2]);
    }
    t.strictSame(column(await walk('kinds', { limit: 1, sortby: 'zoned' }), 'Id'), UUIDS);
    t.strictSame(
      column(await walk('many', { limit: 1900 }), 'id'),
      Array.from({ length: 5000 }, (_, i) => i + 1),
    );
  });

  t.test('!BOX!, NATIVE_FILTER and substitution', async (t) => {
    t.strictSame(await found('boxed', 'east', { bbox: '0.5,0.5,2.5,1.5' }), [2.5, 2.5]);
    t.strictSame(await found('chosen', 'id'), [2, 3]);
    t.strictSame(await found('chosen', 'id', { top: 4 }), [2, 3, 4]);
    t.match(await outcomeOf(server.get(items('chosen'), { top: '1 or true' })), /^400/);
  });

  t.test('a disconnect cancels the statement', async (t) => {
    const sleepers = async () =>
      (await database.query("SELECT 1 FROM pg_stat_activity WHERE wait_event = 'PgSleep'")).length;
    const abort = new AbortController();
    const request = server.get(items('slow'), {}, { signal: abort.signal });
    await eventually(sleepers);
    abort.abort();
    await t.rejects(request);
    await eventually(async () => (await sleepers()) === 0);
    t.equal(await status(items('many')), '200');
  });

  t.test('a URL needs no mapfile, and no password is logged', async (t) => {
    const direct = await startServer(t, [
      `postgresql://reader:${encodeURIComponent(PASSWORD)}@127.0.0.1:${database.port}/postgres`,
    ]);
    const { collections } = await jsonOf(direct.get('/ogcapi/collections'));
    t.strictSame(collections.map(({ id }) => id).sort(), ['Kinds', 'Kinds_other', 'many', 'plain', 'twins']);
    t.notMatch(server.log() + direct.log(), /w0rd/);
  });
});

// SQL that cannot do without a real `!BOX!`. An answer holds the rows of the plain table, or is a refusal.
import t from 'tap';
import { writeMap } from '../../../support/data.js';
import { postgisLayer, skipWithoutPostgres, startPostgres } from '../../../support/postgres.js';
import { column, jsonOf, outcomeOf, textOf } from '../../../support/read.js';
import { items } from '../../../support/samples.js';
import { startServer, temporaryFolder } from '../../../support/server.js';

const SETUP = `CREATE TABLE towns AS SELECT x * 100 + y AS id, ST_Point(x + 0.1, y + 0.1, 4326)::geometry(Point, 4326) AS geom
    FROM generate_series(0, 20) x, generate_series(40, 55) y;
  CREATE FUNCTION by_utm(box geometry) RETURNS SETOF towns LANGUAGE sql STABLE
    AS 'SELECT * FROM towns WHERE ST_Transform(geom, 25832) && ST_Transform(box, 25832)'`;
const IN_UTM = 'ST_Transform(geom, 25832)';
const BOX_IN_UTM = 'ST_Transform(!BOX!, 25832)';
const MOVING = {
  called: 'select * from by_utm(!BOX!)',
  listed: `with b (g) as (select ${BOX_IN_UTM}) select towns.* from towns, b where ${IN_UTM} && g`,
  near: `select * from towns where ST_Distance(${IN_UTM}, ${BOX_IN_UTM}) < 10`,
};
const OTHERS = {
  plain: 'table towns',
  guarded: 'select * from towns where geom && !BOX! and ST_Area(!BOX!) < 100',
};
const SMALL_BOX = '8,48,11,51';
const LARGE_BOX = '-20,30,25,60';

t.test('PostGIS', { skip: skipWithoutPostgres() }, async (t) => {
  const database = await startPostgres();
  t.teardown(database.stop);
  await database.query(SETUP);
  const layers = Object.entries({ ...MOVING, ...OTHERS }).map(([name, select]) =>
    postgisLayer(name, database.connection, `geom from (${select}) q using unique id using srid=4326`, {
      keywords: name === 'near' ? 'FILTER ([id] > 0)' : '',
    }),
  );

  async function serveWith(t, extent) {
    const server = await startServer(t, [writeMap(temporaryFolder(t), extent + layers.join(''))]);
    const ask = (layer, bbox) => server.get(items(layer), { limit: 1000, ...(bbox && { bbox }) });
    const ids = async (layer, bbox) => column((await jsonOf(ask(layer, bbox))).features, 'id');
    return { server, ask, ids };
  }

  for (const extent of ['', 'EXTENT -180 -90 180 90 ']) {
    await t.test(`with ${extent || 'no EXTENT'}, boxes are served and their lack is refused`, async (t) => {
      const { server, ask, ids } = await serveWith(t, extent);
      t.equal((await ids('plain', SMALL_BOX)).length, 9);
      for (const layer of Object.keys(MOVING)) {
        for (const bbox of [SMALL_BOX, LARGE_BOX]) {
          t.strictSame(await ids(layer, bbox), await ids('plain', bbox), `${layer} in ${bbox}`);
        }
        t.match(await outcomeOf(ask(layer)), /^400 .*only with a box/, layer);
        t.match(await outcomeOf(ask(layer, '-180,-90,180,90')), /^400 .*a smaller box/, layer);
        t.match(await outcomeOf(server.get(`${items(layer)}/950`)), /^400/, 'an item is not said to be missing');
      }
      t.strictSame(await ids('guarded', SMALL_BOX), await ids('plain', SMALL_BOX));
      t.match(await outcomeOf(ask('guarded')), /^400 .*only with a box/);
      await t.resolves(textOf(server.get('/readyz')), 'the server is ready all the same');
      t.match(server.log(), /layer called: its SQL needs a real !BOX!, so a request with no box is refused/);
    });
  }

  await t.test("a large box is not cut to the map's EXTENT, and one too large to move still gets that", async (t) => {
    const { ids } = await serveWith(t, 'EXTENT 5 46 15 52 ');
    const inExtent = await ids('plain', '5,46,15,52');
    for (const layer of Object.keys(MOVING)) {
      t.strictSame(await ids(layer, LARGE_BOX), await ids('plain'), layer);
      const inWorld = await ids(layer, '-180,-90,180,90');
      const missing = inExtent.filter((id) => !inWorld.includes(id));
      t.strictSame(missing, [], layer);
    }
  });
});

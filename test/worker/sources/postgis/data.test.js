// DATA as mapfiles have it: `!BOX!` in all its places, BINDVALS, errors inside views, and PostGIS in a schema of its own.
import fc from 'fast-check';
import t from 'tap';
import { writeMap } from '../../../support/data.js';
import { postgisLayer, skipWithoutPostgres, startPostgres } from '../../../support/postgres.js';
import { column, jsonOf, outcomeOf } from '../../../support/read.js';
import { items } from '../../../support/samples.js';
import { startServer, temporaryFolder } from '../../../support/server.js';

/** PostGIS is in a schema that no search path names. */
const SETUP = `DROP EXTENSION postgis; CREATE SCHEMA "Geo"; CREATE EXTENSION postgis SCHEMA "Geo"; SET search_path = public, "Geo";
  CREATE TABLE towns AS SELECT x * 100 + y AS id, ST_Point(x * 0.5, 40.001 + y * 0.5, 4326) AS geom
    FROM generate_series(0, 40) x, generate_series(0, 20) y;
  ALTER TABLE towns ADD geog geography; UPDATE towns SET geog = geom;
  CREATE TABLE isles AS SELECT lon AS id, ST_Point(lon, -17, 4326) AS geom FROM unnest(ARRAY[-170, 170, 190, 359]) lon;
  CREATE FUNCTION isles_in(box geometry) RETURNS SETOF isles LANGUAGE sql AS 'SELECT * FROM isles WHERE geom && box';
  CREATE FUNCTION towns_in(box geometry) RETURNS SETOF towns LANGUAGE plpgsql
    AS 'BEGIN RETURN QUERY SELECT * FROM towns WHERE geom && ST_Transform(box, 4326); END';
  CREATE FUNCTION towns_by_utm(box geometry) RETURNS SETOF towns LANGUAGE sql STABLE
    AS 'SELECT * FROM towns WHERE ST_Transform(geom, 25832) && ST_Transform(box, 25832)';
  CREATE TABLE names (id int, name text, tags text[]); INSERT INTO names VALUES (1, 'Alt', '{a,"b c"}'), (2, 'O''Hara; --', '{}');
  CREATE VIEW shares AS SELECT id, 6 / (id - 2) AS share, (id * 2000000000)::int AS large FROM names`;

const inUtm = (condition) =>
  `g from (select id, ST_Transform(geom, 25832) g from towns where ${condition}) q using unique id using srid=25832`;
const inDegrees = (table, condition, geometry = 'geom') =>
  `${geometry} from (select id, ${geometry} from ${table} where ${condition}) q using unique id using srid=4326`;
const UTM_EXTENT = 'EXTENT -400000 4400000 1600000 5700000';

/** Each must give what the layer that it is named after gives, which has no `!BOX!`. */
const BOXED = {
  utm: [inUtm('true')],
  utm_moved: [inUtm('geom && ST_Transform(!BOX!, 4326)')],
  utm_tested: [inUtm('ST_Intersects("Geo".st_transform(ST_SetSRID(!box!, 25832), 4326), geom) and id >= 0')],
  utm_named: [inUtm('geom && (with b as (select ST_Transform(!BOX!, 4326) box) select box from b)')],
  utm_function: [
    'g from (select id, ST_Transform(geom, 25832) g from towns_in(ST_Segmentize(ST_Expand(!BOX!, 999), (ST_XMax(!BOX!) - ST_XMin(!BOX!)) / 50))) q using unique id using srid=25832',
    UTM_EXTENT,
  ],
  flat: [inDegrees('towns', 'true')],
  flat_moved: [inDegrees('towns', 'ST_Transform(geom, 25832) && ST_Transform(!BOX!, 25832)')],
  flat_globe: [inDegrees('towns', 'geog && !BOX!', 'geog')],
  flat_cast: [inDegrees('towns', 'ST_DWithin(!BOX!::geography, geog, 1)')],
  flat_shadowed: [
    inDegrees(
      'towns',
      'ST_Transform(geom, 25832) && (with b as (select ST_Transform(!BOX!, 25832) geom) select geom from b)',
    ),
  ],
  flat_chained: [
    `geom from (with b as (select 'ñ😀' as a, !BOX! g), c as (select ST_Transform(g, 25832) as geom from b)
      select id, t.geom from towns t, c x where ST_Transform(t.geom, 25832) && x.geom) q using unique id using srid=4326`,
  ],
  flat_joined: [
    'geog from (select * from towns, (select !BOX! g) b where ST_Intersects(geog, g)) q using unique id using srid=4326',
  ],
  flat_function: [inDegrees('towns_by_utm(!BOX!)', 'true'), 'EXTENT -1 39 21 51'],
  flat_filtered: ['geom from towns using unique id', 'PROCESSING "NATIVE_FILTER=!BOX! && geom"'],
  far: [inDegrees('isles', 'true')],
  far_tested: [inDegrees('isles', 'geom && !BOX!')],
  far_function: [inDegrees('isles_in(!BOX!)', 'true')],
};
const VALIDATION = 'VALIDATION "town" "." "id" "." "default_town" "Alt" "default_id" "1" END';
const BOUND = {
  drawn: ['geom from (select 1 id, !BOX! geom) q using unique id using srid=4326'],
  bound: [
    "geom from (select *, '$2' as plain from names where name = $2 or name = $2 || 'x') q using unique id",
    `${VALIDATION} BINDVALS "1" "unused" "2" "%town%" END`,
  ],
  numbered: [
    'geom from names using unique id',
    `${VALIDATION} PROCESSING "NATIVE_FILTER=id = $1" BINDVALS "1" "%id%" END`,
  ],
  miswritten: ['geom from (select * from names where id = $1) q using unique id', 'BINDVALS "1" "one" END'],
  shares: ['geom from shares using unique id'],
  names: ['geom from names using unique id'],
};

t.test('PostGIS', { skip: skipWithoutPostgres() }, async (t) => {
  const database = await startPostgres();
  t.teardown(database.stop);
  await database.query(SETUP);
  const layers = Object.entries({ ...BOXED, ...BOUND }).map(([name, [data, keywords]]) =>
    postgisLayer(name, database.connection, data, { keywords }),
  );
  const server = await startServer(t, [writeMap(temporaryFolder(t), layers.join(''))]);
  const ids = async (layer, parameters) =>
    column((await jsonOf(server.get(items(layer), { limit: 1000, ...parameters }))).features, 'id');
  const outcome = (layer, parameters) => outcomeOf(server.get(items(layer), parameters));

  t.test('!BOX! changes no answer', async (t) => {
    const corner = fc.tuple(fc.integer({ min: -5, max: 20 }), fc.integer({ min: 38, max: 50 }));
    const size = fc.constantFrom(0.2, 1, 7, 19);
    const random = fc.sample(fc.tuple(corner, size, size), { seed: 1, numRuns: 12 });
    const boxes = random.map(([[x, y], width, height]) => [x, y, x + width, y + height].join());
    const special = ['-180,-90,180,90', '160,-20,175,-10', '170,-30,-160,60', '95,-3,103,3', '5,40.001,5,40.001'];
    for (const layer of Object.keys(BOXED).filter((name) => name.includes('_'))) {
      const [plain] = layer.split('_');
      const found = {};
      const right = {};
      for (const bbox of [undefined, ...boxes, ...special]) {
        // What a function does with a box is its own affair, and this one cannot take those of other continents.
        if (layer === 'utm_function' && special.includes(bbox)) continue;
        found[bbox] = await ids(layer, bbox && { bbox }).catch((error) => error.message);
        right[bbox] = await ids(plain, bbox && { bbox });
      }
      t.strictSame(found, right, layer);
    }
    t.strictSame(await ids('far'), [-170, 170, 190, 359]);
    t.equal((await ids('utm')).length, 41 * 21);
    const [drawn] = (await jsonOf(server.get(items('drawn')))).features;
    t.equal(drawn.geometry.type, 'Polygon', 'a box that is itself served stays');
  });

  t.test('BINDVALS', async (t) => {
    t.strictSame(await ids('bound'), [1]);
    t.strictSame(await ids('bound', { town: "O'Hara; --", filter: "plain = '$2' AND id > 0" }), [2]);
    t.strictSame(await ids('bound', { town: "' or true -- !BOX! $1" }), []);
    t.strictSame([await ids('numbered'), await ids('numbered', { id: 2 })], [[1], [2]]);
    t.match(await outcome('numbered', { id: 'two' }), /^400 .*The value of id does not fit/);
    t.match(await outcome('miswritten'), /^500/);
    t.match(server.log(), /BINDVALS: invalid input syntax for type integer/);
  });

  t.test("an error inside a view is the server's, and one of the filter's is the client's", async (t) => {
    for (const filter of ['id > 0', 'id + 1 > 0', 'share * 2 > 0']) {
      t.match(await outcome('shares', { filter }), /^500/, filter);
    }
    t.match(await outcome('shares', { filter: 'large + 1 > 0', properties: 'id' }), /^500/, 'an overflow of its own');
    t.match(await outcome('names', { filter: 'id * 999999999999999999 * 9 > 0' }), /^400/);
    t.match(await outcome('shares', { filter: 'id * 999999999999999999 * 9 > 0', properties: 'id' }), /^400/);
  });

  t.test("an array equals its text in PostgreSQL's spelling", async (t) => {
    t.strictSame(await ids('names', { filter: `tags = '{a,"b c"}'` }), [1]);
  });
});

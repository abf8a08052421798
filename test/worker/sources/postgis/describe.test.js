// What a real database's tables become, and what its errors mean.
import t from 'tap';
import { preparePostgis } from '../../../../dist/src/worker/sources/postgis/describe.js';
import { discoverPostgis } from '../../../../dist/src/worker/sources/postgis/relation.js';
import { sessionFor } from '../../../../dist/src/worker/sources/postgis/session.js';
import { skipWithoutPostgres, startPostgres } from '../../../support/postgres.js';

const SETUP = `CREATE SCHEMA archive;
  CREATE TABLE roads (id int PRIMARY KEY, axis geometry(LineStringM, 25832), surface geometry(TinZ, 4326),
    code varchar(8), price numeric(6, 2), prices numeric[], days date[]);
  INSERT INTO roads (id, axis) VALUES (1, 'SRID=25832;LINESTRINGM(1 2 0,3 4 0)'), (2, NULL);
  CREATE TABLE archive.roads (geom geometry);
  INSERT INTO archive.roads VALUES ('POINT(1 2)'), ('CIRCULARSTRING(0 0,1 1,2 0)');
  CREATE TABLE depots (site geometry(Point, 4326));
  CREATE TABLE mixed (geom geometry);
  INSERT INTO mixed VALUES ('SRID=4326;POINT(1 2)'), ('SRID=3857;POINT(1 2)')`;

t.test('PostGIS', { skip: skipWithoutPostgres() }, async (t) => {
  const database = await startPostgres();
  t.teardown(database.stop);
  await database.query(SETUP);
  const { connection } = database;
  const session = sessionFor(connection);
  t.teardown(() => session.drop());
  const prepare = (data, processing = {}) => preparePostgis({ connection, data, processing });
  const schemaOf = async (data) => (await prepare(data)).schema;
  const faultOf = (pending) => pending.catch((error) => `${error.status} ${error.detail}`);

  t.test('widths and item types', async (t) => {
    const { columns, keyName } = await schemaOf('axis from roads');
    t.equal(keyName, 'id');
    t.strictSame(columns, [
      { name: 'id', type: 'integer' },
      { name: 'code', type: 'text', width: 8 },
      { name: 'price', type: 'decimal', width: 8, precision: 2 },
      { name: 'prices', type: 'json', itemType: 'real' },
      { name: 'days', type: 'json', itemType: undefined },
    ]);
  });

  t.test('geometries are as declared, or else as found', async (t) => {
    const axis = { geometryTypes: ['LineString'], hasZ: false, hasM: true, crs: 'EPSG:25832', extent: [1, 2, 3, 4] };
    t.hasStrict(await schemaOf(undefined), { geometryName: 'site' }, 'with no DATA, the first table');
    t.hasStrict(await schemaOf('ROADS'), axis);
    t.hasStrict(await schemaOf('roads(surface)'), { geometryTypes: ['MultiPolygon'], hasZ: true, hasCurves: true });

    const { schema, table } = await prepare('geom from archive.roads using srid=3857');
    t.strictSame(schema.geometryTypes.toSorted(), ['LineString', 'Point']);
    t.equal(schema.crs, 'EPSG:3857');
    t.equal(table.locator.srid, 0);
  });

  t.test('a key that is not unique is warned of', async (t) => {
    const { schema, warnings } = await prepare('axis from roads using unique code');
    t.equal(schema.key.mayRepeat, true);
    t.strictSame(warnings, ['"using unique" names code, whose values repeat or are null']);
  });

  t.test('mistakes in DATA are named', async (t) => {
    const mistakes = {
      nowhere: 'the database has no table nowhere; DATA is "geom from table", or a table\'s name',
      'code from roads': 'DATA names code, which is not a geometry column',
      'axis from roads using unique gid': '"using unique" names gid, which is not a column',
      'select id, id from roads': 'DATA gives two columns named id; rename one with AS',
      mixed: 'geom holds several SRIDs; use ST_Transform in DATA',
    };
    for (const [data, detail] of Object.entries(mistakes)) t.equal(await faultOf(prepare(data)), `500 ${detail}`);
    t.equal(await faultOf(prepare('roads', { NATIVE_FILTER: 'gid > 1' })), '500 column "gid" does not exist');
  });

  t.test('the layers of a database, and of a part of it', async (t) => {
    async function layersWith(keywords) {
      const narrowed = `${connection} ${keywords}`;
      const layers = await discoverPostgis(narrowed);
      sessionFor(narrowed).drop();
      return layers.map(({ name, data }) => `${name} = ${data}`);
    }
    t.strictSame(await layersWith(''), [
      'depots = public.depots',
      'mixed = public.mixed',
      'roads = public.roads',
      'roads_surface = public.roads(surface)',
      'archive_roads = archive.roads',
    ]);
    t.strictSame(await layersWith('schemas=archive'), ['roads = archive.roads']);
    t.strictSame(await layersWith('tables=mixed,nowhere,depots'), ['mixed = public.mixed', 'depots = public.depots']);
  });

  t.test('a session only reads, and tells whose fault an error is', async (t) => {
    t.equal(await faultOf(session.query('DELETE FROM roads')), '500 cannot execute DELETE in a read-only transaction');
    t.equal(
      await faultOf(session.query('SELECT $1::int2', [99_999])),
      '400 value "99999" is out of range for type smallint',
    );
    const cancelled = session.query('SELECT pg_cancel_backend(pg_backend_pid()), pg_sleep(60)');
    t.equal(await faultOf(cancelled), '503 canceling statement due to user request');
  });

  t.test('a prepared statement outlives a change of its table', async (t) => {
    const read = async () => (await session.query('SELECT id FROM roads ORDER BY id', [], true)).rows.flat();
    t.strictSame(await read(), ['1', '2']);
    await database.query('ALTER TABLE roads ALTER id TYPE bigint USING id * 10');
    t.strictSame(await read(), ['10', '20']);
  });
});

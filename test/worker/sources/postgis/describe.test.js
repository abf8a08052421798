// What a real database's tables become.
import t from 'tap';
import { preparePostgis } from '../../../../dist/src/worker/sources/postgis/describe/prepare.js';
import { discoverPostgis } from '../../../../dist/src/worker/sources/postgis/describe/relation.js';
import { closeIdleConnections } from '../../../../dist/src/worker/sources/postgis/database/connections.js';
import { plainCaller, skipWithoutPostgres, startPostgres } from '../../../support/postgres.js';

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
  t.teardown(closeIdleConnections);
  const prepare = (data, processing = {}, more = {}) =>
    preparePostgis({ connection, data, processing, ...more }, plainCaller());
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

  t.test('a key that repeats only past the first rows is found out too', async (t) => {
    const { schema } = await prepare(
      'geom from (select least(n, 15000) id from generate_series(1, 15001) n) q using unique id',
    );
    t.equal(schema.key.mayRepeat, true);
  });

  t.test('a view that is slow to start keeps its SRID, heights and extent', async (t) => {
    const { schema, warnings } = await prepare(`geom from (select id, geom from pg_sleep(3.1),
      (values (1, 'SRID=25832;POINT(1 2)'::geometry), (2, 'SRID=25832;POINT(3 4 5)')) v (id, geom)) q using unique id`);
    t.hasStrict(schema, { crs: 'EPSG:25832', hasZ: true, extent: [1, 2, 3, 4] });
    t.strictSame(warnings, []);
  });

  t.test('geometries are found behind many rows that have none', async (t) => {
    const late = "case when n > 12000 then 'SRID=25832;POINT(3 4 5)'::geometry end";
    t.hasStrict(await schemaOf(`select n, ${late} geom from generate_series(1, 12001) n`), {
      crs: 'EPSG:25832',
      hasZ: true,
    });
  });

  t.test('heights are found behind many rows that have none', async (t) => {
    const late = "case when n > 12000 then 'POINT(3 4 5)' else 'POINT(3 4)' end::geometry";
    t.equal((await schemaOf(`select n, ${late} geom from generate_series(1, 12001) n`)).hasZ, true);
  });

  t.test('forms of DATA that MapServer takes', async (t) => {
    t.equal((await schemaOf('axis from roads using unique ctid')).keyName, 'id');
    t.equal((await schemaOf('The Axis from (select id, axis "The Axis" from roads) q')).geometryName, 'The Axis');
  });

  t.test('SQL that needs a real box says what to do', async (t) => {
    const clipped = `g from (select id, ST_Intersection(axis, ST_Transform(!BOX!, 25832)) g from roads) q
      using unique id using srid=4326`;
    for (const mapExtent of [undefined, { box: [-180, -90, 180, 90] }]) {
      const { schema, warnings } = await prepare(clipped, {}, { mapExtent });
      t.equal(schema.extent, undefined);
      t.match(warnings, [
        /^its SQL needs a real !BOX!, so a request with no box is refused; give the layer an EXTENT/,
        /^its geometry type is unknown, and any heights are left out; cast g /,
      ]);
    }
  });

  t.test("a PROJECTION that is not the column's is pointed out", async (t) => {
    const warningsWith = async (crs) => (await prepare('axis from roads', {}, { crs })).warnings;
    t.strictSame(await warningsWith('EPSG:25832'), []);
    t.strictSame(await warningsWith('EPSG:4326'), [
      'its PROJECTION is EPSG:4326, which counts, but the database has its geometries in EPSG:25832',
    ]);
  });

  t.test('what could not be found out is said', async (t) => {
    const failingAt = (row) =>
      `geom from (select n, ST_Point(1 / (n - ${row}), 0, 4326) geom from generate_series(1, 99) n) q using unique n`;
    t.match((await prepare(failingAt(50))).warnings, [
      /^its geometry type and heights are judged by 11 rows alone, since reading it fails \(division by zero\); cast geom/,
      /^it has no extent, since reading it fails/,
    ]);
    t.match(await faultOf(prepare(failingAt(1))), /^500 its SRID is unknown, since reading it fails/);
  });

  t.test('a role needs only to read its table', async (t) => {
    await database.query(`CREATE USER least PASSWORD 'x'; GRANT SELECT ON roads TO least;
      REVOKE ALL ON spatial_ref_sys FROM PUBLIC`);
    t.teardown(() => database.query('GRANT SELECT ON spatial_ref_sys TO PUBLIC'));
    const { schema, warnings } = await prepare('roads', {}, { connection: `${connection} user=least password=x` });
    t.equal(schema.crs, 'EPSG:25832');
    t.match(warnings, [/^SRID 25832 is taken for EPSG:25832, since spatial_ref_sys cannot be read/]);
  });

  t.test('mistakes in DATA are named', async (t) => {
    const mistakes = {
      nowhere: 'the database has no table nowhere; DATA is "geom from table", or a table\'s name',
      'code from roads': 'DATA names code, which is not a geometry column',
      'axis from roads using unique gid': '"using unique" names gid, which is not a column',
      'select id, id from roads': 'DATA gives two columns named id; rename one with AS',
      'select * from roads where id = $1': 'the SQL has $1, but BINDVALS has no "1"',
      'ST_Transform(axis, 4326) from roads': `only a column's bare name may stand before "from" in DATA; compute a geometry in a subquery`,
      mixed: 'geom holds several SRIDs; use ST_Transform in DATA',
    };
    for (const [data, detail] of Object.entries(mistakes)) t.equal(await faultOf(prepare(data)), `500 ${detail}`);
    t.equal(await faultOf(prepare('roads', { NATIVE_FILTER: 'gid > 1' })), '500 column "gid" does not exist');
  });

  t.test('the layers of a database, and of a part of it', async (t) => {
    async function layersWith(keywords) {
      const layers = await discoverPostgis(`${connection} ${keywords}`, plainCaller());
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
});

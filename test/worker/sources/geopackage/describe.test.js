import { join } from 'node:path';
import Database from 'better-sqlite3';
import t from 'tap';
import { describeTable, readGeoPackage } from '../../../../dist/src/worker/sources/geopackage/describe.js';
import { writeLayer } from '../../../support/data.js';
import { temporaryFolder } from '../../../support/server.js';

/** Describes a layer that GDAL writes and `sql` then changes. */
function describe(t, layer, sql = '', name = 'layer') {
  const path = writeLayer(join(temporaryFolder(t), 'data.gpkg'), { name: 'layer', rows: [], ...layer });
  const database = new Database(path);
  database.exec(sql);
  database.close();
  return readGeoPackage(path, (opened) => describeTable(opened, name, 'stamp'));
}

t.test('declared types', async (t) => {
  const declared = 'a BOOLEAN, b SMALLINT, c bigint, d DOUBLE, e TIMESTAMP, f DATE, g BLOB, h TEXT(12), i VARCHAR, j';
  const { schema } = describe(t, {}, `CREATE TABLE plain (id INTEGER PRIMARY KEY, ${declared})`, 'plain');
  const types = schema.columns.map(({ type, width }) => (width ? `${type}(${width})` : type));
  t.equal(types.join(' '), 'boolean integer long real datetime date binary text(12) text text');
  t.strictSame(schema.key, { name: 'id', type: 'long' });
  t.equal(schema.hasGeometry, false);
});

t.test('what has no integer key is left to GDAL', async (t) => {
  t.equal(describe(t, {}, 'CREATE VIEW other AS SELECT * FROM layer', 'other'), undefined);
  t.equal(describe(t, {}, 'CREATE TABLE other (id TEXT PRIMARY KEY)', 'other'), undefined);
  t.equal(describe(t, {}, 'CREATE TABLE other (a INTEGER, b INTEGER, PRIMARY KEY (a, b))', 'other'), undefined);
});

t.test('geometry types come from the rows, or with no rows from the declaration', async (t) => {
  const rows = [['POINT Z (1 2 3)'], ['CIRCULARSTRING (0 0,1 1,2 0)'], [null]];
  const found = { geometryTypes: ['Point', 'LineString'], hasZ: true, hasM: false, hasCurves: true, crs: 'EPSG:4326' };
  t.hasStrict(describe(t, { rows }).schema, found);
  const { schema } = describe(t, { type: 'MULTIPOLYGON', crs: null });
  t.strictSame([schema.geometryTypes, schema.crs, schema.extent], [['MultiPolygon'], undefined, undefined]);
});

t.test('the stated extent is believed only where the index agrees', async (t) => {
  const extentAfter = (sql) => describe(t, { rows: [['LINESTRING (0.1 2,3 4)']] }, sql).schema.extent;
  t.strictSame(extentAfter(''), [0.1, 2, 3, 4]);
  for (const maxX of ['99', 'NULL']) {
    const extent = extentAfter(`UPDATE gpkg_contents SET max_x = ${maxX}`);
    t.equal(extent.map((value) => value.toFixed(3)).join(' '), '0.100 2.000 3.000 4.000');
  }
});

t.test('a CRS with no code goes by its WKT', async (t) => {
  const { schema } = describe(t, { crs: '+proj=laea +lat_0=12 +lon_0=34 +datum=WGS84' });
  t.match(schema.crs, /^PROJCS.*Lambert_Azimuthal_Equal_Area/);
});

import fc from 'fast-check';
import gdal from 'gdal-async';
import t from 'tap';
import { crsIdOfWkt, requireCrs, swapsAxes } from '../../../dist/src/worker/geometry/crs.js';
import { reprojectRows, roundRows } from '../../../dist/src/worker/geometry/reproject.js';
import { positionsOf, readShape, shapeToWkb } from '../../../dist/src/worker/geometry/shape.js';
import { wktToWkb } from '../../../dist/src/worker/geometry/wkt.js';

const EARTH_RADIUS = 6378137;

function toMercator([longitude, latitude, ...height]) {
  const x = (EARTH_RADIUS * longitude * Math.PI) / 180;
  const y = EARTH_RADIUS * Math.asinh(Math.tan((latitude * Math.PI) / 180));
  return [x, y, ...height];
}

const wktOf = ([blob]) => blob && gdal.Geometry.fromWKB(blob).toWKT();

t.test("a batch of rows goes to Web Mercator as the projection's formula says", async (t) => {
  const hundredths = (max) => fc.integer({ min: -max * 100, max: max * 100 }).map((value) => value / 100);
  const flat = fc.array(fc.tuple(hundredths(180), hundredths(85)), { maxLength: 4 });
  const high = fc.array(fc.tuple(hundredths(180), hundredths(85), hundredths(900)), { maxLength: 4 });
  const agrees = (lines) => {
    const rows = lines.map((coordinates) => [coordinates && shapeToWkb({ type: 'LineString', coordinates })]);
    reprojectRows(rows, 'EPSG:4326', 'EPSG:3857');
    const found = rows.flatMap(([blob]) => (blob ? positionsOf(readShape(blob)).flat() : []));
    const expected = lines.flatMap((line) => line?.flatMap(toMercator) ?? []);
    return found.length === expected.length && found.every((value, i) => Math.abs(value - expected[i]) < 1e-5);
  };
  const batch = fc.array(fc.oneof(flat, high, fc.constant(null)));
  t.doesNotThrow(() => fc.assert(fc.property(batch, agrees), { seed: 1, numRuns: 300 }));
});

t.test('a position with no place in the CRS is an error, and changes no row', async (t) => {
  const rows = [[wktToWkb('POINT (1 2)')], [wktToWkb('POINT (1 95)')]];
  t.throws(() => reprojectRows(rows, 'EPSG:4326', 'EPSG:3857'), {
    status: 400,
    locator: 'srsName',
    message: 'Some coordinates in EPSG:4326 lie outside the area that EPSG:3857 can express.',
  });
  t.strictSame(rows.map(wktOf), ['POINT (1 2)', 'POINT (1 95)']);
});

t.test('rounding takes halves away from zero, and leaves what is too large to have a fraction', async (t) => {
  const rows = [[wktToWkb('LINESTRING Z (0.25 -0.25 1.04,1e300 2 -7.77)')], [null]];
  roundRows(rows, 1);
  t.strictSame(readShape(rows[0][0]).coordinates.flat(), [0.3, -0.3, 1, 1e300, 2, -7.8]);
  t.strictSame(rows[1], [null]);
});

t.test('finding and naming a CRS', async (t) => {
  const swaps = (id) => swapsAxes({ id, authorityAxes: true });
  t.strictSame(['EPSG:4326', 'EPSG:3035', 'EPSG:3857'].map(swaps), [true, true, false]);
  t.equal(swapsAxes({ id: 'EPSG:4326', authorityAxes: false }), false);
  t.throws(() => requireCrs('EPSG:1'), { status: 400, message: 'Unknown CRS: EPSG:1.' });

  t.equal(crsIdOfWkt(gdal.SpatialReference.fromEPSG(25832).toWKT()), 'EPSG:25832');
  const custom = gdal.SpatialReference.fromProj4('+proj=laea +lat_0=12 +lon_0=34 +datum=WGS84').toWKT();
  t.equal(crsIdOfWkt(custom), custom);
  t.equal(crsIdOfWkt('LOCAL_CS["site",UNIT["metre",1]]'), undefined);
  t.equal(crsIdOfWkt('EPSG:4326'), undefined, 'text that is no WKT is not looked up');
});

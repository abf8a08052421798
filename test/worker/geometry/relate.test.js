import t from 'tap';
import { areaOf } from '../../../dist/src/worker/geometry/area.js';
import { distanceBetween, relate, toGeos } from '../../../dist/src/worker/geometry/relate.js';
import { readShape } from '../../../dist/src/worker/geometry/shape.js';
import { wktToWkb } from '../../../dist/src/worker/geometry/wkt.js';

const geos = (wkt) => toGeos(wktToWkb(wkt));
const holds = (left, op, right) => relate(op, geos(left), geos(right));

t.test('an invalid geometry is tested as what it draws', async (t) => {
  const bowTie = 'POLYGON ((0 0,4 4,4 0,0 4,0 0))';
  t.equal(holds(bowTie, 'contains', 'POINT (3.5 2)'), true);
  t.equal(holds(bowTie, 'intersects', 'POINT (2 3.5)'), false);
  t.equal(holds('LINESTRING (1 2)', 'equals', 'POINT (1 2)'), true);
});

t.test('equal geometries need not have equal vertices', async (t) => {
  t.equal(holds('LINESTRING (0 0,2 2)', 'equals', 'LINESTRING (2 2,1 1,0 0)'), true);
  t.equal(holds('LINESTRING (0 0,2 2)', 'equals', 'LINESTRING (0 0,1 1)'), false);
});

t.test('an empty geometry is apart from everything', async (t) => {
  t.equal(holds('POLYGON EMPTY', 'disjoint', 'POINT (0 0)'), true);
  t.equal(holds('POLYGON EMPTY', 'equals', 'POLYGON EMPTY'), false);
  t.equal(distanceBetween(geos('POLYGON EMPTY'), geos('POINT (0 0)')), Infinity);
  t.equal(distanceBetween(geos('POINT (3 4)'), geos('POINT (0 0)')), 5);
});

t.test('areas', async (t) => {
  const area = (wkt) => areaOf(readShape(wktToWkb(wkt)));
  t.equal(area('POLYGON ((0 0,0 4,4 4,4 0,0 0),(1 1,2 1,2 2,1 2,1 1))'), 15);
  t.equal(area('MULTIPOLYGON (((0 0,2 0,2 2,0 0)),((5 5,5 8,8 8,5 5)))'), 6.5);
  t.equal(area('GEOMETRYCOLLECTION (LINESTRING (0 0,9 9),POLYGON ((0 0,2 0,2 2,0 0)),POLYGON EMPTY)'), 2);
  t.equal(area('POLYGON ((1e9 1e9,1000000001 1e9,1000000001 1000000001,1e9 1e9))'), 0.5);
});

import fc from 'fast-check';
import t from 'tap';
import { IndexedArea } from '../../../dist/src/worker/geometry/indexed-area.js';
import { relate, toGeos } from '../../../dist/src/worker/geometry/relate.js';
import { reprojectFilter } from '../../../dist/src/worker/geometry/reproject-filter.js';
import { shapeToWkb } from '../../../dist/src/worker/geometry/shape.js';
import { wktToWkb } from '../../../dist/src/worker/geometry/wkt.js';
import { spatialTest } from '../../../dist/src/worker/sources/geopackage/spatial-test.js';

const OPERATORS = ['intersects', 'disjoint', 'equals', 'touches', 'crosses', 'within', 'contains', 'overlaps'];
const RUNS = Number(process.env.AREA_RUNS ?? 600);

const shapes = (type, coordinates) => fc.record({ type: fc.constant(type), coordinates });
const closed = (positions) => positions.map((corners) => [...corners, corners[0]]);
const distinct = (position, minLength, maxLength) =>
  fc.uniqueArray(position, { minLength, maxLength, selector: String });

// On so small a grid, rays often pass through vertices, and rows lie on edges. Rings may cross themselves.
const ring = closed(distinct(fc.tuple(fc.nat(12), fc.nat(12)), 3, 7));
const FRAME = JSON.parse('[[-1, -1], [13, -1], [13, 13], [-1, 13], [-1, -1]]');
const area = fc.oneof(
  shapes('Polygon', fc.tuple(ring)),
  shapes('Polygon', fc.tuple(fc.constant(FRAME), ring)),
  shapes('MultiPolygon', fc.tuple(fc.tuple(ring), fc.tuple(ring))),
);
const row = fc.tuple(fc.nat(12), fc.nat(12)).chain(([x, y]) => {
  const near = fc.tuple(fc.nat(4), fc.nat(4)).map(([right, up]) => [x + right / 2, y + up / 2]);
  return fc.oneof(
    shapes('Point', near),
    shapes('MultiPoint', distinct(near, 1, 3)),
    shapes('LineString', distinct(near, 2, 3)),
    shapes('Polygon', fc.tuple(closed(distinct(near, 3, 4)))),
  );
});

t.test('a test against a polygon agrees with GEOS alone, with the polygon on either side', async (t) => {
  function agrees(shape, rowShape) {
    const literal = { kind: 'shape', shape };
    const geometry = { kind: 'geometry' };
    const blob = shapeToWkb(rowShape);
    const literalGeos = toGeos(shapeToWkb(shape));
    const rowGeos = toGeos(blob);
    const passes = (op, left, right) => spatialTest(reprojectFilter({ kind: 'spatial', op, left, right }, {}))(blob);
    return OPERATORS.every(
      (op) =>
        passes(op, geometry, literal) === relate(op, rowGeos, literalGeos) &&
        passes(op, literal, geometry) === relate(op, literalGeos, rowGeos),
    );
  }
  t.doesNotThrow(() => fc.assert(fc.property(area, row, agrees), { seed: 12, numRuns: RUNS, unbiased: true }));
});

t.test('GEOS is left only with rows at the boundary', async (t) => {
  const indexed = IndexedArea.of(toGeos(wktToWkb('POLYGON ((0 0,10 0,0 10,0 0),(1 1,2 1,2 2,1 2,1 1))')));
  const decided = (wkt) => ['intersects', 'within'].map((op) => indexed.decide(op, wktToWkb(wkt)));
  t.strictSame(decided('POINT (4 4)'), [true, true]);
  t.strictSame(decided('POINT (6 6)'), [false, false]);
  t.strictSame(decided('LINESTRING (20 20,21 21)'), [false, false]);
  t.strictSame(decided('LINESTRING (4 4,6 6)'), [true, false]);
  t.strictSame(decided('POINT (5 5)'), [undefined, undefined]);
  t.strictSame(decided('POINT EMPTY'), [undefined, undefined]);
  t.equal(IndexedArea.of(toGeos(wktToWkb('LINESTRING (0 0,1 1)'))), undefined);
});

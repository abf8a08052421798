import fc from 'fast-check';
import t from 'tap';
import { blobIntersectsBox } from '../../../dist/src/worker/geometry/box-test.js';
import { relate, toGeos } from '../../../dist/src/worker/geometry/relate.js';
import { boxShape, shapeToWkb } from '../../../dist/src/worker/geometry/shape.js';
import { wktToWkb } from '../../../dist/src/worker/geometry/wkt.js';

// On so small a grid, edges and corners often just touch.
const position = fc.tuple(fc.nat(8), fc.nat(8));
const box = fc.tuple(position, fc.nat(3), fc.nat(3)).map(([[x, y], width, height]) => [x, y, x + width, y + height]);

function hasArea([[ax, ay], [bx, by], [cx, cy]]) {
  return (bx - ax) * (cy - ay) !== (by - ay) * (cx - ax);
}

const line = fc.uniqueArray(position, { minLength: 2, maxLength: 4, selector: String });
const triangle = fc
  .tuple(position, position, position)
  .filter(hasArea)
  .map((corners) => [...corners, corners[0]]);
const FRAME = boxShape([-1, -1, 9, 9]).coordinates[0];

const shapes = (type, coordinates) => fc.record({ type: fc.constant(type), coordinates });
const shape = fc.oneof(
  shapes('Point', position),
  shapes('MultiPoint', line),
  shapes('LineString', line),
  shapes('MultiLineString', fc.tuple(line, line)),
  shapes('Polygon', fc.tuple(triangle)),
  shapes('Polygon', fc.tuple(fc.constant(FRAME), triangle)),
);

t.test('the box test agrees with GEOS', async (t) => {
  const agrees = (tried, triedBox) => {
    const blob = shapeToWkb(tried);
    const boxBlob = shapeToWkb(boxShape(triedBox));
    return blobIntersectsBox(blob, triedBox) === relate('intersects', toGeos(blob), toGeos(boxBlob));
  };
  t.doesNotThrow(() => fc.assert(fc.property(shape, box, agrees), { seed: 8, numRuns: 6000 }));
});

t.test('holes, later parts, curves and empty geometries', async (t) => {
  const meetsBox = (wkt) => blobIntersectsBox(wktToWkb(wkt), [4, 4, 5, 5]);
  t.equal(meetsBox('POLYGON ((0 0,9 0,9 9,0 9,0 0))'), true);
  t.equal(meetsBox('POLYGON ((0 0,9 0,9 9,0 9,0 0),(1 1,8 1,8 8,1 8,1 1))'), false);
  t.equal(meetsBox('MULTIPOLYGON (((20 20,21 20,21 21,20 20)),((0 0,9 0,9 9,0 9,0 0)))'), true);
  t.equal(meetsBox('GEOMETRYCOLLECTION (POINT (0 0),LINESTRING ZM (0 0 1 2,9 9 1 2))'), true);
  t.equal(meetsBox('CIRCULARSTRING (-6 0,0 6,6 0)'), true);
  t.equal(meetsBox('LINESTRING (-6 0,0 6,6 0)'), false);
  t.equal(meetsBox('POINT EMPTY'), false);
  t.equal(meetsBox('POLYGON EMPTY'), false);
});

import { deepStrictEqual } from 'node:assert';
import fc from 'fast-check';
import t from 'tap';
import { writeWkt } from '../../../dist/src/worker/encoders/wkt-writer.js';
import { shapes, withPositions, wkbOf, wktOf, written } from '../../support/encoder-inputs.js';

const rewritten = (wkt, withZ, byteOrder) => written((out) => writeWkt(out, wkbOf(wkt, byteOrder), withZ));

t.test('GDAL reads back the geometry that was written, from either byte order', async (t) => {
  const anyShape = fc.oneof(shapes(2), shapes(3));
  const property = fc.property(anyShape, fc.boolean(), fc.constantFrom('LSB', 'MSB'), (shape, withZ, byteOrder) => {
    const expected = withZ ? shape : withPositions(shape, ([x, y]) => [x, y]);
    deepStrictEqual(wkbOf(rewritten(wktOf(shape), withZ, byteOrder)), wkbOf(wktOf(expected)));
  });
  t.doesNotThrow(() => fc.assert(property, { seed: 2, numRuns: 500 }));
});

t.test('empty geometries and empty parts are named so', async (t) => {
  const texts = [
    'POINT EMPTY',
    'POLYGON EMPTY',
    'MULTILINESTRING EMPTY',
    'GEOMETRYCOLLECTION (POINT EMPTY,LINESTRING (1 2,3 4))',
  ];
  for (const text of texts) t.equal(rewritten(text, false), text);
});

t.test('measures are left out', async (t) => {
  t.equal(rewritten('LINESTRING ZM (1 2 3 4,5 6 7 8)', true), 'LINESTRING Z (1 2 3,5 6 7)');
  t.equal(rewritten('LINESTRING M (1 2 4,5 6 8)', true), 'LINESTRING (1 2,5 6)');
});

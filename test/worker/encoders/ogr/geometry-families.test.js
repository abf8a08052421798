import t from 'tap';
import { splitByFamily, splitForGpx } from '../../../../dist/src/worker/encoders/ogr/geometry-families.js';
import { wkbOf } from '../../../support/encoder-inputs.js';

const RING = '(0 0,0 1,1 1,0 0)';
const NESTED = `GEOMETRYCOLLECTION (POINT (1 2),POLYGON (${RING}),
  GEOMETRYCOLLECTION (MULTIPOINT ((3 4)),MULTILINESTRING ((5 6,7 8)),MULTIPOLYGON ((${RING}))))`;

const blobsOf = (...texts) => texts.map((wkt) => wkbOf(wkt));

t.test('a collection becomes one geometry for each family in it', async (t) => {
  t.strictSame(
    splitByFamily(wkbOf(NESTED)),
    blobsOf('MULTIPOINT ((1 2),(3 4))', 'MULTILINESTRING ((5 6,7 8))', `MULTIPOLYGON ((${RING}),(${RING}))`),
  );
  t.strictSame(splitByFamily(wkbOf(`POLYGON (${RING})`)), blobsOf(`POLYGON (${RING})`));
});

t.test('GPX gets single points, and rings as lines', async (t) => {
  t.strictSame(
    splitForGpx(wkbOf(NESTED)),
    blobsOf('POINT (1 2)', 'POINT (3 4)', `MULTILINESTRING ((5 6,7 8),${RING},${RING})`),
  );
  t.strictSame(splitForGpx(wkbOf('LINESTRING (1 2,3 4)')), blobsOf('LINESTRING (1 2,3 4)'));
});

t.test('a row with nothing to split is still written', async (t) => {
  t.strictSame(splitByFamily(wkbOf('GEOMETRYCOLLECTION EMPTY')), [null]);
  t.strictSame(splitForGpx(wkbOf('POINT EMPTY')), [null]);
});

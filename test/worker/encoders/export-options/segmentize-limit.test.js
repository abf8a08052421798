import t from 'tap';
import { growthCheck } from '../../../../dist/src/worker/encoders/export-options/segmentize-limit.js';
import { wkbOf } from '../../../support/encoder-inputs.js';

const REFUSAL = { status: 400, message: 'segmentize=1 would add more than 2000000 vertices. Choose a larger one.' };

const check = (wkt) => growthCheck(1)(wkbOf(wkt));

t.test('the limit is two million vertices, and ten for each that there is', async (t) => {
  t.doesNotThrow(() => check('LINESTRING (0 0,2000020 0)'));
  t.throws(() => check('LINESTRING (0 0,2000021 0)'), REFUSAL);
});

t.test('rings and parts count, but not the way from one point to the next', async (t) => {
  const ring = '(0 0,0 1000000,1000000 0,0 0)';
  t.throws(() => check(`POLYGON (${ring})`), REFUSAL);
  t.throws(() => check(`GEOMETRYCOLLECTION (POINT (0 0),MULTIPOLYGON ((${ring})))`), REFUSAL);
  t.doesNotThrow(() => check('MULTIPOINT ((0 0),(9000000 0))'));
});

t.test('the limit is for all rows together', async (t) => {
  const checkRow = growthCheck(1);
  const line = wkbOf('LINESTRING (0 0,1500000 0)');
  t.doesNotThrow(() => checkRow(line));
  t.throws(() => checkRow(line), REFUSAL);
});

import t from 'tap';
import { requiredBox } from '../../../dist/src/worker/sources/conjuncts.js';

const BOX = [1, 2, 3, 4];
const meetsBox = { kind: 'spatial', op: 'intersects', left: { kind: 'geometry' }, right: { kind: 'box', box: BOX } };
const other = { kind: 'isNull', value: { kind: 'geometry' } };

t.test('a box is required where every match must meet it', async (t) => {
  t.strictSame(requiredBox({ kind: 'and', terms: [other, { kind: 'and', terms: [other, meetsBox] }] }), BOX);
  const line = {
    type: 'LineString',
    coordinates: [
      [3, 2],
      [1, 4],
    ],
  };
  t.strictSame(requiredBox({ ...meetsBox, op: 'within', right: { kind: 'shape', shape: line } }), BOX);
});

t.test('and nowhere else', async (t) => {
  t.equal(requiredBox(undefined), undefined);
  t.equal(requiredBox({ kind: 'or', terms: [other, meetsBox] }), undefined);
  t.equal(requiredBox({ kind: 'not', term: meetsBox }), undefined);
  t.equal(requiredBox({ ...meetsBox, op: 'disjoint' }), undefined);
  t.equal(
    requiredBox({ ...meetsBox, left: { kind: 'geometry', as: { from: 'EPSG:3857', to: 'EPSG:4326' } } }),
    undefined,
  );
});

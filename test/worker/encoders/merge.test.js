import t from 'tap';
import { mergeLayers } from '../../../dist/src/worker/encoders/merge.js';
import { rowsOf, selectedLayer, wkbOf } from '../../support/encoder-inputs.js';

const typesOf = (layer) => layer.query.fields.map(({ name, type }) => `${name} ${type}`);

t.test('one layer stays as it is', async (t) => {
  const layer = selectedLayer('only', {}, []);
  t.equal(mergeLayers([layer], true), layer);
});

t.test('fields of one name share a type that holds the values of both', async (t) => {
  const first = selectedLayer('first', { count: 'integer', size: 'long', code: 'integer', day: 'date' }, [
    ['POINT (1 2)', 1, 5, 6, 7, '2020-01-02'],
  ]);
  const second = selectedLayer('second', { Code: 'text', SIZE: 'real', count: 'long', note: 'text' }, [
    [null, 'b', 'x', 0.5, '9007199254740993', null],
  ]);
  const merged = mergeLayers([first, second], false);
  t.strictSame(typesOf(merged), ['count long', 'size decimal', 'code text', 'day date', 'note text']);
  t.equal(merged.query.fields[2].column.type, 'text', 'the formula guard must look at the joined column');
  t.strictSame(await rowsOf(merged), [
    [wkbOf('POINT (1 2)'), 'first.1', 5, '6', '7', '2020-01-02', null],
    [null, 'second.b', '9007199254740993', '0.5', 'x', null, null],
  ]);
});

t.test('the column that names the layer gives way to a field', async (t) => {
  const first = selectedLayer('first', { Layer: 'text' }, [[null, 1, 'own']]);
  const second = selectedLayer('second', {}, [[null, 1]], { matched: 10 });
  const merged = mergeLayers([first, second], true);
  t.strictSame(typesOf(merged), ['layer_2 text', 'Layer text']);
  t.hasStrict(merged, { matched: 11, returned: 2 });
  t.strictSame(await rowsOf(merged), [
    [null, 'first.1', 'first', 'own'],
    [null, 'second.1', 'second', null],
  ]);
});

t.test('the geometry takes any type, in the CRS of the first layer that has one', async (t) => {
  const withGeometry = (geometry, crs) => selectedLayer('any', {}, [], { crs, query: { geometry } });
  const table = withGeometry(undefined, undefined);
  const flat = withGeometry({ name: 'shape', type: 'Point', hasZ: false }, 'EPSG:3857');
  const high = withGeometry({ name: 'other', type: 'Polygon', hasZ: true }, 'EPSG:3857');
  const merged = mergeLayers([table, flat, high], false);
  t.strictSame(merged.query.geometry, { name: 'shape', type: 'Geometry', hasZ: true });
  t.equal(merged.crs, 'EPSG:3857');
  t.equal(mergeLayers([table, table], false).query.geometry, undefined);
});

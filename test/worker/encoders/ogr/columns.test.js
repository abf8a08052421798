import t from 'tap';
import { ogrType, OutputColumn } from '../../../../dist/src/worker/encoders/ogr/columns.js';
import { field } from '../../../support/encoder-inputs.js';

const PLAIN = { types: ['Integer', 'Real', 'String'] };
const RICH = { types: [...PLAIN.types, 'Integer64', 'Date', 'Binary'] };
const DBF = { types: [...PLAIN.types, 'Integer64'], textLimit: 254, nameLimit: 10 };

/** The attributes of the VRT's Field, once the column has seen these values. */
function declared(type, values, traits, sizes) {
  const column = new OutputColumn(field('any', type, sizes), 'c0', traits);
  for (const value of values) column.take(value);
  const attributes = column.declaration('any').text.matchAll(/(\w+)="(.*?)"/g);
  return Object.fromEntries([...attributes].map(([, name, value]) => [name, value]));
}

function sizeOf(...args) {
  const { width, precision } = declared(...args);
  return `${width}.${precision}`;
}

t.test('whole numbers get the narrowest type of the driver that holds them', async (t) => {
  t.equal(declared('integer', [2 ** 31 - 1], RICH).type, 'Integer');
  t.equal(declared('integer', [2 ** 31], RICH).type, 'Integer64');
  t.equal(declared('long', [5], RICH).type, 'Integer64');
  t.equal(declared('long', [5], PLAIN).type, 'Integer');
  t.equal(declared('long', [-(10 ** 15 - 1)], PLAIN).type, 'Real');
  t.equal(declared('long', ['9007199254740993'], PLAIN).type, 'String');
});

t.test('a value that its type would change makes the column text', async (t) => {
  t.equal(declared('decimal', ['-0.000123456789012345000'], RICH).type, 'Real');
  t.equal(declared('decimal', ['1234567890.123456', '1'], RICH).type, 'String');
  t.equal(declared('decimal', ['NaN'], RICH).type, 'String');
  t.equal(declared('date', ['2020-02-29'], RICH).type, 'Date');
  t.equal(declared('date', ['2020-02-29T10:00:00'], RICH).type, 'String');
  t.equal(declared('date', ['2020-02-29'], PLAIN).type, 'String');
  t.equal(declared('integer', [1, 'many'], RICH).type, 'String');
});

t.test('booleans, JSON and lists', async (t) => {
  t.hasStrict(declared('boolean', [1], RICH), { type: 'Integer', subtype: 'Boolean' });
  t.hasStrict(declared('json', ['{}'], RICH), { type: 'String', subtype: 'JSON' });
  t.equal(ogrType({ type: 'json', column: { itemType: 'long' } }), 'Integer64List');
});

t.test('bytes become base64 where the driver has no type for them', async (t) => {
  const bytes = Buffer.from('hi');
  t.equal(new OutputColumn(field('any', 'binary'), 'c0', RICH).take(bytes), bytes);
  t.equal(new OutputColumn(field('any', 'binary'), 'c0', PLAIN).take(bytes), 'aGk=');
});

t.test('a stated size grows to hold the values', async (t) => {
  t.equal(sizeOf('text', ['東京'], RICH), '0.0');
  t.equal(sizeOf('text', ['東京'], RICH, { width: 2 }), '6.0');
  t.equal(sizeOf('integer', [-12345], RICH, { width: 3 }), '6.0');
  t.equal(sizeOf('real', [1.5], RICH, { width: 10, precision: 2 }), '10.2');
  t.equal(sizeOf('real', [-12345.25], RICH, { width: 5, precision: 2 }), '9.2');
});

t.test('a DBF gets room for large and tiny numbers, within its limits', async (t) => {
  t.equal(sizeOf('real', [1e-20], RICH), '0.0');
  t.equal(sizeOf('real', [0, 12.5], DBF), '19.15');
  t.hasStrict(declared('real', [12.5, Infinity], DBF), { type: 'String', width: '24' });
  t.equal(sizeOf('real', [1e-20, 1.5e25], DBF), '62.34');
  t.equal(sizeOf('real', [1e-300, 1e300], DBF), '255.200');
  t.equal(sizeOf('text', [], DBF), '1.0');
  t.equal(sizeOf('text', ['x'.repeat(300)], DBF), '254.0');
});

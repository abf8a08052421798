import Database from 'better-sqlite3';
import fc from 'fast-check';
import t from 'tap';
import { writeNumber } from '../../../dist/src/worker/encoders/digits.js';
import { blobIntersectsBox } from '../../../dist/src/worker/geometry/box-test.js';
import { relate, toGeos } from '../../../dist/src/worker/geometry/relate.js';
import { boxShape, shapeToWkb } from '../../../dist/src/worker/geometry/shape.js';
import { parseRows } from '../../../dist/src/worker/sources/geopackage/json-rows.js';

const bytes = Buffer.alloc(64);
const written = (value) => bytes.toString('latin1', 0, writeNumber(new DataView(bytes.buffer), 0, value));
const finite = fc.double({ noNaN: true, noDefaultInfinity: true });
const coordinate = fc
  .tuple(fc.integer(), fc.nat(), fc.nat(12), fc.nat(16))
  .map(([high, low, scale, decimals]) => Number(((high + low / 2 ** 31) / 10 ** scale).toFixed(decimals)));

t.test('a written number reads back exactly, and is no longer than it must be', async (t) => {
  const holds = (value) =>
    JSON.parse(written(value)) === value && (/e/.test(value) || written(value).length <= String(value).length);
  t.doesNotThrow(() => fc.assert(fc.property(fc.oneof(finite, coordinate), holds), { seed: 6, numRuns: 100_000 }));
  t.strictSame([0.1, -0.0000001, 1.9999999, 1999999999.5, 10, -0].map(written), [
    '0.1',
    '-0.0000001',
    '1.9999999',
    '1999999999.5',
    '10',
    '0',
  ]);
  t.throws(() => written(NaN));
});

t.test('values come through packed reading unchanged', async (t) => {
  const database = new Database(':memory:');
  const statement = database.prepare('SELECT json_array(json_array(?, ?), json_array(?))').pluck();
  const awkward = fc.string({ unit: fc.constantFrom(...'"\\,[]n1.\n\0é😀') });
  const whole = fc.maxSafeInteger().map(BigInt);
  const value = fc.oneof(finite, coordinate, whole, fc.nat().map(BigInt), awkward, fc.constantFrom(null, Infinity));
  const holds = (values) => {
    const rows = parseRows(statement.get(values));
    const expected = values.map((given) => (typeof given === 'bigint' ? Number(given) : given));
    return `${rows.map((row) => row.length)}` === '2,1' && rows.flat().every((read, at) => read === expected[at]);
  };
  t.doesNotThrow(() => fc.assert(fc.property(fc.tuple(value, value, value), holds), { seed: 7, numRuns: 20_000 }));
  t.strictSame(parseRows('[]'), []);
});

t.test('the box test agrees with GEOS', async (t) => {
  const position = fc.tuple(fc.nat(8), fc.nat(8));
  const isTriangle = ([a, b, c]) => (b[0] - a[0]) * (c[1] - a[1]) !== (b[1] - a[1]) * (c[0] - a[0]);
  const shape = fc.oneof(
    fc
      .uniqueArray(position, { minLength: 2, maxLength: 4, selector: String })
      .map((coordinates) => ({ type: 'LineString', coordinates })),
    fc
      .tuple(position, position, position)
      .filter(isTriangle)
      .map((ring) => ({ type: 'Polygon', coordinates: [[...ring, ring[0]]] })),
  );
  const holds = (tried, [x, y], width, height) => {
    const [blob, box] = [shapeToWkb(tried), [x, y, x + width, y + height]];
    return blobIntersectsBox(blob, box) === relate('intersects', toGeos(blob), toGeos(shapeToWkb(boxShape(box))));
  };
  t.doesNotThrow(() =>
    fc.assert(fc.property(shape, position, fc.nat(3), fc.nat(3), holds), { seed: 8, numRuns: 3000 }),
  );
});

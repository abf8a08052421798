import fc from 'fast-check';
import t from 'tap';
import { writeNumber } from '../../../dist/src/worker/encoders/digits.js';

const bytes = Buffer.alloc(64);
const view = new DataView(bytes.buffer);

function digitsOf(value) {
  const end = writeNumber(view, 0, value);
  return bytes.toString('latin1', 0, end);
}

const finite = fc.double({ noNaN: true, noDefaultInfinity: true });
const coordinate = fc
  .tuple(fc.integer(), fc.nat(), fc.nat(12), fc.nat(16))
  .map(([high, low, scale, decimals]) => Number(((high + low / 2 ** 31) / 10 ** scale).toFixed(decimals)));

t.test('a written number reads back exactly, and is no longer than it must be', async (t) => {
  function holds(value) {
    const ours = digitsOf(value);
    const shortest = String(value);
    // Small numbers are written in full where String() would use an exponent.
    return JSON.parse(ours) === value && (shortest.includes('e') || ours.length <= shortest.length);
  }
  t.doesNotThrow(() => fc.assert(fc.property(fc.oneof(finite, coordinate), holds), { seed: 6, numRuns: 100_000 }));
});

t.test('the spelling at the edges of the quick way', async (t) => {
  for (const text of ['0.1', '-0.0000001', '1.9999999', '1999999999.5', '2000000000', '10', '1e+21']) {
    t.equal(digitsOf(Number(text)), text);
  }
  t.equal(digitsOf(-0), '0');
});

t.test('a number that is not finite is refused', async (t) => {
  t.throws(() => digitsOf(NaN), new RangeError('the data holds the coordinate NaN'));
  t.throws(() => digitsOf(-Infinity), new RangeError('the data holds the coordinate -Infinity'));
});

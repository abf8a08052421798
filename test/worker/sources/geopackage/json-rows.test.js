import { deepStrictEqual } from 'node:assert/strict';
import Database from 'better-sqlite3';
import fc from 'fast-check';
import t from 'tap';
import { parseRows } from '../../../../dist/src/worker/sources/geopackage/json-rows.js';

const finite = fc.double({ noNaN: true, noDefaultInfinity: true });
const coordinate = fc
  .tuple(fc.integer(), fc.nat(), fc.nat(12), fc.nat(16))
  .map(([high, low, scale, decimals]) => Number(((high + low / 2 ** 31) / 10 ** scale).toFixed(decimals)));
const whole = fc.oneof(fc.maxSafeInteger(), fc.nat()).map(BigInt);
const awkwardText = fc.string({ unit: fc.constantFrom(...'"\\,[]n1.\n\0é😀') });
const value = fc.oneof(finite, coordinate, whole, awkwardText, fc.constantFrom(null, Infinity));

/** SQLite writes -0 as 0. */
const asRead = (given) => (typeof given === 'bigint' || given === 0 ? Number(given) + 0 : given);

t.test("values come through SQLite's JSON unchanged", async (t) => {
  const statement = new Database(':memory:').prepare('SELECT json_array(json_array(?, ?), json_array(?))').pluck();
  const readsBack = (first, second, third) => {
    const rows = parseRows(statement.get(first, second, third));
    deepStrictEqual(rows, [[asRead(first), asRead(second)], [asRead(third)]]);
  };
  t.doesNotThrow(() => fc.assert(fc.property(value, value, value, readsBack), { seed: 7, numRuns: 20_000 }));
});

t.test('a batch may be empty', async (t) => {
  t.strictSame(parseRows('[]'), []);
});

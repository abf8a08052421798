import { deepStrictEqual } from 'node:assert';
import fc from 'fast-check';
import t from 'tap';
import { itemsOf } from '../../../../dist/src/worker/encoders/export-options/lists.js';
import { awkwardText } from '../../../support/encoder-inputs.js';

t.test('items come out of a list unchanged, long whole numbers as their digits', async (t) => {
  const ordinary = fc.oneof(
    awkwardText,
    fc.integer(),
    fc.constantFrom(null, 0.1234567890123456, '"12345678901234567"'),
  );
  const long = fc.oneof(fc.bigInt(2n ** 53n, 2n ** 63n), fc.bigInt(-(2n ** 63n), -(2n ** 53n)));
  const item = fc.oneof(
    ordinary.map((value) => ({ json: JSON.stringify(value), value })),
    long.map((whole) => ({ json: String(whole), value: String(whole) })),
  );
  const property = fc.property(fc.array(item), (items) => {
    const list = `[${items.map(({ json }) => json).join(', ')}]`;
    deepStrictEqual(
      itemsOf(list),
      items.map(({ value }) => value),
    );
  });
  t.doesNotThrow(() => fc.assert(property, { seed: 12, numRuns: 1000 }));
});

t.test('what is no plain list', async (t) => {
  t.strictSame(itemsOf(null), []);
  t.strictSame(itemsOf('"alone"'), ['alone']);
  t.strictSame(itemsOf('[true, false, [1], {"a": 2}]'), [1, 0, '[1]', '{"a":2}']);
});

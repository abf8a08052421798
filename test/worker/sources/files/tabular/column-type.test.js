import assert from 'node:assert/strict';
import fc from 'fast-check';
import t from 'tap';
import { ColumnSurvey } from '../../../../../dist/src/worker/sources/files/tabular/column-type.js';

const RUNS = { seed: 2, numRuns: 300 };

/** The type that a column of these cells is given, and their values in that type. */
function typed(cells, conventions = {}) {
  const survey = new ColumnSurvey(conventions);
  for (const cell of cells) survey.see(cell);
  const { reading } = survey.conclude(undefined);
  return { type: reading.type, values: cells.map((cell) => reading.read(cell)) };
}

t.test('whole numbers get the narrowest type that keeps every digit', async (t) => {
  const nearLimits = fc
    .record({
      limit: fc.constantFrom(0n, 2n ** 31n, 2n ** 63n),
      step: fc.bigInt(-2n, 2n),
      sign: fc.constantFrom(1n, -1n),
    })
    .map(({ limit, step, sign }) => sign * limit + step);
  const property = fc.property(fc.array(nearLimits, { minLength: 1, maxLength: 3 }), (numbers) => {
    const cells = numbers.map(String);
    const fitsInteger = numbers.every((number) => number > -(2n ** 31n) && number < 2n ** 31n);
    const fitsLong = numbers.every((number) => number >= -(2n ** 63n) && number < 2n ** 63n);
    if (fitsInteger) assert.deepEqual(typed(cells), { type: 'integer', values: numbers.map(Number) });
    else assert.deepEqual(typed(cells), { type: fitsLong ? 'long' : 'text', values: cells });
  });
  t.doesNotThrow(() => fc.assert(property, RUNS));
});

t.test('amounts are read back as each country writes them', async (t) => {
  const amount = fc.integer({ min: -2e9, max: 2e9 }).map((cents) => cents / 100);
  const amounts = fc.array(amount, { minLength: 1, maxLength: 4 });
  const locales = fc.constantFrom('en-US', 'de-DE', 'fr-FR', 'pl-PL');
  const property = fc.property(amounts, locales, fc.boolean(), (values, locale, useGrouping) => {
    const cells = values.map((value) => value.toLocaleString(locale, { minimumFractionDigits: 2, useGrouping }));
    assert.deepEqual(typed(cells), { type: 'real', values });
  });
  t.doesNotThrow(() => fc.assert(property, RUNS));
});

t.test('the type that is chosen reads every cell', async (t) => {
  const cell = fc.constantFrom(
    '1',
    '07',
    '1.234',
    '1,234',
    '1,5',
    'true',
    '1/2/2021',
    '13/2/2021 9:00',
    '09:00:00',
    'x',
  );
  const property = fc.property(fc.array(cell, { maxLength: 4 }), (cells) => !typed(cells).values.includes(undefined));
  t.doesNotThrow(() => fc.assert(property, RUNS));
});

t.test('the other types, and what stays text', async (t) => {
  t.strictSame(typed(['TRUE', 'false']), { type: 'boolean', values: [1, 0] });
  t.strictSame(typed(['09:05:00']), { type: 'time', values: ['09:05:00'] });
  t.strictSame(typed(['2021-11-23', '2021-11-24 9:05']), {
    type: 'datetime',
    values: ['2021-11-23T00:00:00', '2021-11-24T09:05:00'],
  });
  for (const cell of ['007', '+49', '1e5', '1,234', '1/2/2021']) t.equal(typed([cell]).type, 'text', cell);
});

t.test('a convention settles what could be read in two ways', async (t) => {
  t.strictSame(typed(['1.234']).values, [1.234]);
  t.strictSame(typed(['1.234'], { decimal: 'COMMA' }).values, [1234]);
  t.strictSame(typed(['1,234'], { decimal: 'POINT' }).values, [1234]);
  t.strictSame(typed(['1/2/2021'], { dateOrder: 'DMY' }).values, ['2021-02-01']);
});

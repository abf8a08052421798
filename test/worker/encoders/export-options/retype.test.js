import { ok, strictEqual } from 'node:assert';
import fc from 'fast-check';
import t from 'tap';
import { withFieldOptions } from '../../../../dist/src/worker/encoders/export-options/retype.js';
import { rowsOf, selectedLayer, selectionOf } from '../../../support/encoder-inputs.js';

/** The type and the value that the options make of one field's value. */
async function retyped(type, value, options) {
  const selection = selectionOf([selectedLayer('sites', { amount: type }, [[null, 1, value]])]);
  const { layers } = await withFieldOptions(selection, { options });
  const [[, , changed]] = await rowsOf(layers[0]);
  return { type: layers[0].query.fields[0].type, value: changed };
}

const mapped = (from, to) => ({ mapFieldType: [[from, to]] });

t.test('dateTimeTo changes the clock, and never the instant', async (t) => {
  const instant = fc.date({ min: new Date('1900-01-01'), max: new Date('2100-01-01'), noInvalidDate: true });
  const minutesEast = fc.integer({ min: -48, max: 56 }).map((quarters) => quarters * 15);
  const property = fc.asyncProperty(instant, minutesEast, async (date, dateTimeTo) => {
    const { value } = await retyped('datetime', date.toISOString(), { dateTimeTo });
    strictEqual(Date.parse(value), date.getTime());
    const clockAsUtc = Date.parse(`${value.slice(0, 23)}Z`);
    strictEqual(clockAsUtc - date.getTime(), dateTimeTo * 60_000);
    ok(value.endsWith('Z') === (dateTimeTo === 0));
  });
  await t.resolves(fc.assert(property, { seed: 13, numRuns: 500 }));
});

t.test('dateTimeTo keeps microseconds, and leaves a time with no zone alone', async (t) => {
  const inUtc = async (text) => (await retyped('datetime', text, { dateTimeTo: 0 })).value;
  t.equal(await inUtc('2020-01-01T00:30:00.123456+01:00'), '2019-12-31T23:30:00.123456Z');
  t.equal(await inUtc('2020-01-01T00:30:00'), '2020-01-01T00:30:00');
  t.equal(await inUtc(null), null);
});

t.test('a field takes the type that is mapped to its own, or to All', async (t) => {
  t.strictSame(await retyped('text', ' 12 ', mapped('String', 'Integer')), { type: 'integer', value: 12 });
  t.strictSame(await retyped('integer', 12, mapped('All', 'Integer64')), { type: 'long', value: 12 });
  t.strictSame(await retyped('real', 1.5, mapped('Integer', 'String')), { type: 'real', value: 1.5 });
  t.strictSame(await retyped('datetime', '2020-02-29T10:00:00Z', mapped('DateTime', 'Date')), {
    type: 'date',
    value: '2020-02-29',
  });
});

t.test('fieldTypeToString goes before mapFieldType, and spells dates as OGR does', async (t) => {
  const options = { fieldTypeToString: ['Date'], ...mapped('All', 'DateTime') };
  t.strictSame(await retyped('date', '2020-02-29', options), { type: 'text', value: '2020/02/29' });
});

t.test("a value that does not fit its new type is the client's error", async (t) => {
  const refusal = { status: 400, message: 'The property amount holds a value that does not fit its new type.' };
  await t.rejects(retyped('text', 'many', mapped('String', 'Real')), refusal);
  await t.rejects(retyped('long', 2 ** 31, mapped('Integer64', 'Integer')), refusal);
});

t.test('no option makes another time of one without a plain year', async (t) => {
  const valueOf = async (...args) => (await retyped('datetime', ...args)).value;
  for (const text of ['infinity', '-infinity', '-0043-03-15T12:00:00Z', '+12345-01-01T00:00:00Z']) {
    t.equal(await valueOf(text, { dateTimeTo: 60 }), text);
    t.equal(await valueOf(text, { fieldTypeToString: ['All'] }), text);
    t.equal(await valueOf(text, mapped('DateTime', 'Date')), text.replace(/T.*/, ''));
  }
  t.equal(await valueOf('9999-12-31T23:30:00Z', { dateTimeTo: 60 }), '9999-12-31T23:30:00Z');
  t.equal(await valueOf('1880-01-01T00:53:28+00:53:28', { dateTimeTo: 0 }), '1880-01-01T00:00:00Z');
});

t.test('emptyStrAsNull changes only empty text', async (t) => {
  t.equal((await retyped('text', '', { emptyStrAsNull: true })).value, null);
  t.equal((await retyped('text', ' ', { emptyStrAsNull: true })).value, ' ');
});

import { strictEqual } from 'node:assert/strict';
import fc from 'fast-check';
import t from 'tap';
import { parseFarInstant } from '../../../dist/src/server/filter/far-time.js';

const HOUR_MS = 3_600_000;
const fourDigits = (year) => String(year).padStart(4, '0');
const afterYear = (date) => date.toISOString().replace(/^[-+]?\d+/, '');
const dates = fc.date({ min: new Date('-004000-01-01'), max: new Date('+200000-01-01'), noInvalidDate: true });
const nearEnds = fc
  .tuple(fc.constantFrom('0001-01-01', '+010000-01-01'), fc.integer({ min: -30, max: 30 }))
  .map(([day, hours]) => new Date(Date.parse(day) + hours * HOUR_MS));

t.test("PostgreSQL's spelling in any zone gives the instant that Date gives", async (t) => {
  const property = fc.property(fc.oneof(dates, nearEnds), fc.integer({ min: 0, max: 9 }), (date, zone) => {
    const local = new Date(date.getTime() + zone * HOUR_MS);
    const year = local.getUTCFullYear();
    const rest = afterYear(local).replace('T', ' ').replace('Z', `+0${zone}`);
    const text = year > 0 ? fourDigits(year) + rest : `${fourDigits(1 - year)}${rest} BC`;
    const right = date.toISOString().replace(/^([-+])0{0,2}/, '$1');
    strictEqual(parseFarInstant(text), right.replace('Z', '000Z'));
    strictEqual(parseFarInstant(right), right.replace('Z', '000Z'));
  });
  t.doesNotThrow(() => fc.assert(property, { seed: 1, numRuns: 3000 }));
});

t.test('what is no time is refused', async (t) => {
  for (const text of ['', '12100-02-29', '44-03-15 BC', '12345-01-01 soon']) t.equal(parseFarInstant(text), undefined);
});

import fc from 'fast-check';
import t from 'tap';
import { instantAsText, toUtcInstant } from '../../dist/src/shared/time.js';

const pad = (number) => String(number).padStart(2, '0');

t.test('an instant is the same in every zone and spelling', async (t) => {
  const instant = fc.date({ min: new Date('0100-01-01'), max: new Date('9900-01-01'), noInvalidDate: true });
  const minutesEast = fc.integer({ min: -720, max: 840 });
  const property = fc.property(instant, minutesEast, fc.constantFrom(':', ''), (date, minutes, colon) => {
    const local = new Date(date.getTime() + minutes * 60_000).toISOString().slice(0, -1);
    const size = Math.abs(minutes);
    const zone = `${minutes < 0 ? '-' : '+'}${pad(Math.floor(size / 60))}${colon}${pad(size % 60)}`;
    return toUtcInstant(local + zone) === date.toISOString().replace('Z', '000Z');
  });
  t.doesNotThrow(() => fc.assert(property, { seed: 1, numRuns: 500 }));
});

t.test('microseconds are kept, and further digits are cut', async (t) => {
  const digits = fc.string({ unit: fc.constantFrom(...'0599'), minLength: 6, maxLength: 12 });
  const keeps = (fraction) =>
    toUtcInstant(`1880-01-01T00:53:27.${fraction}+00:53:28`) === `1879-12-31T23:59:59.${fraction.slice(0, 6)}Z`;
  t.doesNotThrow(() => fc.assert(fc.property(digits, keeps), { seed: 1 }));
});

t.test('as text, an instant has three decimals or six', async (t) => {
  t.equal(instantAsText('2020-02-29T08:30:15.000000Z'), '2020-02-29T08:30:15.000Z');
  t.equal(instantAsText('2020-02-29T08:30:15.000100Z'), '2020-02-29T08:30:15.000100Z');
});

t.test('what is left out is zero, and no zone is UTC', async (t) => {
  t.equal(toUtcInstant('20200229'), '2020-02-29T00:00:00.000000Z');
  t.equal(toUtcInstant(' 2020/02/29 10:30 '), '2020-02-29T10:30:00.000000Z');
  t.equal(toUtcInstant('2020-02-29t10:30:15.5 +02'), '2020-02-29T08:30:15.500000Z');
});

t.test('a day or an hour that does not exist is no instant', async (t) => {
  for (const text of ['2021-02-29', '2020-13-01', '2020-01-01T25:00', '2020-01', 'today', '', '9999-12-31T23:00-02']) {
    t.equal(toUtcInstant(text), undefined, text);
  }
});

import assert from 'node:assert/strict';
import fc from 'fast-check';
import t from 'tap';
import { readClock, readDate } from '../../../../../dist/src/worker/sources/files/tabular/dates.js';

const RUNS = { seed: 1, numRuns: 300 };
const instants = fc.date({ min: new Date('1000-01-01'), max: new Date('9999-12-31'), noInvalidDate: true });

/** How Intl writes a date, in spellings that people use. Where no `order` is given, either must do. */
const SPELLINGS = [
  { locale: 'sv-SE', style: {} },
  { locale: 'ja-JP', style: {} },
  { locale: 'de-DE', style: {} },
  { locale: 'en-GB', style: {}, order: 'DMY' },
  { locale: 'en-US', style: {}, order: 'MDY' },
  { locale: 'en-GB', style: { dateStyle: 'medium' } },
  { locale: 'en-US', style: { dateStyle: 'long' } },
];

t.test('any day is read back from any spelling', async (t) => {
  const spellings = fc.constantFrom(...SPELLINGS);
  const orders = fc.constantFrom('DMY', 'MDY');
  const property = fc.property(instants, spellings, orders, (instant, { locale, style, order }, anyOrder) => {
    const text = instant.toLocaleDateString(locale, { ...style, timeZone: 'UTC' });
    assert.equal(readDate(text, order ?? anyOrder), instant.toISOString().slice(0, 10));
  });
  t.doesNotThrow(() => fc.assert(property, RUNS));
});

t.test('any time is read back from a clock of 12 or 24 hours', async (t) => {
  const property = fc.property(instants, fc.constantFrom('h12', 'h23'), (instant, hourCycle) => {
    const text = instant.toLocaleString('en-US', { hourCycle, timeZone: 'UTC' });
    assert.equal(readDate(text, 'MDY'), instant.toISOString().slice(0, 19));
  });
  t.doesNotThrow(() => fc.assert(property, RUNS));
});

t.test('a day is read only if the calendar has it', async (t) => {
  const days = fc.record({
    year: fc.constantFrom(1900, 2000, 2023, 2024),
    month: fc.integer({ min: 0, max: 13 }),
    day: fc.constantFrom(0, 1, 28, 29, 30, 31, 32),
  });
  const property = fc.property(days, ({ year, month, day }) => {
    const date = new Date(Date.UTC(year, month - 1, day));
    const exists = date.getUTCMonth() === month - 1 && date.getUTCDate() === day;
    assert.equal(readDate(`${day}.${month}.${year}`, 'DMY'), exists ? date.toISOString().slice(0, 10) : undefined);
  });
  t.doesNotThrow(() => fc.assert(property, RUNS));
});

t.test('fractions and zones', async (t) => {
  const clocks = {
    '9:05': '09:05:00',
    '09:05:30,5': '09:05:30.500',
    '09:05:30.000': '09:05:30',
    '09:05:30.123456': '09:05:30.123456',
    '09:05 UTC': '09:05:00Z',
    '09:05+00': '09:05:00Z',
    '09:05-03': '09:05:00-03:00',
    '09:05 +0530': '09:05:00+05:30',
  };
  for (const [text, expected] of Object.entries(clocks)) t.equal(readClock(text), expected, text);
});

t.test('what is no time or no date', async (t) => {
  for (const text of ['24:00', '13:00 pm', '9:60', '9:00:60', 'noon']) t.equal(readClock(text), undefined, text);
  for (const text of ['2021-11/23', '23 Foo 2021', '2021-11-23 noon', '23.11.21']) {
    t.equal(readDate(text, 'DMY'), undefined, text);
  }
});

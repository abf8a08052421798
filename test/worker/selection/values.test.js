import t from 'tap';
import { asText, converterFor } from '../../../dist/src/worker/selection/values.js';

const fromText = (type) => converterFor({ name: 'a', type, column: { name: 'a', type: 'text' } });

/** By declared type: text in the source, and what it is written as. */
const CONVERSIONS = {
  boolean: { T: 1, yes: 1, '-2.5': 1, False: 0, n: 0, '0.0': 0 },
  integer: { ' 12 ': 12, '-3.9': -3, '1e3': 1000 },
  long: { 9007199254740991: 9007199254740991, '-9007199254740993.5': '-9007199254740993' },
  real: { '.5': 0.5, '-1E-7': -1e-7, '-Infinity': -Infinity },
  date: { 20200229: '2020-02-29', '2020/02/29': '2020-02-29', '2020-02-29 10:30': '2020-02-29T10:30:00' },
  datetime: {
    '2020-02-29': '2020-02-29T00:00:00',
    '2020-02-29T10:30:15.125Z': '2020-02-29T10:30:15.125Z',
    '2020-02-29 10:30+02': '2020-02-29T10:30:00+02:00',
    '2020-02-29 10:30:15 -0330': '2020-02-29T10:30:15-03:30',
  },
  time: { '10:30': '10:30:00', '2020-02-29T10:30:15.5': '10:30:15.5' },
};

for (const [type, examples] of Object.entries(CONVERSIONS)) {
  t.test(`text that is declared as ${type}`, async (t) => {
    const convert = fromText(type);
    for (const [text, value] of Object.entries(examples)) t.equal(convert(text), value, text);
    t.equal(convert('  '), null);
    t.throws(() => convert('twelve'), {
      status: 500,
      detail: `the column a is declared as ${type}, but holds "twelve"`,
    });
  });
}

t.test('times without a plain year, and NaN, stay what they are', async (t) => {
  for (const text of [
    'infinity',
    '-infinity',
    '-0043-03-15T12:00:00',
    '+12345-01-01T00:00:00Z',
    '1880-01-01T00:00:00+00:53:28',
  ]) {
    t.equal(fromText('date')(text), text);
    t.equal(fromText('datetime')(text), text);
  }
  t.equal(fromText('datetime')('-0043-03-15'), '-0043-03-15T00:00:00');
  t.ok(Number.isNaN(fromText('real')('NaN')));
});

t.test('a type that cannot hold a value is an error, and gives no other value', async (t) => {
  const misfits = { integer: [NaN, '-Infinity', 1.5e21], real: ['1e400'], time: ['infinity'], boolean: [NaN] };
  for (const [type, values] of Object.entries(misfits)) {
    for (const value of values) t.throws(() => fromText(type)(value), { detail: /the column a is declared/ });
  }
});

t.test('a real is padded to the decimals of its column, and never rounded', async (t) => {
  t.equal(asText(1.5, { precision: 3 }), '1.500');
  t.equal(asText(1.23456, { precision: 3 }), '1.23456');
  t.equal(asText(1.5), '1.5');
  t.equal(asText(Buffer.from('ab')), 'YWI=');
});

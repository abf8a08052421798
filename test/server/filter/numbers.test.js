import fc from 'fast-check';
import t from 'tap';
import { calculate, compareNumbers, parseNumber, parseReal } from '../../../dist/src/server/filter/numbers.js';

t.test('a number keeps its value, in one spelling', async (t) => {
  const spelling = fc.stringMatching(/^[-+]?\d{1,25}(\.\d{0,9})?([eE][-+]?\d{1,2})?$/);
  const holds = (text) => {
    const number = parseNumber(text);
    return Number(number) === Number(text) && parseNumber(number) === number;
  };
  t.equal(fc.check(fc.property(spelling, holds), { seed: 1, numRuns: 1000 }).counterexample, null);
  t.strictSame([' +007.500 ', '-0.0', '.5E+03', '5.'].map(parseNumber), ['7.5', '0', '0.5e3', '5']);
});

t.test('what only JavaScript takes for a number is none', async (t) => {
  for (const text of ['', ' ', '.', '0x10', '1_000', 'Infinity', '1e999']) {
    t.equal(parseNumber(text), undefined, text);
    t.equal(parseReal(text), undefined, text);
  }
});

t.test('whole numbers are exact past 2^53', async (t) => {
  const whole = fc.bigInt({ min: -(10n ** 30n), max: 10n ** 30n }).map(String);
  const divisor = whole.filter((number) => number !== '0');
  const holds = (left, right) => {
    const multiple = calculate(calculate(left, 'div', right), '*', right);
    const restored = calculate(multiple, '+', calculate(left, '%', right));
    return restored === left && compareNumbers(calculate(left, '-', '1'), left) === -1;
  };
  t.equal(fc.check(fc.property(whole, divisor, holds), { seed: 1, numRuns: 1000 }).counterexample, null);
});

t.test('fractions, signs, and results that are no number', async (t) => {
  const cases = {
    '7 / 2': '3.5',
    '-7 div 2': '-3',
    '-7 % 2': '-1',
    '7.5 div -2': '-3',
    '7.5 % 2': '1.5',
    '0.5 + 0.25': '0.75',
    '0.5 - 2': '-1.5',
    '0.5 * 3': '1.5',
    '2 ^ -2': '0.25',
    '1 / 0': undefined,
    '1 % 0': undefined,
    '9 ^ 999': undefined,
  };
  for (const [sum, expected] of Object.entries(cases)) t.equal(calculate(...sum.split(' ')), expected, sum);
});

import { deepStrictEqual } from 'node:assert';
import fc from 'fast-check';
import t from 'tap';
import { collectValues, PARAMETERS, read } from '../../../../dist/src/server/protocols/ogcapi/parameters.js';

const RUNS = { seed: 1, numRuns: 300 };

const valueOf = (name, text) => read(new Map([[name, text]]), name);

t.test('a value has the type of its schema', async (t) => {
  t.equal(valueOf('limit', ' 20000 '), 20_000, 'above the maximum');
  t.equal(valueOf('offset', '9'.repeat(30)), Number.MAX_SAFE_INTEGER);
  t.equal(valueOf('skipGeometry', 'FALSE'), false);
  t.strictSame(valueOf('sortby', ' name, -size'), ['name', '-size']);
  t.equal(valueOf('bbox', ' '), undefined, 'a blank');
});

t.test('a refusal says what was expected', async (t) => {
  const mistakes = [
    ['limit', '0', 'a whole number from 1 up'],
    ['offset', '1.5', 'a whole number from 0 up'],
    ['skipGeometry', 'yes', 'true or false'],
    ['filter-lang', 'sql', 'cql2-text or cql2-json'],
    ['bbox', '1,2,3', '4 to 6 values'],
  ];
  for (const [name, text, expected] of mistakes) {
    const message = `The parameter ${name} needs ${expected}, not '${text}'.`;
    t.throws(() => valueOf(name, text), { status: 400, locator: name, message });
  }
  t.throws(() => valueOf('bbox', '1,2,3,0x4'), { message: "The parameter bbox needs a number, not '0x4'." });
});

t.test('a name may be repeated only with the same value', async (t) => {
  t.strictSame(collectValues(new URLSearchParams('f=json&q=&f=json')), new Map(Object.entries({ f: 'json', q: '' })));
  t.throws(() => collectValues(new URLSearchParams('q=&q=a')), { status: 400, locator: 'q' });
});

t.test('a box keeps every digit', async (t) => {
  // Adding 0 turns -0, which is written as "0", into 0.
  const coordinate = fc.double({ noNaN: true, noDefaultInfinity: true }).map((number) => number + 0);
  const survives = fc.property(fc.array(coordinate, { minLength: 4, maxLength: 6 }), (box) => {
    deepStrictEqual(valueOf('bbox', box.join()), box);
  });
  t.doesNotThrow(() => fc.assert(survives, RUNS));
});

t.test('any text gives a value, or a 400 that names the parameter', async (t) => {
  const isAnswered = fc.property(fc.constantFrom(...Object.keys(PARAMETERS)), fc.string(), (name, text) => {
    try {
      return (valueOf(name, text) === undefined) === (text.trim() === '');
    } catch (error) {
      return error.status === 400 && error.locator === name;
    }
  });
  t.doesNotThrow(() => fc.assert(isAnswered, RUNS));
});

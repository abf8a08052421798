import fc from 'fast-check';
import t from 'tap';
import {
  optional,
  parseBox,
  perLayer,
  required,
  wholeNumber,
} from '../../../../dist/src/server/protocols/core/parameters.js';

const parametersOf = (values) => new Map(Object.entries(values));

/** Runs a property with a fixed seed. A counterexample is thrown, and fails the test. */
function holds(t, description, property) {
  fc.assert(property, { seed: 1 });
  t.pass(description);
}

t.test('the first parameter that is not blank counts', async (t) => {
  const parameters = parametersOf({ count: ' ', maxfeatures: ' 7 ' });
  t.equal(optional(parameters, 'COUNT', 'maxFeatures'), '7');
  t.equal(optional(parameters, 'count'), undefined);
  t.equal(wholeNumber(parameters, 'count', 'maxFeatures'), 7);
  t.throws(() => required(parameters, 'count', 'limit'), { code: 'MissingParameterValue', locator: 'count' });
});

t.test('whole numbers', async (t) => {
  const read = (text) => wholeNumber(parametersOf({ count: text }), 'count');
  holds(
    t,
    'each is read back',
    fc.property(fc.nat(), fc.constantFrom('', '+', '00'), (number, lead) => read(`${lead}${number}`) === number),
  );
  t.equal(read('9'.repeat(400)), 2 ** 48, 'a huge one stays finite');
  for (const text of ['-1', '1.5', '1e3', '0x10', '1 2']) {
    t.throws(() => read(text), { status: 400, locator: 'count' }, text);
  }
});

t.test('boxes', async (t) => {
  const coordinate = fc.double({ noNaN: true, noDefaultInfinity: true });
  holds(
    t,
    'four numbers are read exactly',
    fc.property(fc.array(coordinate, { minLength: 4, maxLength: 4 }), (box) =>
      parseBox(box.map(String), 'BBOX').every((value, index) => value === box[index]),
    ),
  );
  for (const text of ['1,2,3', '1,2,3,4,5', '1,2,,4', '1,2,3,Infinity', '1,2,3,0x4']) {
    t.throws(() => parseBox(text.split(','), 'BBOX'), { status: 400, locator: 'BBOX' }, text);
  }
});

t.test('lists with an entry for each layer', async (t) => {
  const survives = (entries, joiner) => {
    const text = entries.map((entry) => `(${entry ?? ''})`).join(joiner);
    return perLayer(text, entries.length, 'list').every((entry, index) => entry === entries[index]);
  };
  const listOf = (entry) => fc.array(fc.option(entry, { nil: undefined }), { minLength: 1, maxLength: 5 });
  const names = fc.stringMatching(/^[a-z]{1,4}(,[a-z]{1,4})?$/);
  holds(t, 'names', fc.property(listOf(names), fc.constantFrom('', ',', ' , '), survives));

  const literal = fc.constantFrom('a', '(a)', 'a)(b', 'f(a), (b)');
  const filter = literal.map((text) => `<Filter><Literal>${text}</Literal></Filter>`);
  holds(t, 'filters whose text holds parentheses', fc.property(listOf(filter), fc.constant(''), survives));

  t.strictSame(perLayer('a,b', 2, 'list'), ['a,b', 'a,b']);
  t.strictSame(perLayer('(a)', 2, 'list'), ['a', 'a']);
  t.throws(() => perLayer('(a)(b)', 3, 'list'), { message: 'list has 2 entries for 3 layers.' });
});

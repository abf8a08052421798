import fc from 'fast-check';
import t from 'tap';
import { findItems, pathSteps } from '../../../../dist/src/server/protocols/core/property-paths.js';

t.test('every spelling of a path has the same steps', async (t) => {
  const spelling = fc.record({
    steps: fc.array(fc.stringMatching(/^[a-f]{1,5}$/), { minLength: 1, maxLength: 3 }),
    start: fc.constantFrom('', '/', './', 'towns/', '/ms:TOWNS/'),
    prefix: fc.constantFrom('', 'ms:'),
    index: fc.constantFrom('', '[1]'),
    isWrapped: fc.boolean(),
  });
  const isReadBack = ({ steps, start, prefix, index, isWrapped }) => {
    const path = start + steps.map((step) => prefix + step + index).join('/');
    return pathSteps(isWrapped ? `valueOf(${path})` : path, 'towns').join('/') === steps.join('/');
  };
  t.doesNotThrow(() => fc.assert(fc.property(spelling, isReadBack), { seed: 1 }));
  t.strictSame(pathSteps('towns', 'towns'), ['towns'], 'a property may have the name of its type');
});

t.test('a path finds an item, or all of a group', async (t) => {
  const item = (name, alias, column, group) => ({ name, group, field: { name: alias, column: { name: column } } });
  const items = [
    item('_2_words', '2 words', 'label'),
    item('addr_city', 'addr:city', 'addr:city'),
    item('day', 'day', 'day', 'when'),
    item('hour', 'hour', 'hour', 'when'),
  ];
  const cases = {
    _2_words: ['_2_words'],
    '2 WORDS': ['_2_words'],
    label: ['_2_words'],
    'addr:city': ['addr_city'],
    day: ['day'],
    'ms:towns/ms:when/ms:day': ['day'],
    when: ['day', 'hour'],
    'when/label': [],
    'other/when/day': [],
  };
  for (const [path, expected] of Object.entries(cases)) {
    const names = findItems({ name: 'towns', items }, path).map(({ name }) => name);
    t.strictSame(names, expected, path);
  }
});

import t from 'tap';
import { objectionsTo } from '../../scripts/acceptance/objections.js';

t.test('a run is good if exactly the known failures fail', async (t) => {
  t.strictSame(objectionsTo('7 passed, 0 failed\n', []), []);
  t.strictSame(objectionsTo('FAIL wfs/old: wanted 3: got 2\n6 passed, 1 failed\n', ['wfs/old']), []);
});

t.test('one broken case among hundreds is an objection', async (t) => {
  const output = 'FAIL old: why\nFAIL older: why\n407 passed, 2 failed\n';
  t.strictSame(objectionsTo(output, ['old']), ['older fails']);
});

t.test('a known failure that passes must leave the list', async (t) => {
  t.match(objectionsTo('7 passed, 0 failed\n', ['old']), [/^old no longer fails/]);
});

t.test('a run that proves nothing is an objection', async (t) => {
  t.strictSame(objectionsTo('Traceback (most recent call last):\n', []), ['the suite did not run to its end']);
  t.strictSame(objectionsTo('0 passed, 0 failed\n', []), ['no case passed']);
  t.strictSame(objectionsTo('6 passed, 1 failed\n', []), ['1 cases failed, but 0 were named']);
});

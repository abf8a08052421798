import fc from 'fast-check';
import t from 'tap';
import { likeTest } from '../../../../dist/src/worker/sources/geopackage/like.js';

/** Each piece of a pattern, with the regular expression that means the same. */
const PIECES = {
  '%': '.*',
  _: '.',
  a: 'a',
  A: 'A',
  '😀': '😀',
  '\n': '\n',
  '\\%': '%',
  '\\_': '_',
  '\\\\': '\\\\',
  '\\a': 'a',
};

t.test('LIKE agrees with a regular expression', async (t) => {
  const pattern = fc.array(fc.constantFrom('%', '%', '_', 'a', ...Object.keys(PIECES)), { maxLength: 5 });
  const text = fc.string({ unit: fc.constantFrom(...'aaaA😀\n%_\\\0'), maxLength: 6 });
  const agrees = (pieces, tried) => {
    const regex = new RegExp(`^${pieces.map((piece) => PIECES[piece]).join('')}$`, 'su');
    return likeTest(pieces.join(''))(tried) === regex.test(tried);
  };
  t.doesNotThrow(() => fc.assert(fc.property(pattern, text, agrees), { seed: 1, numRuns: 20_000 }));
});

t.test('a backslash at the end is plain', async (t) => {
  t.strictSame(['a\\', 'a'].map(likeTest('a\\')), [true, false]);
});

import fc from 'fast-check';
import t from 'tap';
import { tokenize } from '../../../dist/src/server/mapfile/tokenize.js';

const summaryOf = (text) =>
  tokenize(text, 'a.map').map(({ kind, text, ignoreCase }) => `${kind}${ignoreCase ? '/i' : ''} ${text}`);

const quoted = fc
  .tuple(fc.string({ unit: fc.constantFrom(...`a "'\\#(/*\n`) }), fc.constantFrom('"', "'"))
  .map(([text, quote]) => ({ kind: 'string', text, written: quote + text.replace(/["'\\]/g, '\\$&') + quote }));
const token = fc.oneof(
  quoted,
  fc.constantFrom(
    { kind: 'word', text: 'LAYER', written: 'LAYER' },
    { kind: 'word', text: '/data/a.shp', written: '/data/a.shp' },
    { kind: 'number', text: '-1.5e3', written: '-1.5e3' },
    { kind: 'binding', text: 'a b', written: '[a b]' },
    { kind: 'list', text: 'a,#b', written: '{a,#b}' },
    { kind: 'logical', text: '([a] / 2)\n= ")"', written: '(([a] / 2)\n= ")")' },
  ),
);
const blank = fc.constantFrom(' ', '\t', '\n', '\r\n', '\r', ' # "END\n', ' /* (\r\n */ ');

t.test('tokens come back as they were written, each with its place', async (t) => {
  for (const pieces of fc.sample(fc.array(fc.record({ blank, token })), { seed: 1, numRuns: 100 })) {
    let source = '';
    const expected = [];
    for (const { blank, token } of pieces) {
      source += blank;
      const lines = source.split(/\r\n|\r|\n/);
      expected.push({ kind: token.kind, text: token.text, line: lines.length, column: lines.at(-1).length + 1 });
      source += token.written;
    }
    const found = tokenize(source, 'a.map').map(({ kind, text, line, column }) => ({ kind, text, line, column }));
    t.strictSame(found, expected);
  }
});

t.test('regular expressions and the i flag', async (t) => {
  t.strictSame(summaryOf('filter /a b/i DATA /a/i'), ['word filter', 'regex/i a b', 'word DATA', 'word /a/i']);
  t.strictSame(summaryOf('"a"i "b"in'), ['string/i a', 'string b', 'word in']);
  t.strictSame(summaryOf(`([a] ~* /[)']/)`), [`logical [a] ~* /[)']/`]);
});

t.test('what is not closed is reported where it opens', async (t) => {
  const cases = {
    ' (a (b)': 'expected a closing ) for this (',
    ' ("a)': 'expected a closing ) for this (',
    ' [a': 'expected a closing ] for this [',
    ' {a': 'expected a closing } for this {',
    ' /* a': 'expected a closing */ for this comment',
  };
  for (const [text, reason] of Object.entries(cases)) {
    t.throws(() => tokenize(text, 'a.map'), { where: 'a.map:1:2', reason }, text);
  }
});

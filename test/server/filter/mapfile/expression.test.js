import t from 'tap';
import { parseMapfileExpression } from '../../../../dist/src/server/filter/mapfile/expression.js';
import { readsAs, refusalOf, refuses, spell } from '../../../support/filter-trees.js';

const VALUES = new Map(Object.entries({ word: 'a.b', size: '07', column: '[secret]', missing: null }));
const logical = (text) => parseMapfileExpression({ form: 'logical', text, ignoreCase: false }, undefined, VALUES);

t.test('the forms that test an item', async (t) => {
  const read = (form, text, ignoreCase = false) => parseMapfileExpression({ form, text, ignoreCase }, 'kind', VALUES);
  t.equal(spell(read('string', '%WORD%')), "toText(kind) = 'a.b'");
  t.equal(spell(read('string', 'Road', true)), "casei(toText(kind)) = casei('Road')");
  t.equal(spell(read('regex', '^%word%.', true)), String.raw`toText(kind) ~ /^a\.b./i`);
  t.equal(spell(read('list', 'a,b c')), "toText(kind) in ['a', 'b c']");
  refuses(t, (form) => parseMapfileExpression({ form, text: 'a' }, undefined, VALUES), {
    string: 'This form needs a FILTERITEM or a CLASSITEM.',
  });
});

t.test('logical expressions', async (t) => {
  readsAs(t, logical, {
    '[a] eq 1 || ![b] && true': '(a = 1 or (not(b <> 0) and true))',
    '[a] - 1 - 2 * -3 ^ 2 ^ 4 ge ([b] % 2)': '((a - 1) - (2 * (0 - (3 ^ (2 ^ 4))))) >= (b % 2)',
    [String.raw`"[a]" + '-' + [b] == "say \"x\""`]: `concat(concat(toText(a), '-'), b) = 'say "x"'`,
    '"[a]" =* "x"': "casei(toText(a)) = casei('x')",
    '[a] IN "1,2"': "a in ['1', '2']",
    '"[a]" ~ /^x/i OR "[a]" =~ "y" OR "[a]" ~* "z"': '(toText(a) ~ /^x/i or toText(a) ~ /y/ or toText(a) ~ /z/i)',
    '`[a]` > `2020-01-01`': 'toInstant(toText(a)) > datetime:2020-01-01',
    'round([a], 5) = length("[b]")': '(round((a / 5)) * 5) = length(toText(b))',
  });
});

t.test('spatial tests', async (t) => {
  readsAs(t, logical, {
    '[shape] within fromText("POINT(1 2)")': 'within(GEOMETRY, Point[1,2])',
    'touches([SHAPE], fromText("POINT(1 2)"))': 'touches(GEOMETRY, Point[1,2])',
    'dwithin([shape], fromText("POINT(1 2)"), 3)': 'dwithin(GEOMETRY, Point[1,2], 3 crs)',
    'beyond([shape], fromText("POINT(1 2)"), 3)': 'not(dwithin(GEOMETRY, Point[1,2], 3 crs))',
  });
});

t.test('a substituted value is one text or one number', async (t) => {
  readsAs(t, logical, {
    '[a] = %size%': 'a = 7',
    '[a] = %missing%': 'a = null',
    '"%column%" = "%missing%"': "'[secret]' = '%missing%'",
  });
  refuses(t, logical, {
    '[a] = %word%': "'a.b' is not a number.",
    '[a] = %other%': '%other% has no VALIDATION pattern.',
  });
});

t.test('a wrong expression says what is wrong', async (t) => {
  refuses(t, logical, {
    '[a] =': 'At position 6: expected a value, but found the end.',
    '[a] IN 1': 'IN needs a list in quotes.',
    '[a] ~ 1': "At position 7: expected a regular expression, but found '1'.",
  });
  const message = refusalOf(() => logical('[a] ~ "("'));
  t.match(message, /^The regular expression '\(' is not valid: /);
});

// The array operators, from the request to the rows. The judge holds each set as the bits of a number.
import t from 'tap';
import { parseCql2Text } from '../../../../dist/src/server/filter/cql2/text.js';
import { codesWhere, onEachSource } from '../../../support/served-filters.js';
import { bound, OPTIONS, readsAs, refuses } from '../../../support/filter-trees.js';

const JUDGES = {
  a_equals: (left, right) => left === right,
  a_contains: (left, right) => (left | right) === left,
  a_containedBy: (left, right) => (left | right) === right,
  a_overlaps: (left, right) => (left & right) !== 0,
};
const SETS = [0, 1, 2, 3, 4, 5, 6, 7];
const WORDS = ["it's", 'a,b', 'Ø"'];
const NUMBERS = [-1, 9, 10];

const membersOf = (bits, universe) => universe.filter((_, i) => bits & (1 << i));
/** Neither order nor repetition matters to a set. */
const jumbled = (members) => [...members.toReversed(), ...members];

const filledRows = SETS.map((bits) => ({
  code: bits + 1,
  bits,
  words: jumbled(membersOf(bits, WORDS)),
  numbers: jumbled(membersOf(bits, NUMBERS)),
}));
const rows = [...filledRows, { code: 99 }];

onEachSource(t, { columns: { words: 'text[]', numbers: 'int[]' }, rows }, async (t, client) => {
  for (const [op, judge] of Object.entries(JUDGES)) {
    for (const given of SETS) {
      const text = `${op.toUpperCase()}(numbers, (${membersOf(given, NUMBERS)}))`;
      const passing = codesWhere(filledRows, ({ bits }) => judge(bits, given));
      t.strictSame(await client.cql2Text(text), passing, text);

      const json = { op: 'not', args: [{ op, args: [membersOf(given, WORDS), { property: 'words' }] }] };
      const failing = codesWhere(filledRows, ({ bits }) => !judge(given, bits));
      t.strictSame(await client.cql2Json(json), failing, JSON.stringify(json));
    }
  }
});

const read = (text) => bound(parseCql2Text(text, OPTIONS));

t.test("literals take the type of a column's items, where the source states it", async (t) => {
  readsAs(t, read, {
    "A_CONTAINS(sizes, ('07', 8))": 'array_contains(sizes, [7, 8])',
    "A_OVERLAPS(('yes', 0), flags)": 'array_overlaps([true, false], flags)',
    'A_EQUALS(tags, (1, name))': "array_equals(tags, ['1', name])",
    "A_EQUALS(extra, (1, ('1')))": "array_equals(extra, [1, ['1']])",
    'A_EQUALS(tags, NULL)': 'false',
  });
});

t.test('what is no array, or cannot be in one, is refused', async (t) => {
  refuses(t, read, {
    "A_CONTAINS(name, ('a'))": "Expected an array, but found the property 'name' (text).",
    "A_CONTAINS(sizes, ('big'))": "Expected a number, but found 'big'.",
    'A_CONTAINS(extra, ((POINT(1 2))))': 'An array cannot hold a geometry.',
    'A_CONTAINS(extra, (photo))': "An array cannot hold the property 'photo' (binary data).",
    'A_CONTAINS(tags)': 'A_CONTAINS takes 2 arguments, not 1.',
  });
});

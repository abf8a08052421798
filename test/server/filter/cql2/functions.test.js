// Each function must give the same value on every source, and when it is worked out on a literal.
import t from 'tap';
import { FUNCTIONS } from '../../../../dist/src/server/filter/cql2/functions.js';
import { parseCql2Text } from '../../../../dist/src/server/filter/cql2/text.js';
import { onEachSource } from '../../../support/served-filters.js';
import { bound, OPTIONS, readsAs, refusalOf, refuses } from '../../../support/filter-trees.js';

/** In `call`, `$` stands for the value `of`. `gives` is spelled in CQL2. */
const CASES = [
  { call: 'casei($)', of: 'Straße ΟΔΟΣ', gives: "'strasse οδοσ'" },
  { call: 'accenti($)', of: 'Crème Tromsø', gives: "'Creme Tromsø'" },
  { call: 'lower($)', of: 'ÄRGER', gives: "'ärger'" },
  { call: 'upper($)', of: 'maß', gives: "'MASS'" },
  { call: 'trim($)', of: '  a b ', gives: "'a b'" },
  { call: 'length($)', of: 'é🌍x', gives: '3' },
  { call: "concat($, '-', 7)", of: 'A', gives: "'A-7'" },
  { call: "startsWith($, '5%')", of: '5% off', gives: 'TRUE' },
  { call: "startsWith($, '5%')", of: '50 off', gives: 'FALSE' },
  { call: "endsWith($, '_b')", of: 'a_b', gives: 'TRUE' },
  { call: "endsWith($, '_b')", of: 'a-b', gives: 'FALSE' },
  { call: 'abs($)', of: -2.5, gives: '2.5' },
  { call: 'floor($)', of: -2.5, gives: '-3' },
  { call: 'ceil($)', of: -2.5, gives: '-2' },
  { call: 'round($)', of: -2.5, gives: '-3' },
  { call: 'round($)', of: 2.5, gives: '3' },
  { call: 'round($)', of: 4, gives: '4' },
  { call: 'sqrt($)', of: 6.25, gives: '2.5' },
  { call: 'sqrt($)', of: -4, gives: 'NULL' },
  { call: 'toNumber($)', of: ' 1.5e2 ', gives: '150' },
  { call: 'toNumber($)', of: '12 km', gives: 'NULL' },
  { call: 'toText($)', of: 0.25, gives: "'0.25'" },
  { call: 'toInstant($)', of: '2024-05-17T11:30:00+02:00', gives: "TIMESTAMP('2024-05-17T09:30:00Z')" },
  { call: 'toInstant($)', of: 'soon', gives: 'NULL' },
];

const columnFor = (value) => (typeof value === 'number' ? 'amount' : 'label');
const literalFor = (value) => (typeof value === 'number' ? String(value) : `'${value}'`);

const AREA_ROW = { code: 98, wkt: 'POLYGON ((0 0,4 0,4 3,0 3,0 0),(1 1,2 1,2 2,1 2,1 1))', label: 'Yard', amount: -7 };
const EMPTY_ROW = { code: 99 };
const rows = [...CASES.map(({ of }, code) => ({ code, [columnFor(of)]: of })), AREA_ROW, EMPTY_ROW];

onEachSource(t, { columns: { label: 'text', amount: 'float8' }, rows }, async (t, client) => {
  for (const [code, { call, of, gives }] of CASES.entries()) {
    const outcome = gives === 'NULL' ? 'IS NULL' : `= ${gives}`;
    for (const argument of [columnFor(of), literalFor(of)]) {
      const test = `${call.replace('$', argument)} ${outcome}`;
      t.strictSame(await client.cql2Text(`code = ${code} AND ${test}`), [code], test);
    }
    const ofNull = `${call.replace('$', columnFor(of))} IS NULL`;
    t.strictSame(await client.cql2Text(`code = ${EMPTY_ROW.code} AND ${ofNull}`), [EMPTY_ROW.code], ofNull);
  }

  const expected = [AREA_ROW.code];
  t.strictSame(await client.ecql('area(msGeometry) = 11'), expected);
  t.strictSame(await client.cql2Json({ op: '=', args: [{ op: 'abs', args: [{ property: 'amount' }] }, 7] }), expected);
  const upper = '<Function name="strToUpperCase"><ValueReference>label</ValueReference></Function>';
  t.strictSame(await client.fes(`<Function name="startsWith">${upper}<Literal>YA</Literal></Function>`), expected);
});

const read = (text) => bound(parseCql2Text(text, OPTIONS));

t.test('every function has a case above', async (t) => {
  const tested = new Set(['area', ...CASES.map(({ call }) => call.split('(')[0])]);
  t.strictSame([...tested].sort(), FUNCTIONS.map(({ name }) => name).sort());
});

t.test("GeoServer's names are known, in any letter case", async (t) => {
  readsAs(t, read, {
    "STRTRIM(strConcat(name, count)) = 'a'": "trim(concat(name, toText(count))) = 'a'",
    'parseDouble(name) > strLength(name)': 'toNumber(name) > length(name)',
  });
});

t.test('a wrong call says what is wrong', async (t) => {
  refuses(t, read, {
    'abs(1, 2) = 1': 'The function abs takes 1 argument, not 2.',
    "concat(name) = 'a'": 'The function concat takes 2 to 100 arguments, not 1.',
    'startsWith(name, name)': 'The second argument of startsWith must be text in quotes.',
    'abs(day) = 1': "Expected a number, but found the property 'day' (a date).",
    'area(POINT(1 2)) = 0': "area takes only the feature's own geometry.",
    "lower(geom) = 'a'": "Expected text, but found the property 'geom' (a geometry).",
  });
  const message = refusalOf(() => read('sin(ratio) = 0'));
  t.match(message, /^The function 'sin' is unknown\. Known are: casei, accenti, /);
});

import t from 'tap';
import { parseCql2Text, parseEcql } from '../../../../dist/src/server/filter/cql2/text.js';
import { OPTIONS, readsAs, refuses, spell } from '../../../support/filter-trees.js';

const cql2 = (text) => parseCql2Text(text, OPTIONS);
const ecql = (text) => parseEcql(text, OPTIONS)[0];

t.test('precedence', async (t) => {
  readsAs(t, cql2, {
    'a OR NOT b AND c': '(a or (not(b) and c))',
    '1 + 2 * 3 ^ 4 = a - b - c': '(1 + (2 * (3 ^ 4))) = ((a - b) - c)',
    'a div 2 % 3 != - -4': '((a div 2) % 3) <> 4',
    'a NOT BETWEEN 1 AND +2 AND -b < 0': '(not((a >= 1 and a <= 2)) and (0 - b) < 0)',
  });
});

t.test('names and literals', async (t) => {
  readsAs(t, cql2, {
    '"a ""b""" IS NOT NULL': 'not(isNull(a "b"))',
    'ms:größe.x IN (007.50, 9007199254740993, true, NULL)': 'ms:größe.x in [7.5, 9007199254740993, true, null]',
    [String.raw`a IN ('it''s', 'it\'s', 'C:\')`]: String.raw`a in ['it's', 'it's', 'C:\']`,
    'point = date': 'point = date',
    "a = TIMESTAMP('2024-05-17T11:30:00+02:00')": 'a = datetime:2024-05-17T09:30:00.000000Z',
    'S_WITHIN(a, BBOX(1, 2, -9, 3, 4, 9))': 'within(a, box[1,2,3,4])',
  });
});

t.test("GeoServer's spellings", async (t) => {
  readsAs(t, ecql, {
    'INCLUDE OR EXCLUDE': '(true or false)',
    "IN ('roads.1', 2)": "id in ['roads.1', '2']",
    "a ILIKE 'x%'": "casei(toText(a)) like casei('x%')",
    "a ILIKE 'x_'": "(casei(toText(a)) like casei('x_') or lower(a) like lower('x_'))",
    'a > 2024-05-17': "a > '2024-05-17'",
    'BBOX(the_geom, 1, 2, 3, 4)': 'intersects(GEOMETRY, box[1,2,3,4])',
    "BBOX(the_geom, 1, 2, 3, 4, 'EPSG:3857')": 'intersects(GEOMETRY, box[1,2,3,4]@EPSG:3857)',
    'WITHIN(the_geom, ENVELOPE(1, 3, 4, 2))': 'within(GEOMETRY, box[1,2,3,4])',
    'TOUCHES(the_geom, SRID=3857;POINT(1 2))': 'touches(GEOMETRY, Point[1,2]@EPSG:3857)',
    'DWITHIN(the_geom, POINT(1 2), 3)': 'dwithin(GEOMETRY, Point[1,2], 3 crs)',
    'BEYOND(the_geom, POINT(1 2), 1, nautical miles)': 'not(dwithin(GEOMETRY, Point[1,2], 1852 metre))',
    'a DURING 2024-05-17T00:00:00Z/PT90M':
      '(a > datetime:2024-05-17T00:00:00.000000Z and a < datetime:2024-05-17T01:30:00.000000Z)',
    "a BEFORE '2024'": 'a < datetime:2024-01-01T00:00:00.000000Z',
  });
  t.strictSame(parseEcql("a = ';'; INCLUDE", OPTIONS).map(spell), ["a = ';'", 'true']);
});

t.test('a wrong filter says what is wrong', async (t) => {
  refuses(t, ecql, {
    'a NOT 1': "At position 7: expected LIKE, BETWEEN or IN, but found '1'.",
    '(a = 1': 'At position 7: expected an operator or ")", but found the end.',
    'a = 1e999': "At position 5: expected a finite number, but found '1e999'.",
    'a = ?': "At position 5: expected a name, a value or an operator, but found '?'.",
    'a BEFORE noon': "At position 10: expected a time such as 2024-05-17T09:30:00Z, but found 'noon'.",
    "a = DATE('2023-02-29')": "'2023-02-29' is not a date, such as 2024-05-17.",
    "T_AFTER(a, INTERVAL('x', '..'))": "'x' is not a timestamp, such as 2024-05-17T09:30:00Z.",
    "T_AFTER(a, INTERVAL('2024'))": 'An interval has two ends, not 1.',
    "a = INTERVAL('..', '..')": 'An interval can only stand in a temporal operator.',
    'T_AFTER(a)': 'T_AFTER takes 2 arguments, not 1.',
    'BBOX(a, 1, 2, 3)': 'A box has 4 or 6 numbers, not 3.',
    'BBOX(a, 1, 2, 3, b)': 'BBOX needs numbers.',
    "BBOX(a, 1, 2, 3, 4, 'here')": "The CRS 'here' is unknown.",
    'WITHIN(a, ENVELOPE(1, 2, 3))': 'ENVELOPE takes west, east, north and south.',
  });
});

import t from 'tap';
import { parseCql2Text } from '../../../dist/src/server/filter/cql2/text.js';
import { bound, OPTIONS, readsAs, refuses } from '../../support/filter-trees.js';

const read = (text) => bound(parseCql2Text(text, OPTIONS));

t.test('a literal takes the type of its column, and ends up on the right', async (t) => {
  readsAs(t, read, {
    "'09' < count": 'count > 9',
    'count = TRUE': 'count = 1',
    "open = 'no'": 'open = false',
    "clock >= '09:30'": 'clock >= time:09:30:00',
    "seen < '2024-05-17 11:30+02'": 'seen < datetime:2024-05-17T09:30:00.000000Z',
    'extra = 5': "toText(extra) = '5'",
    "casei(count) = casei('10')": 'count = 10',
  });
});

t.test('text is read as the type of a literal that is none', async (t) => {
  readsAs(t, read, {
    'name > 9': 'toNumber(name) > 9',
    'name = 12345678901234567': "name = '12345678901234567'",
    'name = TRUE': "lower(name) = 'true'",
    "name IN ('a', 1, 'b', 2, ratio)": "(name in ['a', 'b'] or toNumber(name) in [1, 2] or toNumber(name) = ratio)",
    "toText(ratio) = '5.00'": 'ratio = 5',
    "toText(count) = '05'": "toText(count) = '05'",
  });
});

t.test('days and instants', async (t) => {
  readsAs(t, read, {
    "day < '2024-05-17T00:00:00Z'": 'day < date:2024-05-17',
    "day < '2024-05-17T09:00:00Z'": 'day <= date:2024-05-17',
    "day >= '2024-05-17T09:00:00Z'": 'day > date:2024-05-17',
    "day = '2024-05-17T09:00:00Z'": 'toInstant(day) = datetime:2024-05-17T09:00:00.000000Z',
    "seen <> DATE('2024-05-17')":
      'not((seen >= datetime:2024-05-17T00:00:00.000000Z and seen <= datetime:2024-05-17T23:59:59.999999Z))',
  });
});

t.test('a time of day keeps up to six decimals', async (t) => {
  readsAs(t, (time) => read(`clock = '${time}'`), {
    '09:30:00.000000': 'clock = time:09:30:00',
    '09:30:00.5': 'clock = time:09:30:00.500',
    '09:30:00.1234569': 'clock = time:09:30:00.123456',
    '24:00:00': 'clock = time:24:00:00',
  });
});

t.test('infinite times', async (t) => {
  readsAs(t, read, {
    "seen = 'infinity'": 'seen = datetime:infinity',
    "day > '-Infinity'": 'day > date:-infinity',
    "day = TIMESTAMP('infinity')": 'day = date:infinity',
    "seen < DATE('infinity')": 'seen < datetime:infinity',
    "name = 'infinity'": "name = 'infinity'",
    "T_DURING(day, INTERVAL('..', '..'))": '(day >= date:-infinity and day <= date:infinity)',
    "T_DURING(DATE('9999-12-31'), INTERVAL('..', '..'))": 'true',
    "T_DURING(INTERVAL('2021-01-01', '..'), INTERVAL('2020-01-01', '..'))": 'false',
  });
});

t.test('as text, a timestamp has three decimals or six', async (t) => {
  readsAs(t, (time) => read(`name = toText(TIMESTAMP('${time}'))`), {
    '2024-05-17T09:30:00Z': "name = '2024-05-17T09:30:00.000Z'",
    '2024-05-17T09:30:00.1234Z': "name = '2024-05-17T09:30:00.123400Z'",
  });
});

t.test('a reversed interval and a second argument of DATE are mistakes', async (t) => {
  refuses(t, read, {
    "T_DURING(seen, INTERVAL('2020-01-02', '2020-01-01T23:00:00Z'))": 'The interval ends before it starts.',
    "T_DURING(seen, INTERVAL('2020-01-01T23:00:00Z', '2020-01-01'))": undefined,
  });
  t.throws(() => read("day = DATE('2020-01-01', 'junk')"), { status: 400 });
});

t.test('two columns', async (t) => {
  readsAs(t, read, {
    'count < ratio': 'count < ratio',
    'name = extra': 'name = toText(extra)',
    'name = clock': 'name = toText(clock)',
    'day < seen': 'toInstant(day) < seen',
  });
});

t.test('what is the same for every row is worked out, with three-valued logic', async (t) => {
  readsAs(t, read, {
    "country = 'NO' AND NOT NOT open": 'open',
    "country IN ('SE', 'DK') AND open": 'false',
    'count > 2 ^ 62 + 1': 'count > 4611686018427387905',
    'NOT count = 1 / 0': 'false',
    'NOT (open AND name LIKE NULL)': 'not((open and null))',
    "9 < 10 AND '9' > '10' AND '～' < '🌍'": 'true',
    'POINT(1 2) IS NULL': 'false',
  });
});

t.test('a backslash that ends a pattern stands for itself', async (t) => {
  t.equal(read("name LIKE 'a\\%\\'").pattern.value, 'a\\%\\\\');
});

t.test('a mistake names the property as the client did', async (t) => {
  refuses(t, read, {
    'nmae = 1': "The property 'nmae' is unknown.",
    "count = 'many'": "Cannot compare the property 'count' (a number) with 'many'.",
    "day = 'soon'": "Cannot compare the property 'day' (a date) with 'soon'.",
    'open = day': "Cannot compare the property 'open' (true or false) with the property 'day' (a date).",
    'geom = POINT(1 2)': "Cannot compare the property 'geom' (a geometry) with a geometry.",
    'count + 1': 'Expected a condition, but found a number.',
    "photo LIKE 'a'": "Expected text, but found the property 'photo' (binary data).",
    'S_WITHIN(name, POINT(1 2))': "Expected a geometry, but found the property 'name' (text).",
    "name = '\0'": 'Text in a filter cannot hold the character U+0000.',
  });
});

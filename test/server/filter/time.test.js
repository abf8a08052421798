import fc from 'fast-check';
import t from 'tap';
import { parseTimeFilter } from '../../../dist/src/server/filter/time.js';
import { readsAs, refuses, scope, spell } from '../../support/filter-trees.js';

const LIMITS = { maxNesting: 100, maxFilterTerms: 50_000, maxVertices: 0 };
const read = (text, start = 'seen', end = undefined) => parseTimeFilter(text, scope(start), scope(end), 'TIME', LIMITS);

function spanOf(text) {
  const [from, to] = read(text).terms;
  return `${from.right.value} ${to.right.value}`;
}

t.test('a time covers all of its precision', async (t) => {
  const instants = fc.date({ min: new Date('1000-01-01'), max: new Date('9000-01-01'), noInvalidDate: true });
  // The judge is the text itself: an instant is covered if its ISO spelling starts with what was asked for.
  const holds = (instant, length) => {
    const asked = instant.toISOString().slice(0, length);
    const ends = spanOf(asked).split(' ');
    if (!ends[0].endsWith('000Z') || !ends[1].endsWith('999Z')) return false;
    const [first, last] = ends.map(Date.parse);
    const isCovered = (time) => new Date(time).toISOString().startsWith(asked);
    return isCovered(first) && isCovered(last) && !isCovered(first - 1) && !isCovered(last + 1);
  };
  const lengths = fc.constantFrom(4, 7, 10, 13, 16, 19);
  t.equal(fc.check(fc.property(instants, lengths, holds), { seed: 1, numRuns: 1000 }).counterexample, null);
});

t.test('a time with a fraction is that instant, and a duration keeps its microseconds', async (t) => {
  const instants = fc.date({ min: new Date('0001-01-01'), max: new Date('9000-01-01'), noInvalidDate: true });
  const holds = (date, microseconds) => {
    const spelled = (time) => new Date(time).toISOString().replace('Z', `${microseconds}Z`);
    const start = spelled(date.getTime());
    const end = spelled(date.getTime() + 86_401_500);
    return spanOf(start) === `${start} ${start}` && spanOf(`${start}/P1DT1.5S`) === `${start} ${end}`;
  };
  const property = fc.property(instants, fc.integer({ min: 100, max: 999 }), holds);
  t.equal(fc.check(property, { seed: 1, numRuns: 500 }).counterexample, null);
});

t.test('zones, ranges and durations', async (t) => {
  const cases = {
    '20240517T1130 0200': '2024-05-17T09:30:00.000000Z 2024-05-17T09:30:59.999999Z',
    '2024-05-17+09:00': '2024-05-17T00:00:00.000000Z 2024-05-17T23:59:59.999999Z',
    '2023/2024-02/P1D': '2023-01-01T00:00:00.000000Z 2024-02-29T23:59:59.999999Z',
    '../2024': '-infinity 2024-12-31T23:59:59.999999Z',
    '2024/': '2024-01-01T00:00:00.000000Z infinity',
    '2023-01-31/P1Y1M1WT0.5S': '2023-01-31T00:00:00.000000Z 2024-03-07T00:00:00.500000Z',
    'P1M/2024-03-31T12:00:00.0Z': '2024-02-29T12:00:00.000000Z 2024-03-31T12:00:00.000000Z',
    '1880-01-01T00:53:28+00:53:28': '1880-01-01T00:00:00.000000Z 1880-01-01T00:00:00.999999Z',
    'PT0.000001S/1970-01-01T00:00:00.0Z': '1969-12-31T23:59:59.999999Z 1970-01-01T00:00:00.000000Z',
    '2024/P999999Y': '2024-01-01T00:00:00.000000Z 9999-12-31T23:59:59.999999Z',
  };
  for (const [text, expected] of Object.entries(cases)) t.equal(spanOf(text), expected, text);

  const before = Date.now();
  const [now] = spanOf('current').split(' ');
  t.match(now, /\.\d{6}Z$/);
  t.ok(before <= Date.parse(now) && Date.parse(now) <= Date.now());
});

t.test('a date column is met by whole days, and a numeric one by years', async (t) => {
  readsAs(t, (column) => read('2024-05-17T09Z', column), {
    day: '(day >= date:2024-05-17 and day <= date:2024-05-17)',
    count: '(count >= 2024 and count <= 2024)',
  });
  t.equal(spell(read('2020,2024', 'id')), '((id >= 2020 and id <= 2020) or (id >= 2024 and id <= 2024))');
});

t.test('an open end shuts out no day and no year', async (t) => {
  t.equal(spell(read('../2024', 'day')), '(day >= date:-infinity and day <= date:2024-12-31)');
  t.equal(spell(read('2024/..', 'count')), '(count >= 2024 and not(isNull(count)))');
});

t.test('a feature that lasts is open on the side that is null', async (t) => {
  const startsInTime = '(id <= 2024 or (isNull(id) and not(isNull(count))))';
  const endsInTime = '(count >= 2020 or (isNull(count) and not(isNull(id))))';
  t.equal(spell(read('2020/2024', 'id', 'count')), `(${startsInTime} and ${endsInTime})`);
});

t.test('a wrong time says what is wrong', async (t) => {
  refuses(t, read, {
    '2023-02-29': "'2023-02-29' is not an ISO 8601 time, such as 2024-05-17T09:30:00Z.",
    '../..': 'A time range needs at least one end.',
    '2024/2023': "The time range '2024/2023' ends before it starts.",
    '2023/2024/daily': "'2023/2024/daily' is not a time range: expected start/end, or start/end/resolution.",
  });
  refuses(t, (count) => read(Array(Number(count)).fill('2024').join()), {
    1000: undefined,
    1001: 'A list of times can have at most 1000 entries.',
  });
});

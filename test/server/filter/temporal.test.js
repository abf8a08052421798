// The temporal operators of every language, from the request to the rows. The judge compares no ends: it draws both
// periods on one time line and knows each relation by its picture.
import fc from 'fast-check';
import t from 'tap';
import { codesWhere, onEachSource } from '../../support/served-filters.js';

/** Times are the ticks 0 to 4. An open end lies outside them. */
const TICKS = [0, 1, 2, 3, 4];
const OPEN_START = -1;
const OPEN_END = 5;

/** A mark for every half tick: `l` or `r` where one period lies, `=` where both do, and a space between them. */
function pictureOf(left, right) {
  let picture = '';
  for (let tick = OPEN_START; tick <= OPEN_END; tick += 0.5) {
    const covers = ({ start, end }) => Number(start <= tick && tick <= end);
    picture += ' lr='[covers(left) + 2 * covers(right)];
  }
  return picture.trim();
}

const CQL2 = {
  t_before: /^l+ +r+$/,
  t_after: /^r+ +l+$/,
  t_meets: /^l*=r*$/,
  t_metBy: /^r*=l*$/,
  t_overlaps: /^l+==+r+$/,
  t_overlappedBy: /^r+==+l+$/,
  t_starts: /^=+r+$/,
  t_startedBy: /^=+l+$/,
  t_during: /^r+=+r+$/,
  t_contains: /^l+=+l+$/,
  t_finishes: /^r+=+$/,
  t_finishedBy: /^l+=+$/,
  t_equals: /^=+$/,
  t_disjoint: /^[^=]+$/,
  t_intersects: /=/,
};

const FES = {
  Before: CQL2.t_before,
  After: CQL2.t_after,
  Meets: CQL2.t_meets,
  MetBy: CQL2.t_metBy,
  TOverlaps: CQL2.t_overlaps,
  OverlappedBy: CQL2.t_overlappedBy,
  Begins: CQL2.t_starts,
  BegunBy: CQL2.t_startedBy,
  // As in MapServer, the ends count.
  During: /^r*=+r*$/,
  TContains: CQL2.t_contains,
  Ends: CQL2.t_finishes,
  EndedBy: CQL2.t_finishedBy,
  TEquals: CQL2.t_equals,
  AnyInteracts: CQL2.t_intersects,
};

const ECQL = { BEFORE: CQL2.t_before, AFTER: CQL2.t_after, DURING: CQL2.t_during, TEQUALS: CQL2.t_equals };

const HOUR = 3_600_000;
const dayOf = (tick) => new Date(Date.UTC(2024, 1, 27 + tick)).toISOString().slice(0, 10);

/** The ticks are a millisecond apart, around the new year. */
function instantOf(tick, zoneHours = 0) {
  const local = new Date(Date.UTC(2024, 0, 1) + tick - 2 + zoneHours * HOUR).toISOString();
  if (zoneHours === 0) return local;
  return local.replace('Z', `${zoneHours < 0 ? '-' : '+'}0${Math.abs(zoneHours)}:00`);
}

/** Each kind of column, and how a filter writes a time to meet it. */
const KINDS = [
  { prefix: 'day', keyword: 'date', timeOf: dayOf },
  { prefix: 'stamp', keyword: 'timestamp', timeOf: (tick) => instantOf(tick) },
  { prefix: 'text', keyword: 'timestamp', timeOf: (tick) => instantOf(tick, 2) },
];

const columns = {
  day_start: 'date',
  day_end: 'date',
  stamp_start: 'timestamptz',
  stamp_end: 'timestamptz',
  text_start: 'text',
  text_end: 'text',
};
const PERIODS = TICKS.flatMap((start) => TICKS.slice(start).map((end) => ({ start, end })));
const timedRows = PERIODS.map(({ start, end }, i) => ({
  code: i + 1,
  period: { start, end },
  day_start: dayOf(start),
  day_end: dayOf(end),
  stamp_start: instantOf(start),
  stamp_end: instantOf(end),
  // In these zones, the order of the texts is not that of the times.
  text_start: instantOf(start, 5),
  text_end: instantOf(end, -3),
}));
/** The last row has no times, so it passes neither a test nor its negation. */
const rows = [...timedRows, { code: 99 }];

// An operand is `{ from, to }`, or `{ from }` for an instant. Each is a tick, or the row's own 'start' or 'end'.
const rowInstant = fc.constantFrom({ from: 'start' }, { from: 'end' });
const rowOperand = fc.oneof(rowInstant, { arbitrary: fc.constant({ from: 'start', to: 'end' }), weight: 3 });
const givenInstant = fc.record({ from: fc.constantFrom(...TICKS) });
const closedInterval = fc.constantFrom(...PERIODS).map(({ start, end }) => ({ from: start, to: end }));
const openInterval = fc.constantFrom({ from: OPEN_START, to: 2 }, { from: 2, to: OPEN_END });
const givenOperand = fc.oneof(givenInstant, openInterval, { arbitrary: closedInterval, weight: 4 });
const inEitherOrder = (one, other) =>
  fc.oneof(fc.record({ left: one, right: other }), fc.record({ left: other, right: one }));

const isColumn = (point) => typeof point === 'string';
const isOpen = (point) => point === OPEN_START || point === OPEN_END;

function expectedCodes(picture, { left, right }, negated = false) {
  return codesWhere(timedRows, ({ period }) => {
    const tickOf = (point) => (isColumn(point) ? period[point] : point);
    const periodOf = ({ from, to = from }) => ({ start: tickOf(from), end: tickOf(to) });
    return picture.test(pictureOf(periodOf(left), periodOf(right))) !== negated;
  });
}

function asJson({ from, to }, { prefix, keyword, timeOf }) {
  const endOf = (point) => {
    if (isColumn(point)) return { property: `${prefix}_${point}` };
    return isOpen(point) ? '..' : timeOf(point);
  };
  if (to !== undefined) return { interval: [endOf(from), endOf(to)] };
  return isColumn(from) ? endOf(from) : { [keyword]: timeOf(from) };
}

function asText({ from, to }, { prefix, keyword, timeOf }) {
  const endOf = (point) => {
    if (isColumn(point)) return `${prefix}_${point}`;
    return isOpen(point) ? "'..'" : `'${timeOf(point)}'`;
  };
  if (to !== undefined) return `INTERVAL(${endOf(from)}, ${endOf(to)})`;
  return isColumn(from) ? endOf(from) : `${keyword.toUpperCase()}(${endOf(from)})`;
}

function asGml({ from, to }, { prefix, timeOf }) {
  if (isColumn(from)) return `<ValueReference>${prefix}_${from}</ValueReference>`;
  const position = (tag, point) =>
    isOpen(point) ? `<${tag} indeterminatePosition="unknown"/>` : `<${tag}>${timeOf(point)}</${tag}>`;
  if (to === undefined) return `<TimeInstant>${position('timePosition', from)}</TimeInstant>`;
  return `<TimePeriod>${position('beginPosition', from)}${position('endPosition', to)}</TimePeriod>`;
}

/** Some operands for each operator and kind of column. */
function* casesOf(operators, sides, numRuns) {
  let seed = 0;
  for (const [name, picture] of Object.entries(operators)) {
    for (const kind of KINDS) {
      seed++;
      for (const operands of fc.sample(sides, { seed, numRuns })) yield { name, picture, kind, operands };
    }
  }
}

onEachSource(t, { columns, rows }, async (t, client) => {
  await t.test('CQL2', async (t) => {
    const sides = inEitherOrder(rowOperand, fc.oneof({ arbitrary: givenOperand, weight: 5 }, rowOperand));
    const selecting = new Set();
    for (const { name, picture, kind, operands } of casesOf(CQL2, sides, 4)) {
      const { left, right } = operands;
      const text = `${name.toUpperCase()}(${asText(left, kind)}, ${asText(right, kind)})`;
      const expected = expectedCodes(picture, operands);
      t.strictSame(await client.cql2Text(text), expected, text);
      if (expected.length > 0) selecting.add(name);

      const negation = { op: 'not', args: [{ op: name, args: [asJson(left, kind), asJson(right, kind)] }] };
      t.strictSame(await client.cql2Json(negation), expectedCodes(picture, operands, true), `NOT ${text}`);
    }
    t.strictSame([...selecting], Object.keys(CQL2), 'each operator selected rows at least once');
  });

  await t.test('Filter Encoding', async (t) => {
    for (const { name, picture, kind, operands } of casesOf(FES, inEitherOrder(rowInstant, givenOperand), 3)) {
      const xml = `<${name}>${asGml(operands.left, kind)}${asGml(operands.right, kind)}</${name}>`;
      t.strictSame(await client.fes(xml), expectedCodes(picture, operands), xml);
    }
  });

  await t.test('ECQL', async (t) => {
    const sides = fc.record({ left: rowInstant, right: fc.oneof(givenInstant, closedInterval) });
    for (const { name, picture, kind, operands } of casesOf(ECQL, sides, 4)) {
      const { left, right } = operands;
      const times = Object.values(right).map((tick) => kind.timeOf(tick));
      const text = `${kind.prefix}_${left.from} ${name} ${times.join('/')}`;
      t.strictSame(await client.ecql(text), expectedCodes(picture, operands), text);
    }
  });

  await t.test('beside a date, a timestamp counts by its day', async (t) => {
    const oldYear = codesWhere(timedRows, ({ period }) => period.start < 2);
    const newYear = codesWhere(timedRows, ({ period }) => period.start >= 2);
    t.strictSame(await client.cql2Text("T_EQUALS(stamp_start, DATE('2023-12-31'))"), oldYear);
    t.strictSame(await client.cql2Text("T_AFTER(text_start, DATE('2023-12-31'))"), newYear);
    t.strictSame(await client.cql2Text("T_INTERSECTS(stamp_start, INTERVAL('..', '2023-12-31'))"), oldYear);
  });
});

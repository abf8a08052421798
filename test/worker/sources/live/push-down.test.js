import assert from 'node:assert/strict';
import { join } from 'node:path';
import fc from 'fast-check';
import t from 'tap';
import { writeLayer } from '../../../support/data.js';
import { NO_SETTINGS, sourceBench } from '../../../support/read-source.js';

const { folderOf, prepare, rowsOf } = sourceBench(t);

const LABELS = ['one', 'One', 'two, too', "o'clock", 'Köln', null];
const RANKS = [-1, 0, 9, 10, null];
const STOPS = Array.from({ length: 30 }, (_, i) => ({
  rank: RANKS[i % RANKS.length],
  label: LABELS[i % LABELS.length],
  at: [i, 0],
}));
const connection = writeLayer(join(folderOf(), 'stops.gpkg'), {
  name: 'stops',
  type: 'POINT',
  fields: { rank: 'Integer', label: 'String' },
  rows: STOPS.map(({ rank, label, at }) => [`POINT (${at.join(' ')})`, rank, label]),
});
const prepareLive = (settings) => prepare({ kind: 'live', connection, ...NO_SETTINGS, ...settings });

const COMPARISONS = {
  '=': (left, right) => left === right,
  '<>': (left, right) => left !== right,
  '<': (left, right) => left < right,
  '>=': (left, right) => left >= right,
};

const literal = (value) => ({
  kind: 'literal',
  type: typeof value === 'number' ? 'number' : 'text',
  value: `${value}`,
});

/** Generates terms on one column, each as a filter's `node` and as a function that `passes` a stop. */
function termsOn(column, values) {
  const subject = { kind: 'column', column };
  const operand = fc.constantFrom(...values.filter((value) => value !== null));
  const comparisons = fc.tuple(fc.constantFrom(...Object.keys(COMPARISONS)), operand).map(([op, value]) => ({
    node: { kind: 'compare', op, left: subject, right: literal(value) },
    passes: (stop) => stop[column.name] !== null && COMPARISONS[op](stop[column.name], value),
  }));
  const lists = fc.array(operand, { minLength: 1, maxLength: 3 }).map((list) => ({
    node: { kind: 'in', value: subject, list: list.map(literal) },
    passes: (stop) => list.includes(stop[column.name]),
  }));
  return fc.oneof(comparisons, lists);
}

/** Boxes with stops on their edges. */
const boxes = fc.tuple(fc.nat(15), fc.nat(20)).map(([west, width]) => {
  const east = west + width;
  const right = { kind: 'box', box: [west, 0, east, 1] };
  return {
    node: { kind: 'spatial', op: 'intersects', left: { kind: 'geometry' }, right },
    passes: ({ at: [x] }) => x >= west && x <= east,
  };
});

t.test('whatever is pushed down, a filter passes the same rows', async (t) => {
  const prepared = await prepareLive();
  const [rank, label] = prepared.schema.columns;
  const term = fc.oneof(termsOn(rank, [...RANKS, 9.5]), termsOn(label, LABELS), boxes);
  const property = fc.asyncProperty(fc.array(term, { minLength: 2, maxLength: 3 }), async (terms) => {
    const filter = { kind: 'and', terms: terms.map(({ node }) => node) };
    const expected = STOPS.filter((stop) => terms.every(({ passes }) => passes(stop)));
    assert.deepEqual(await rowsOf(prepared, { filter }), expected);
  });
  await t.resolves(fc.assert(property, { seed: 3, numRuns: 60 }));
});

t.test('a NATIVE_FILTER holds beside what is pushed down', async (t) => {
  const prepared = await prepareLive({ processing: { NATIVE_FILTER: 'rank = 9 OR rank = 10' } });
  const [, column] = prepared.schema.columns;
  const filter = { kind: 'compare', op: '=', left: { kind: 'column', column }, right: literal('one') };
  t.strictSame(await rowsOf(prepared, { filter }), [STOPS[12], STOPS[18]]);
  t.strictSame(await rowsOf(prepared, { filter: { kind: 'literal', type: 'boolean', value: false } }), []);
});

t.test('rows with no key keep their ids under a filter', async (t) => {
  const prepared = await prepareLive({ data: 'SELECT rank FROM stops LIMIT 5' });
  t.strictSame(prepared.warnings, ['it has no integer key, so each request reads all of it']);
  const { key, columns } = prepared.schema;
  const [column] = columns;
  const filter = { kind: 'compare', op: '=', left: { kind: 'column', column }, right: literal(9) };
  const all = await rowsOf(prepared, { columns: [key, column] });
  t.strictSame(await rowsOf(prepared, { filter, columns: [key, column] }), [all[2]]);
});

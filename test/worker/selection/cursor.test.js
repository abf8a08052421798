import fc from 'fast-check';
import t from 'tap';
import { decodeCursor, encodeCursor } from '../../../dist/src/worker/selection/cursor.js';

const key = { column: { name: 'fid', type: 'long' }, descending: false };
const byLabel = { column: { name: 'label', type: 'text' }, descending: false };
const SORT = [byLabel, key];
const REFUSAL = { status: 400, locator: 'cursor' };

const nextStart = (sort, start, lastValues) => decodeCursor(encodeCursor(sort, start, 10, lastValues), sort);

t.test('the next page starts after the last row', async (t) => {
  for (const last of [
    ['Tromsø', 7],
    [null, '9007199254740993'],
  ]) {
    t.strictSame(nextStart(SORT, { offset: 30 }, last), { offset: 0, after: last });
  }
});

t.test('where the last row cannot be sought, rows are counted instead', async (t) => {
  const start = { offset: 5, after: ['a', 1] };
  for (const label of ['x'.repeat(500), 'a\0b', Buffer.from('ab'), Infinity]) {
    t.strictSame(nextStart(SORT, start, [label, 7]), { offset: 15, after: ['a', 1] });
  }
  const repeatingKey = { ...key, column: { ...key.column, mayRepeat: true } };
  t.strictSame(nextStart([repeatingKey], { offset: 5 }, [7]), { offset: 15 });
});

t.test('a cursor of another order, or with changed parts, is refused', async (t) => {
  const cursor = encodeCursor(SORT, { offset: 0 }, 10, ['a', 7]);
  t.throws(() => decodeCursor(cursor, [{ ...byLabel, descending: true }, key]), REFUSAL);

  const [mark] = JSON.parse(Buffer.from(cursor, 'base64url'));
  const forgeries = [[-1], [1.5], ['1'], [0, 'a'], [0, 'a', 'seven'], [0, {}, 7], [0, 'a', 7, 8]];
  for (const parts of forgeries) {
    const forged = Buffer.from(JSON.stringify([mark, ...parts])).toString('base64url');
    t.throws(() => decodeCursor(forged, SORT), REFUSAL, JSON.stringify(parts));
  }
});

t.test('any other text is refused with a 400', async (t) => {
  const encodedJson = fc.json().map((json) => Buffer.from(json).toString('base64url'));
  for (const cursor of fc.sample(fc.oneof(fc.string(), encodedJson), { seed: 1, numRuns: 100 })) {
    t.throws(() => decodeCursor(cursor, SORT), REFUSAL);
  }
});

import t from 'tap';
import { NO_SETTINGS, sourceBench } from '../../../support/read-source.js';

const { readSource } = sourceBench(t);
const readInline = (...features) => readSource({ kind: 'inline', items: ['code', 'label'], features, ...NO_SETTINGS });

t.test('a FEATURE may have POINTS, WKT or neither, and too few ITEMS', async (t) => {
  const { rows } = await readInline(
    { geometry: { type: 'Point', coordinates: [1, 2] }, values: ['1', 'one'] },
    { geometry: 'POINT (3 4)', values: ['2'] },
    { values: [] },
  );
  t.strictSame(rows, [
    { code: '1', label: 'one', at: [1, 2] },
    { code: '2', label: null, at: [3, 4] },
    { code: null, label: null, at: null },
  ]);
});

t.test('WKT that is not valid is named by its FEATURE', async (t) => {
  const reading = readInline({ geometry: 'POINT (3 4)', values: [] }, { geometry: 'POINT (3', values: [] });
  await t.rejects(reading, { message: 'the WKT of FEATURE 2 is not valid' });
});

// Sets pages of a real GeoPackage against slices of a plain list of its keys.
import { isDeepStrictEqual } from 'node:util';
import fc from 'fast-check';
import t from 'tap';
import { readPage } from '../../../dist/src/worker/selection/page.js';
import { openTable, prepareSource } from '../../../dist/src/worker/sources/index.js';
import { manyPoints, writeLayers } from '../../support/samples.js';
import { temporaryFolder } from '../../support/server.js';

const COUNT = 2500;
const KEYS = Array.from({ length: COUNT }, (_, index) => index + 1);

const folder = temporaryFolder(t);
const spec = { kind: 'file', path: writeLayers(folder, manyPoints(COUNT)), processing: {}, openOptions: {} };
const { table, schema } = await prepareSource(spec, { cacheFolder: folder, progress() {}, async claimLongWork() {} });

/** The ends of the table, and the size past which a page is not held, are where the counting changes. */
const EDGES = [0, 1, 2, 499, 500, 999, 1000, 1001, 1002, 1499, 1500, 1501, COUNT - 1, COUNT, COUNT + 1];
const edge = fc.constantFrom(...EDGES);
const paging = fc.record({
  afterKey: fc.option(edge, { nil: undefined, freq: 2 }),
  offset: edge,
  skipsCount: fc.boolean(),
  wanted: fc.constantFrom(...EDGES.slice(1), Infinity),
});

async function pageOf({ afterKey, offset, wanted, skipsCount }) {
  const reader = await openTable(table, { signal: new AbortController().signal });
  const after = afterKey === undefined ? undefined : [afterKey];
  const sort = [{ column: schema.key, descending: false }];
  const page = await readPage(
    reader,
    { columns: [schema.key], withGeometry: false, sort, after, offset },
    wanted,
    skipsCount,
  );
  await reader.close();
  return page;
}

t.test('counts are true, at every edge of a page', async (t) => {
  const property = fc.asyncProperty(paging, async (asked) => {
    const { rows, nextRow, ...counts } = await pageOf(asked);
    const rest = KEYS.filter((key) => key > (asked.afterKey ?? 0)).slice(asked.offset);
    const keys = rest.slice(0, asked.wanted);
    const more = rest.length > keys.length;
    const isUncounted = asked.skipsCount && counts.matched === undefined;
    const expected = { matched: isUncounted && more ? undefined : COUNT, returned: keys.length, more };
    const heldKeys = rows?.map(([, key]) => key);
    const holdsRightRows = heldKeys ? isDeepStrictEqual(heldKeys, keys) : keys.length > 1000;
    const hasRightNextRow = nextRow ? nextRow[1] === rest[keys.length] : !(rows && more);
    return isDeepStrictEqual(counts, expected) && holdsRightRows && hasRightNextRow;
  });
  await t.resolves(fc.assert(property, { seed: 1, numRuns: 600 }));
});

t.test('a page of no rows only counts', async (t) => {
  t.strictSame(await pageOf({ offset: 0, wanted: 0 }), { rows: [], matched: COUNT, returned: 0, more: true });
  t.strictSame(await pageOf({ offset: COUNT, wanted: 0 }), { rows: [], matched: COUNT, returned: 0, more: false });
});

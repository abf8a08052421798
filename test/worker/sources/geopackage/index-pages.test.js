// The spatial index finds more rows than match, and a page may end anywhere among either.
import Database from 'better-sqlite3';
import t from 'tap';
import { layerBlock, writeMap } from '../../../support/data.js';
import { column, jsonOf } from '../../../support/read.js';
import { items, writeLayers } from '../../../support/samples.js';
import { startServer, temporaryFolder } from '../../../support/server.js';

// All envelopes meet the box, but only the odd lines do.
const rows = Array.from({ length: 8 }, (_, code) => [code % 2 ? 'LINESTRING (0 0,9 9)' : 'LINESTRING (0 9,9 0)', code]);
const folder = temporaryFolder(t);
const lines = { name: 'lines', type: 'LINESTRING', fields: { code: 'Integer' }, rows };
const path = writeLayers(folder, lines, { ...lines, name: 'computed' });
const database = new Database(path);
database.exec('ALTER TABLE computed ADD COLUMN pair TEXT GENERATED ALWAYS AS (json_array(code, code))');
database.close();
const layers = ['lines', 'computed'].map((name) =>
  layerBlock(name, path, { type: 'LINE', keywords: `DATA "${name}"` }),
);
const server = await startServer(t, [writeMap(folder, layers.join('\n'))]);
const page = (layer, parameters) => jsonOf(server.get(items(layer), { bbox: '0,0,1,1', ...parameters }));

t.test('every page size gives the same matches', async (t) => {
  for (let limit = 1; limit <= 9; limit++) {
    const { features, numberMatched, links } = await page('lines', { limit });
    t.strictSame(
      [column(features, 'code'), numberMatched, links.some(({ rel }) => rel === 'next')],
      [[1, 3, 5, 7].slice(0, limit), 4, limit < 4],
      `limit ${limit}`,
    );
  }
});

t.test('a column that SQLite computes as JSON stays text', async (t) => {
  t.strictSame(column((await page('computed')).features, 'pair'), ['[1,1]', '[3,3]', '[5,5]', '[7,7]']);
});

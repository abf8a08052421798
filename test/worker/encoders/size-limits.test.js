import { once } from 'node:events';
import { statfsSync, truncateSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import Database from 'better-sqlite3';
import t from 'tap';
import yauzl from 'yauzl';
import { hasDriver, layerBlock, writeMap } from '../../support/data.js';
import { bodyOf, featuresOf, outcomeOf } from '../../support/read.js';
import { listing, writeLayers } from '../../support/samples.js';
import { startServer, temporaryFolder } from '../../support/server.js';

const HUGE_BYTES = 2 ** 32 + 5;
const SHEET_ROWS = 2 ** 20;
const PADDED_COLUMNS = 250;
const PADDED_ROWS = Math.ceil(2 ** 31 / (PADDED_COLUMNS * 254));
const STORY = 'Größe und Maß '.repeat(3000).trim();
const names = Array.from({ length: 300 }, (_, at) => `c${at}`);

const folder = temporaryFolder(t);
const data = writeLayers(
  folder,
  {
    name: 'wide',
    fields: Object.fromEntries(names.map((name) => [name, 'String'])),
    rows: [['POINT (1 1)', ...names.map(() => 'x'.repeat(254))]],
  },
  {
    name: 'padded',
    args: ['-lco', 'SPATIAL_INDEX=NO'],
    fields: Object.fromEntries(names.slice(0, PADDED_COLUMNS).map((name) => [name, 'String'])),
    rows: [['POINT (1 1)', ...names.slice(0, PADDED_COLUMNS).map(() => 'x'.repeat(254))]],
  },
  { name: 'story', fields: { story: 'String' }, rows: [['POINT (1 1)', STORY]] },
  { name: 'tall', type: 'NONE', crs: null, fields: { code: 'Integer' }, rows: [] },
);
new Database(data)
  .exec(
    `WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n LIMIT ${SHEET_ROWS})
    INSERT INTO tall (code) SELECT i FROM n;
    INSERT INTO padded (c0) SELECT 'x' FROM tall LIMIT ${PADDED_ROWS}`,
  )
  .close();
// A sparse file takes no room on disk.
writeFileSync(join(folder, 'huge.bin'), '');
truncateSync(join(folder, 'huge.bin'), HUGE_BYTES);

const layer = (name, table, metadata) => layerBlock(name, data, { keywords: `DATA "${table}"`, metadata });
const layers = [
  ...['wide', 'padded', 'story', 'tall'].map((name) => layer(name, name)),
  layer('bundle', 'story', '"wfs_additional_files_in_output" "huge.bin"'),
];
const server = await startServer(t, [
  writeMap(folder, layers.join(''), { metadata: listing('shapezip', 'gpkg', 'xlsx') }),
]);
const get = (TYPENAMES, OUTPUTFORMAT) => server.wfs({ TYPENAMES, OUTPUTFORMAT });

t.test('columns that a format cannot hold are an error', async (t) => {
  t.match(await outcomeOf(get('wide', 'shapezip')), /^400 [^]*too large[^]*only 25\d of its 300 columns fit/);
  t.strictSame(Object.keys((await featuresOf(get('wide', 'gpkg')))[0].properties), names);
});

const { bavail, bsize } = statfsSync(folder);
const lacksRoom = bavail * bsize < 2 ** 32 && 'less than 4 GB of free disk';
t.test('a Shapefile past 2 GB is an error that says so', { skip: lacksRoom }, async (t) => {
  t.match(await outcomeOf(get('padded', 'shapezip')), /^400 [^]*too large to be written as shapezip/);
});

t.test('a sheet stays within what Excel opens', { skip: !hasDriver('XLSX') && 'no XLSX driver' }, async (t) => {
  t.match(await outcomeOf(get('tall', 'xlsx')), /^400 [^]*at most 1048575 features/);
  const cells = Object.values((await featuresOf(get('story', 'xlsx'))).at(-1).properties);
  t.strictSame([cells.join(''), cells.map((cell) => cell.length <= 32_767)], [STORY, [true, true]]);
});

t.test('a zip holds a file past 4 GB', async (t) => {
  const zip = await promisify(yauzl.fromBuffer)(await bodyOf(get('bundle', 'shapezip')), {});
  const entries = [];
  await once(
    zip.on('entry', (entry) => entries.push(entry)),
    'end',
  );
  let size = 0;
  for await (const chunk of await promisify(zip.openReadStream.bind(zip))(entries.at(-1))) size += chunk.length;
  t.strictSame([entries.at(-1).fileName, size], ['huge.bin', HUGE_BYTES]);
});

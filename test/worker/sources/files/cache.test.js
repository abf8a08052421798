import { once } from 'node:events';
import {
  copyFileSync,
  createReadStream,
  readdirSync,
  readFileSync,
  rmSync,
  statSync,
  truncateSync,
  writeFileSync,
} from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
import Database from 'better-sqlite3';
import t from 'tap';
import { layerBlock, writeLayer, writeMap } from '../../../support/data.js';
import { column, eventually, jsonOf, outcomeOf, zipOf } from '../../../support/read.js';
import { items } from '../../../support/samples.js';
import { startServer, temporaryFolder } from '../../../support/server.js';

const points = (...labels) => ({
  name: 'a',
  type: 'POINT',
  fields: { label: 'String' },
  rows: labels.map((label, at) => [`POINT (${at} 1)`, label]),
});
const shapefile = (folder, ...labels) =>
  writeLayer(join(folder, 'a.shp'), { ...points(...labels), format: 'ESRI Shapefile', args: ['-overwrite'] });
const snapshots = (cache) =>
  readdirSync(cache, { recursive: true })
    .filter((name) => name.endsWith('.gpkg'))
    .map((name) => join(cache, name));

async function labels(server, layer = 'a', parameters = {}) {
  const response = await server.get(items(layer), parameters);
  return response.ok ? column((await jsonOf(response)).features, 'label').join() : outcomeOf(response);
}

t.test('a snapshot follows its files, survives a restart, and is rebuilt if damaged', async (t) => {
  const [folder, cache, other] = [temporaryFolder(t), temporaryFolder(t), temporaryFolder(t)];
  const args = [writeMap(folder, layerBlock('a', shapefile(folder, 'one', 'two'))), '--cache-folder', cache];
  const before = readdirSync(folder);
  let server = await startServer(t, args);
  t.strictSame(await Promise.all([1, 2, 3, 4].map(() => labels(server))), Array(4).fill('one,two'));
  const [first, ...more] = snapshots(cache);
  t.strictSame([more, readdirSync(folder)], [[], before], 'it is built once, and nothing is written beside the data');

  await server.stop();
  server = await startServer(t, args);
  t.strictSame([await labels(server), snapshots(cache)], ['one,two', [first]]);

  shapefile(other, 'uno', 'due');
  copyFileSync(join(other, 'a.dbf'), join(folder, 'a.dbf'));
  await eventually(async () => (await labels(server)) === 'uno,due');

  truncateSync(join(folder, 'a.shp'), 120);
  await eventually(
    async () => t.equal(await labels(server), 'uno,due') && /last whole copy.*cut short/.test(server.log()),
  );
  shapefile(folder, 'whole');
  await eventually(async () => (await labels(server)) === 'whole');
  t.ok(snapshots(cache).length <= 2, 'old snapshots are pruned');

  for (const path of snapshots(cache)) writeFileSync(path, 'rubbish');
  await eventually(
    async () => (await labels(server)) === 'whole' && snapshots(cache).some((path) => statSync(path).size > 100),
  );
  rmSync(join(folder, 'a.shp'));
  await eventually(async () => /^500/.test(await labels(server)));
  t.notMatch(await labels(server), folder, 'the error shows no path');
});

t.test('a GeoPackage that is being edited, has no index, or holds odd values', async (t) => {
  const folder = temporaryFolder(t);
  const edited = writeLayer(join(folder, 'edited.gpkg'), points('one'));
  const bare = writeLayer(join(folder, 'bare.gpkg'), { ...points('one', 'two'), args: ['-lco', 'SPATIAL_INDEX=NO'] });
  const editor = new Database(edited);
  t.teardown(() => editor.close());
  editor.pragma('journal_mode = WAL');
  for (const name of ['ST_IsEmpty', 'ST_MinX', 'ST_MaxX', 'ST_MinY', 'ST_MaxY']) editor.function(name, (_) => 1);
  const server = await startServer(t, [writeMap(folder, layerBlock('a', edited) + layerBlock('bare', bare))]);
  t.equal(await labels(server, 'bare', { bbox: '0.5,0,2,2' }), 'two');
  editor.exec("BEGIN; INSERT INTO a (label) VALUES ('new')");
  t.equal(await labels(server), 'one');
  editor.exec('COMMIT');
  t.equal(await labels(server), 'one,new');
  t.equal((await jsonOf(server.get(items('a'), { limit: 1 }))).numberMatched, 2);
  editor.exec("INSERT INTO a (label) VALUES (x'00')");
  await eventually(async () => (await labels(server)) === 'one,new,AA==');
});

t.test('SQL, VRT, open options, /vsizip/ and /vsicurl/', async (t) => {
  const folder = temporaryFolder(t);
  shapefile(folder, 'one', 'two', 'two');
  const remote = writeLayer(join(folder, 'a.fgb'), { ...points('far'), format: 'FlatGeobuf' });
  const web = createServer((request, response) => {
    const { size } = statSync(remote);
    const [, start = 0, end = size - 1] = /(\d+)-(\d+)/.exec(request.headers.range) ?? [];
    const range = { start: Number(start), end: Math.min(Number(end), size - 1) };
    if (request.url !== '/a.fgb') return response.writeHead(404).end();
    response.writeHead(request.headers.range ? 206 : 200, {
      'content-length': range.end - range.start + 1,
      'content-range': `bytes ${range.start}-${range.end}/${size}`,
    });
    createReadStream(remote, range).pipe(response);
  }).listen(0, '127.0.0.1');
  t.teardown(() => (web.closeAllConnections(), web.close()));
  await once(web, 'listening');
  writeFileSync(join(folder, 'words.csv'), 'word,german\none,eins\ntwo,zwei\n');
  writeFileSync(
    join(folder, 'nested.geojson'),
    '{"type":"Feature","geometry":null,"properties":{"la":{"bel":"deep"}}}',
  );
  writeFileSync(
    join(folder, 'a.vrt'),
    '<OGRVRTDataSource><OGRVRTLayer name="a"><SrcDataSource relativeToVRT="1">a.shp</SrcDataSource></OGRVRTLayer></OGRVRTDataSource>',
  );
  writeFileSync(
    join(folder, 'a.zip'),
    await zipOf(
      Object.fromEntries(['shp', 'shx', 'dbf'].map((end) => [`a.${end}`, readFileSync(join(folder, `a.${end}`))])),
    ),
  );
  const cases = [
    [
      'a.shp',
      `DATA "SELECT w.german AS label FROM a LEFT JOIN 'words.csv'.words w ON a.label = w.word"`,
      'eins,zwei,zwei',
    ],
    ['a.shp', `DATA "SELECT label || count(*) AS label FROM a GROUP BY a.label"`, 'one1,two2'],
    ['a.shp', `PROCESSING "NATIVE_FILTER=label <> 'one'"`, 'two,two'],
    ['a.shp', 'PROCESSING "LIVE=ON"', 'one,two,two'],
    ['a.vrt', '', 'one,two,two'],
    ['/vsizip/a.zip/a.shp', '', 'one,two,two'],
    [`/vsicurl/http://127.0.0.1:${web.address().port}/a.fgb`, '', 'far'],
  ];
  const flattened = layerBlock('flat', 'nested.geojson', {
    keywords: 'CONNECTIONOPTIONS "FLATTEN_NESTED_ATTRIBUTES" "YES" END',
  });
  const layers = cases.map(([connection, keywords], at) => layerBlock(`l${at}`, connection, { keywords }));
  const server = await startServer(t, [writeMap(folder, layers.join('\n') + flattened)], {
    env: { no_proxy: '127.0.0.1' },
  });
  for (const [at, [connection, keywords, expected]] of cases.entries())
    t.equal(await labels(server, `l${at}`), expected, `${connection} ${keywords}`);
  t.strictSame((await jsonOf(server.get(items('flat')))).features[0].properties, { la_bel: 'deep' });
});

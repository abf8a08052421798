import { once } from 'node:events';
import { createReadStream, readFileSync, statSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
import t from 'tap';
import { layerBlock, writeLayer, writeMap } from '../../../support/data.js';
import { column, eventually, jsonOf, zipOf } from '../../../support/read.js';
import { items } from '../../../support/samples.js';
import { startServer } from '../../../support/server.js';
import { geoJsonOf, labelledPoints, labelsOf, sourceBench } from '../../../support/read-source.js';

const { folderOf, save, read } = sourceBench(t);

const folder = folderOf({
  'words.csv': 'word,german\none,eins\ntwo,zwei\n',
  'nested.geojson': geoJsonOf({ la: { bel: 'deep' } }),
  'half.vrt': `<OGRVRTDataSource>
    <OGRVRTLayer name="lost"><SrcDataSource relativeToVRT="1">lost.shp</SrcDataSource></OGRVRTLayer>
    <OGRVRTLayer name="a"><SrcDataSource relativeToVRT="1">a.shp</SrcDataSource></OGRVRTLayer></OGRVRTDataSource>`,
  'a.vrt': `<OGRVRTDataSource><OGRVRTLayer name="a">
    <SrcDataSource relativeToVRT="1">a.shp</SrcDataSource></OGRVRTLayer></OGRVRTDataSource>`,
});
const shp = writeLayer(join(folder, 'a.shp'), labelledPoints(['one', 'two', 'two'], { format: 'ESRI Shapefile' }));
const parts = ['a.shp', 'a.shx', 'a.dbf'].map((name) => [name, readFileSync(join(folder, name))]);
writeFileSync(join(folder, 'a.zip'), await zipOf(Object.fromEntries(parts)));

/** Serves one file as `/a.fgb` on loopback, in ranges as GDAL asks for them. Gives the server's host and port. */
async function serveFile(t, path) {
  const { size } = statSync(path);
  const web = createServer((request, response) => {
    if (request.url !== '/a.fgb') {
      response.writeHead(404).end();
      return;
    }
    const [, first = 0, last = size - 1] = /(\d+)-(\d+)/.exec(request.headers.range) ?? [];
    const start = Number(first);
    const end = Math.min(Number(last), size - 1);
    response.writeHead(request.headers.range ? 206 : 200, {
      'content-length': end - start + 1,
      'content-range': `bytes ${start}-${end}/${size}`,
    });
    createReadStream(path, { start, end }).pipe(response);
  });
  t.teardown(() => {
    web.closeAllConnections();
    web.close();
  });
  await once(web.listen(0, '127.0.0.1'), 'listening');
  return `127.0.0.1:${web.address().port}`;
}

t.test('SQL, VRT, open options, /vsizip/ and /vsicurl/', async (t) => {
  const remote = writeLayer(join(folderOf(), 'a.fgb'), labelledPoints(['far'], { format: 'FlatGeobuf' }));
  const host = await serveFile(t, remote);
  const cases = [
    {
      keywords: `DATA "SELECT w.german AS label FROM a LEFT JOIN 'words.csv'.words w ON a.label = w.word"`,
      expected: ['eins', 'zwei', 'zwei'],
    },
    { keywords: 'DATA "SELECT label || count(*) AS label FROM a GROUP BY a.label"', expected: ['one1', 'two2'] },
    { keywords: `PROCESSING "NATIVE_FILTER=label <> 'one'"`, expected: ['two', 'two'] },
    { keywords: 'PROCESSING "LIVE=ON"', expected: ['one', 'two', 'two'] },
    { connection: 'a.vrt', expected: ['one', 'two', 'two'] },
    { connection: 'half.vrt', keywords: 'DATA "a"', expected: ['one', 'two', 'two'] },
    { connection: '/vsizip/a.zip/a.shp', expected: ['one', 'two', 'two'] },
    { connection: `/vsicurl/http://${host}/a.fgb`, expected: ['far'] },
  ];
  const layers = [
    ...cases.map(({ connection = 'a.shp', keywords }, i) => layerBlock(`l${i}`, connection, { keywords })),
    layerBlock('flat', 'nested.geojson', { keywords: 'CONNECTIONOPTIONS "FLATTEN_NESTED_ATTRIBUTES" "YES" END' }),
    layerBlock('lost', 'half.vrt', { keywords: 'DATA "lost"' }),
    layerBlock('gone', `/vsicurl/http://user:hush@${host}/gone.fgb?key=hush`),
  ];
  const server = await startServer(t, [writeMap(folder, layers.join('\n'))], { env: { no_proxy: '127.0.0.1' } });
  const featuresOf = async (layer) => (await jsonOf(server.get(items(layer)))).features;

  for (const [i, { connection, keywords, expected }] of cases.entries()) {
    t.strictSame(column(await featuresOf(`l${i}`), 'label'), expected, connection ?? keywords);
  }
  t.equal((await server.get(items('lost'))).status, 500, 'a VRT that has lost its source is no empty layer');
  const [flat] = await featuresOf('flat');
  t.strictSame(flat.properties, { la_bel: 'deep' });
  await eventually(() => /gone\.fgb.* cannot be reached/.test(server.log()));
  t.notMatch(server.log(), 'hush');
});

t.test('DATA names a layer of a folder or a zip, in any letter case or by its index', async (t) => {
  const files = { 'first.csv': 'label\none\n', 'sub/second.geojson': geoJsonOf({ label: 'two' }) };
  for (const path of [folderOf(files), save('both.zip', await zipOf(files))]) {
    t.strictSame(labelsOf(await read(path)), ['one']);
    t.strictSame(labelsOf(await read(path, { data: 'SECOND' })), ['two']);
    t.strictSame(labelsOf(await read(path, { data: '1' })), ['two']);
    await t.rejects(read(path, { data: 'third' }), /has no layer "third"; it has first, second$/);
  }
  await t.rejects(read(folderOf()), /holds no vector data/);
});

t.test('a SELECT runs on a zip, and one that fails says why', async (t) => {
  const data = "SELECT label FROM a WHERE label = 'one'";
  t.strictSame(labelsOf(await read(join(folder, 'a.zip'), { data })), ['one']);
  await t.rejects(read(shp, { data: 'SELECT missing FROM a' }), /the SELECT of DATA fails: .*missing.*SQLite dialect/s);
});

t.test('OGR_EXPOSE_FID makes the id an attribute', async (t) => {
  const { rows, schema } = await read(shp, { processing: { OGR_EXPOSE_FID: 'ON' } });
  t.strictSame(rows[1], { [schema.key.name]: 1, label: 'two', at: [1, 1] });
});

t.test('a file that is missing or unreadable is named', async (t) => {
  await t.rejects(read(join(folder, 'none')), /there is no file .*none or \.shp$/);
  await t.rejects(read(join(folder, 'none.kml')), /there is no file .*none\.kml$/);
  await t.rejects(read(save('a.fgb', 'rubbish')), /a\.fgb cannot be read: it is damaged/);
});

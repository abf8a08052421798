// What /convert makes of the files and fields of an upload.
import { once } from 'node:events';
import { readFileSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
import Database from 'better-sqlite3';
import t from 'tap';
import { hasDriver, writeMap } from '../../../support/data.js';
import { column, featuresOf, filesOf, jsonOf, outcomeOf, readFeatures, zipOf } from '../../../support/read.js';
import { manyPoints, writeLayers } from '../../../support/samples.js';
import { startServer, temporaryFolder } from '../../../support/server.js';

const folder = temporaryFolder(t);
const mapfile = writeMap(folder, '');
const server = await startServer(t, [mapfile, '--allow-uploads'], { env: { no_proxy: '127.0.0.1' } });

function send(files, fields, path = '/convert') {
  const body = new FormData();
  for (const [name, content] of Object.entries(files)) body.append('file', new Blob([content]), name);
  for (const [name, value] of Object.entries(fields)) body.append(name, value);
  return fetch(server.url + path, { method: 'POST', body });
}
const asJson = (files, fields) => send(files, { format: 'geojson', ...fields });
const inspect = (files, fields = {}) => jsonOf(send(files, fields, '/convert/inspect'));
const TOWNS = { 'towns.csv': 'name;size;lon;lat\nKöln;1,5;6,96;50,94\nSuva;2;178,44;-18,14\n' };
const shapefile = await filesOf(send(TOWNS, { format: 'shapezip' }));

t.test('round trips keep what each format can hold', async (t) => {
  const formats = ['geojson', 'gpkg', 'shapezip', 'flatgeobuf', 'csv', 'kml', 'gml', 'gpx'];
  for (const from of formats) {
    const files = await filesOf(send(TOWNS, { format: from, select: 'name,size' }));
    const upload = from === 'shapezip' ? { 'a.zip': await zipOf(files) } : files;
    for (const to of formats) {
      const found = await featuresOf(send(upload, { format: to, ...(from === 'csv' && { s_srs: 'EPSG:4326' }) }));
      const rows = found
        .map(({ properties, geometry }) => [properties.name ?? properties.Name, ...geometry.coordinates.slice(0, 2)])
        .sort();
      t.strictSame(
        rows,
        [
          ['Köln', 6.96, 50.94],
          ['Suva', 178.44, -18.14],
        ],
        `${from} to ${to}`,
      );
      if (!hasDriver('LIBKML') && [from, to].includes('kml')) continue;
      t.strictSame(
        found
          .map(({ properties }) => Number(Object.entries(properties).find(([name]) => /size$/.test(name))[1]))
          .sort(),
        [1.5, 2],
      );
    }
  }
});

t.test('loose parts, untidy zips and the fields', async (t) => {
  const litter = Object.entries(shapefile).flatMap(([name, bytes]) => [
    [`A/B/${name.toUpperCase()}`, bytes],
    [`__MACOSX/A/._${name}`, 'x'],
  ]);
  for (const files of [shapefile, { 'a.ZIP': await zipOf(Object.fromEntries(litter)) }]) {
    t.strictSame(column((await jsonOf(asJson(files))).features, 'name'), ['Köln', 'Suva']);
  }
  for (const fields of [{ spat: '0,0,90,90' }, { filter: 'size < 2' }, { limit: 1 }]) {
    t.strictSame(column((await jsonOf(asJson(TOWNS, fields))).features, 'name'), ['Köln']);
  }
  t.equal(
    Math.round((await jsonOf(asJson(TOWNS, { t_srs: 'EPSG:3857', precision: 0 }))).features[0].geometry.coordinates[0]),
    774784,
  );
  t.match(await jsonOf(asJson(shapefile, { a_srs: 'EPSG:4258' })), { crs: { properties: { name: /4258/ } } });
  t.strictSame(
    column(
      (await jsonOf(asJson({ 'a.csv': Buffer.from('6e2c610aca2c310a', 'hex') }, { encoding: 'cp1251' }))).features,
      'n',
    ),
    ['К'],
  );
  t.strictSame(
    new Set(
      readFeatures(await filesOf(send({ ...TOWNS, 'b.csv': 'x,y\n1,2\n' }, { format: 'gpkg', layer: 'b' }))).map(
        ({ layer }) => layer,
      ),
    ),
    new Set(['b']),
  );
});

t.test('inspect, and data with no CRS', async (t) => {
  const { layers } = await inspect(TOWNS);
  t.match(layers, [
    {
      name: 'towns',
      count: 2,
      crs: 'EPSG:4326',
      extent: { length: 4 },
      fields: [{ name: 'name', type: 'text' }, { type: 'real' }],
      warnings: [],
    },
  ]);
  const { 'towns.prj': _, ...unplaced } = shapefile;
  t.match((await inspect(unplaced)).warnings, ['towns.shp has no .prj; give s_srs']);
  t.match(await outcomeOf(asJson(unplaced, { t_srs: 'EPSG:3857' })), /^400 .*Give s_srs/);
  t.equal((await asJson(unplaced)).headers.get('ogrserve-warnings'), 'towns.shp has no .prj; give s_srs');

  const [placed] = (await inspect(unplaced, { s_srs: '4258', preview: 'true', filter: 'size < 2' })).layers;
  t.hasStrict(placed, { crs: 'EPSG:4258', count: 1, warnings: [] }, 'a bare number is an EPSG code');
  t.hasStrict(placed.preview.features, [{ geometry: { type: 'Point', coordinates: [6.96, 50.94] } }]);
  const [table] = (await inspect({ 'table.csv': 'a,b\n1,2\n' }, { preview: 'true' })).layers;
  t.hasStrict(table, { geometryType: null, crs: null, extent: null, count: 1 });
  t.equal(table.preview, undefined);
});

t.test('a preview holds fewer features where they are large', async (t) => {
  const line = `"LINESTRING (${'1 2,3 4,'.repeat(50_000)}5 6)"`;
  const lines = { 'lines.csv': `WKT,n\n${`${line},1\n`.repeat(4)}` };
  const [layer] = (await inspect(lines, { preview: 'true', s_srs: '4326' })).layers;
  t.strictSame([layer.count, layer.preview.features.length], [4, 2]);
});

t.test('fields that would be slow to decode are refused', async (t) => {
  t.match(
    await outcomeOf(asJson(TOWNS, { filter: '€'.repeat(3e6) })),
    /^400 .*6000000 bytes of text that is not ASCII/,
  );
});

t.test('a mistake in a field names the field', async (t) => {
  const mistakes = [
    { fields: { format: 'pdf' }, message: /"The format 'pdf' is unknown. Use one of: geojson, / },
    { fields: { layer: 'towns,cities' }, message: /"There is no layer 'cities'. Use one of: towns."/ },
    { fields: { a_srs: '4326', t_srs: '3857' }, message: /"a_srs only labels the data/ },
    { fields: { t_srs: mapfile }, message: /of t_srs is unknown/ },
    { fields: { spat: '1,2,3' }, message: /"spat needs four numbers, not '1,2,3'."/ },
    { fields: { select: 'name,height' }, message: /"The property 'height' is unknown."/ },
  ];
  for (const { fields, message } of mistakes) {
    const response = await asJson(TOWNS, fields);
    const text = await response.text();
    t.equal(response.status, 400);
    t.equal(JSON.parse(text).parameter, Object.keys(fields)[0]);
    t.match(text, message);
  }
});

t.test('each dialect of JSON is known by its content', async (t) => {
  const feature = (code) => JSON.stringify({ type: 'Feature', properties: { code }, geometry: null });
  const topology = (code) => ({ type: 'Point', coordinates: [1, 2], properties: { code } });
  const esri = (code) => ({ attributes: { code }, geometry: { x: 1, y: 2 } });
  for (const content of [
    `${feature(1)}\r\n${feature(2)}\r\n`,
    `\x1e${feature(1)}\n\x1e${feature(2)}\n`,
    `{"features":[\n${feature(1)},\n${feature(2)}\n],"type":"FeatureCollection"}`,
    JSON.stringify({
      type: 'Topology',
      arcs: [],
      objects: { a: { type: 'GeometryCollection', geometries: [1, 2].map(topology) } },
    }),
    JSON.stringify({
      geometryType: 'esriGeometryPoint',
      fields: [{ name: 'code', type: 'esriFieldTypeInteger' }],
      features: [1, 2].map(esri),
    }),
  ]) {
    const { features } = await jsonOf(asJson({ 'a.json': content }));
    t.strictSame(
      features.map(({ properties }) => properties.code),
      [1, 2],
      content.slice(0, 30),
    );
  }
});

t.test('GeoJSON that GDAL would misread is refused with the cure', async (t) => {
  const collection = (type) =>
    JSON.stringify({ type: 'FeatureCollection', features: [{ type, properties: { size: 1.5 }, geometry: null }] });
  t.match(await outcomeOf(asJson({ 'a.json': collection('feature') })), /^422 .*a.json .*GeoJSON spells/);
  const wide = Buffer.from(`\ufeff${collection('Feature')}`, 'utf16le');
  t.match(await outcomeOf(asJson({ 'a.geojson': wide })), /^422 .*save it as UTF-8/);
});

t.test('a file that is cut short is refused by name', async (t) => {
  const many = { 'many.gpkg': readFileSync(writeLayers(folder, manyPoints(2000))) };
  for (const format of ['geojson', 'geojsonseq', 'gpkg', 'flatgeobuf', 'kml', 'gml', 'gpx', 'shapezip']) {
    const files = await filesOf(send(many, { format }));
    const [name, bytes] = Object.entries(files)[0];
    const outcome = await outcomeOf(
      asJson({ ...files, [name]: bytes.subarray(0, Math.floor(bytes.length * 0.8) + 3) }),
    );
    t.match(outcome.slice(0, 600), new RegExp(`^422 .*${name}`), format);
    t.notMatch(outcome, server.tempFolder);
  }
  t.match(
    await outcomeOf(asJson({ 'a.zip': (await zipOf(shapefile)).subarray(0, 300) })),
    /^422 .*a\.zip cannot be unzipped/,
  );
});

t.test('nothing in an upload makes us read another file or a URL', async (t) => {
  let fetched = 0;
  const web = createServer((_request, response) => {
    fetched += 1;
    response.end(String(fetched));
  }).listen(0, '127.0.0.1');
  t.teardown(() => web.close());
  await once(web, 'listening');
  const url = `http://127.0.0.1:${web.address().port}/x`;
  const secret = join(folder, 'private.csv');
  writeFileSync(secret, 'a,b\nhush,1\n');
  const vrt = `<OGRVRTDataSource><OGRVRTLayer name="private"><SrcDataSource>${secret}</SrcDataSource></OGRVRTLayer></OGRVRTDataSource>`;
  const database = new Database(join(folder, 'data.gpkg'));
  database.exec("PRAGMA foreign_keys = OFF; CREATE VIEW v AS SELECT 1; UPDATE gpkg_contents SET table_name = 'v'");
  const uploads = [
    ...['a.vrt', 'a.geojson', 'a.gml', 'a.shp', 'a.tab', 'a'].map((name) => ({ [name]: vrt })),
    { 'a.zip': await zipOf({ 'a.vrt': vrt }) },
    { 'a.zip': (await zipOf({ 'xx/a.csv': 'a,b\n1,2\n' })).toString('latin1').replaceAll('xx/', '../') },
    {
      'a.json': `{"type":"FeatureCollection","crs":{"type":"l\\u0069nk","properties":{"href":"${url}"}},"features":[]}`,
    },
    { 'a.gpkg': database.serialize() },
  ];
  database.close();
  for (const files of uploads) {
    t.match(
      await outcomeOf(
        asJson(
          Object.fromEntries(Object.entries(files).map(([name, content]) => [name, Buffer.from(content, 'latin1')])),
        ),
      ),
      /^422 /,
      Object.keys(files)[0],
    );
  }
  const located = `xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance" xsi:schemaLocation="x ${url}?SERVICE=WFS&amp;REQUEST=DescribeFeatureType&amp;TYPENAME=a"`;
  const gml = `<!DOCTYPE a [<!ENTITY e SYSTEM "${secret}">]><FeatureCollection xmlns:gml="http://www.opengis.net/gml" ${located}><gml:featureMember><a><b>&e;</b></a></gml:featureMember></FeatureCollection>`;
  const named = `{"type":"FeatureCollection","crs":{"type":"name","properties":{"name":"${url}"}},"features":[]}`;
  for (const files of [{ 'a.csv': vrt }, { 'a.gml': gml }, { 'a.geojson': named }]) {
    t.notMatch(await outcomeOf(asJson(files)), 'hush');
  }
  t.equal(fetched, 0);
});

import { readdirSync } from 'node:fs';
import t from 'tap';
import { hasDriver, layerBlock, writeMap } from '../../support/data.js';
import {
  column,
  eventually,
  featuresOf,
  filesOf,
  jsonOf,
  metric,
  outcomeOf,
  readFeatures,
  textOf,
} from '../../support/read.js';
import { formatBlock, listing, manyPoints, MIXED, SITES, writeLayers } from '../../support/samples.js';
import { startServer, temporaryFolder } from '../../support/server.js';

const LONG_TEXT = 'Größe und Maß '.repeat(50).trim();
const AWKWARD = {
  name: 'awkward',
  args: ['-lco', 'FID=key', '-lco', 'GEOMETRY_NAME=shape'],
  type: 'GEOMETRYZ',
  fields: {
    fid: 'String',
    geom: 'Integer',
    WKT: 'String',
    größenordnung_a: 'Real',
    größenordnung_b: 'Real',
    story: 'String',
  },
  rows: [['POINT Z (1 2 3)', 'a', 1, 'w', 1e-20, 1.5e25, LONG_TEXT]],
};
const CURVES = { name: 'curves', rows: [['CIRCULARSTRING (0 0,1 1,2 0)']] };
const FORMS = ['simple', 'multipart', 'zip'].flatMap((form) =>
  ['memory', 'filesystem'].map((storage) => [form, storage]),
);
const OWN = [
  ...FORMS.map(([form, storage]) => [
    `${form}-${storage}`,
    'gml',
    `FORM=${form}`,
    `STORAGE=${storage}`,
    `FILENAME=out.${form === 'zip' ? 'zip' : 'gml'}`,
  ]),
  ['kml-stream', 'KML', 'STORAGE=stream', 'FORM=zip', 'FILENAME=out.kml'],
  ['ogr-json', 'GeoJSON', 'STORAGE=memory', 'FORM=simple', 'FILENAME=out.json'],
  ['ogr-csv', 'CSV', 'STORAGE=memory', 'FORM=simple', 'FILENAME=out.csv', 'LCO:GEOMETRY=AS_WKT'],
  ['raw-csv', 'CSV', 'STORAGE=stream', 'GUARD_FORMULAS=NO'],
  ['ids', 'GPKG', 'FORM=simple', 'FILENAME=out.gpkg', 'USE_FEATUREID=true'],
  ['broken', 'GPKG', 'STORAGE=memory', 'USE_FEATUREID=true'],
];
const BUILT_IN = [
  'geojson',
  'geojsonseq',
  'gml',
  'csv',
  'shapezip',
  'gpkg',
  'flatgeobuf',
  'kml',
  'gpx',
  'dxf',
  'mapinfo',
  'filegdb',
  'xlsx',
  'ods',
];

const folder = temporaryFolder(t);
const data = writeLayers(folder, SITES, MIXED, AWKWARD, CURVES, manyPoints(6000, 100));
const layer = (name, metadata = '', table = name) => layerBlock(name, data, { keywords: `DATA "${table}"`, metadata });
const layers = [
  layer('sites', '"gml_exclude_items" "secret" "gml_featureid" "code"'),
  ...['mixed', 'awkward', 'curves'].map((name) => layer(name)),
  layer('many', '"gml_featureid" "rank"'),
  layer('gpkg_like', '"gml_label_type" "Integer" "gml_include_items" "code"', 'sites'),
  layer('mistyped', '"gml_label_type" "Integer"', 'sites'),
];
const body = [...OWN.map((format) => formatBlock(...format)), ...layers].join('\n');
const server = await startServer(t, [
  writeMap(folder, body, { metadata: listing(...OWN.map(([name]) => name), ...BUILT_IN) }),
]);
const get = (TYPENAMES, OUTPUTFORMAT, more) => server.wfs({ TYPENAMES, OUTPUTFORMAT, ...more });
const features = (...args) => featuresOf(get(...args));
const CODES = [1, 2, 3, 4, 5];

t.test('each FORM, from memory and from disk, and a stream', async (t) => {
  for (const [form, storage] of FORMS) {
    const response = await get('sites', `${form}-${storage}`);
    t.match(
      response.headers.get('content-type'),
      { simple: 'application/x-simple', multipart: 'multipart/mixed', zip: 'application/zip' }[form],
    );
    const files = await filesOf(response);
    t.strictSame(Object.keys(files), form === 'simple' ? ['out.gml'] : ['out.gml', 'out.xsd']);
    t.strictSame(column(readFeatures(files), 'code'), CODES, `${form} from ${storage}`);
  }
  const [streamed, again] = await Promise.all([features('many', 'kml-stream'), features('sites', 'kml-stream')]);
  t.strictSame([streamed.length, again.length], [6000, hasDriver('LIBKML') ? 5 : 4]);
});

t.test('values survive where the format can hold them', async (t) => {
  for (const format of ['geojson', 'ogr-json', 'geojsonseq', 'gpkg', 'flatgeobuf', 'zip-memory']) {
    const found = await features('sites', format);
    t.match(
      found[0].properties,
      { label: 'Tromsø', ratio: 0.1, open: true, seen: /^2020-02-29T23:59:58.125(Z|\+00:00)$/ },
      format,
    );
    t.strictSame(
      column(found, 'big').map((value) => value ?? null),
      [9007199254740993n, -7, 0, null, 12],
    );
    // GDAL reads a null of FlatGeobuf or GML as a property that is not there.
    t.strictSame(
      [found[1].properties.label, found[2].geometry, found[4].properties.label ?? null],
      ['東京 <&> "x"', null, null],
    );
    t.notMatch(JSON.stringify(Object.keys(found[0].properties)), /secret|ogrserve/);
  }
  const [first] = await features('sites', 'shapezip');
  t.match(first.properties, { big: 9007199254740993n, seen: '2020-02-29T23:59:58.125Z', day: '2020-02-29' });
});

t.test('every built-in format keeps every row that it can, and has a valid empty file', async (t) => {
  // Only LIBKML reads a KML back whole.
  const drivers = { xlsx: 'XLSX', ods: 'ODS', kml: 'LIBKML' };
  for (const format of BUILT_IN.filter((name) => !drivers[name] || hasDriver(drivers[name]))) {
    const codes = new Set(column(await features('mixed', format), format === 'gpx' ? 'ogr_code' : 'code').map(Number));
    if (format === 'dxf') t.ok((await features('mixed', format)).length >= 6, format);
    else t.strictSame([...codes].sort(), [1, 2, 3, 4, 5, 6, 7], format);
    t.equal((await features('sites', format)).length, format === 'dxf' ? 4 : 5, format);
    t.ok((await features('sites,mixed', format)).length >= 10, `two layers as ${format}`);
    const empty = await filesOf(get('sites', format, { BBOX: '-5,-5,-4,-4' }));
    // GDAL does not open a sequence with no feature.
    if (format === 'geojsonseq') t.equal(Object.values(empty).join('').trim(), '', `nothing as ${format}`);
    else t.strictSame(readFeatures(empty), [], `nothing as ${format}`);
  }
});

t.test('a tuned encoder writes what its OGR twin does', async (t) => {
  const essence = (found) =>
    found.map(({ id, properties, geometry }) => ({ id, properties: { ...properties, WKT: 0, _WKT: 0 }, geometry }));
  for (const name of ['sites', 'mixed', 'many']) {
    t.strictSame(essence(await features(name, 'geojson')), essence(await features(name, 'ogr-json')), name);
    const tuned = await features(name, 'csv');
    const twin = await features(name, 'ogr-csv');
    // The two may spell one real differently.
    for (const { properties } of [...tuned, ...twin]) properties.ratio = Number(properties.ratio ?? 0);
    t.strictSame(essence(tuned), essence(twin), name);
  }
});

t.test('Shapefiles are split by kind, and lose no name, digit or letter', async (t) => {
  const found = await features('mixed', 'shapezip');
  t.strictSame(
    found
      .map(({ layer, properties }) => `${layer} ${properties.code}`)
      .sort()
      .join(),
    'mixed_line 3,mixed_line 7,mixed_point 1,mixed_point 2,mixed_point 6,mixed_point 7,mixed_polygon 4,mixed_polygon 5',
  );
  const [{ properties, geometry }] = await features('awkward', 'shapezip');
  const values = Object.values(properties);
  t.strictSame(
    [values.slice(0, 5), values.slice(5).join(''), geometry.coordinates],
    [['a', 1, 'w', 1e-20, 1.5e25], LONG_TEXT, [1, 2, 3]],
  );
});

t.test("columns named like a format's own keep their names", async (t) => {
  for (const format of ['gpkg', 'csv', 'ogr-csv']) {
    const [{ properties, geometry }] = await features('awkward', format);
    t.strictSame(
      [properties.fid, Number(properties.geom), properties[format === 'ogr-csv' ? 'WKT_2' : 'WKT']],
      ['a', 1, 'w'],
      format,
    );
    if (format === 'gpkg') t.strictSame(geometry.coordinates, [1, 2, 3]);
  }
  t.match(await textOf(get('awkward', 'ogr-csv')), 'POINT Z (1 2 3)');
  t.equal((await features('gpkg_like', 'gpkg')).length, 5);
  t.strictSame((await features('sites', 'ids', { RESOURCEID: 'sites.4' }))[0].id, 4);
});

t.test('curves, fieldless layers, other systems and formulas', async (t) => {
  for (const format of ['geojson', 'shapezip']) {
    t.match(await features('curves', format), [{ geometry: { type: 'LineString', coordinates: { length: 47 } } }]);
  }
  t.strictSame((await features('curves', 'gpkg'))[0].properties, {});
  const mercator = await jsonOf(get('sites,mixed', 'geojson', { SRSNAME: 'EPSG:3857' }));
  t.match(mercator, {
    crs: { properties: { name: /EPSG::3857/ } },
    features: { 0: { id: 'sites.1' }, 5: { id: 'mixed.1' } },
  });
  t.equal(Math.round(mercator.features[0].geometry.coordinates[0]), 1196685);
  t.strictSame(
    (await features('sites', 'kml', { SRSNAME: 'EPSG:3857' }))[0].geometry.coordinates.slice(0, 2),
    [10.75, 59.91],
  );
  for (const format of ['csv', 'ogr-csv']) {
    t.match(await textOf(get('sites', format)), /,"?-7"?,-1234.5678,[^]*,'=SUM\(A1\),/);
  }
  t.match(await textOf(get('sites', 'raw-csv')), ',=SUM(A1),');
});

t.test('no request leaves anything behind, whether it ends well or not', async (t) => {
  const leftovers = async () => [readdirSync(server.tempFolder), await metric(server, 'vsimem_entries')];
  t.match(await outcomeOf(get('mistyped', 'geojson')), /^500 [^]*ExceptionReport/);
  t.strictSame(await leftovers(), [[], 0]);
  t.equal(await metric(server, 'workers_replaced'), 0, 'these workers ran every request above');
  t.match(await outcomeOf(get('many', 'broken')), /^500 [^]*cannot be written as broken/);
  await eventually(async () => (await metric(server, 'workers_replaced')) === 1);
  t.strictSame(await leftovers(), [[], 0], 'a worker whose driver failed is replaced');
});

import { join } from 'node:path';
import gdal from 'gdal-async';
import t from 'tap';
import { layerBlock, writeLayer, writeMap } from '../../../support/data.js';
import { column, jsonOf, outcomeOf, textOf } from '../../../support/read.js';
import { listing, writeLayers } from '../../../support/samples.js';
import { startServer, temporaryFolder } from '../../../support/server.js';

const folder = temporaryFolder(t);
const rows = [
  ['POINT (50.08 50)', 1, '<b>far</b>', '2020-05-01'],
  ['POINT (50.02 50)', 2, 'near', '2021-05-01'],
  ['POINT (50 50.5)', 3, 'away', null],
];
const data = writeLayers(folder, {
  name: 'spots',
  type: 'POINT',
  fields: { code: 'Integer', label: 'String', day: 'Date' },
  rows,
});
for (const [name, value] of [
  ['old', 0.1],
  ['new', 0.2],
]) {
  const raster = gdal.drivers.get('GTiff').create(join(folder, `${name}.tif`), 2, 1, 1, 'Float32');
  raster.geoTransform = [49.5, 1, 0, 50.5, 0, -1];
  raster.bands.get(1).noDataValue = -1;
  raster.bands.get(1).pixels.write(0, 0, 2, 1, Float32Array.of(value, -1));
  raster.close();
}
const square = 'POLYGON ((49 49,49 51,52 51,52 49,49 49))';
writeLayer(join(folder, 'index.shp'), {
  name: 'index',
  format: 'ESRI Shapefile',
  type: 'POLYGON',
  fields: { location: 'String', day: 'Date' },
  rows: [
    [square, 'old.tif', '2020-01-01'],
    [square, 'new.tif', '2021-01-01'],
  ],
});

const layer = (name, keywords = '', metadata = '') => layerBlock(name, data, { keywords, metadata });
const raster = (name, source) =>
  `LAYER NAME ${name} TYPE RASTER TEMPLATE x ${source} METADATA "gml_include_items" "all" "gml_types" "auto" "wms_timeitem" "day" END END`;
const layers = [
  layer('spots', 'GROUP "both"', '"wms_timeitem" "day"'),
  layer('wide', 'GROUP "both" TOLERANCE 60 TOLERANCEUNITS KILOMETERS'),
  layer('zoomed', 'MAXSCALEDENOM 1000'),
  layer('classed', 'CLASS EXPRESSION ([code] = 2) END CLASS TEMPLATE "x" END').replace('TEMPLATE "query"', ''),
  layer('mute').replace('TEMPLATE "query"', ''),
  raster('height', 'DATA "old.tif"'),
  raster('series', 'TILEINDEX "index.shp"'),
];
const server = await startServer(t, [
  writeMap(folder, layers.join('\n'), { metadata: listing('geojson') }),
  '--renderer-url',
  'http://127.0.0.1/draw?',
]);
// A pixel is a tenth of a degree, and the click is on 50, 50.
const VIEW = {
  SERVICE: 'WMS',
  VERSION: '1.3.0',
  REQUEST: 'GetFeatureInfo',
  CRS: 'EPSG:4326',
  BBOX: '44.95,44.95,55.05,55.05',
  WIDTH: 101,
  HEIGHT: 101,
  I: 50,
  J: 50,
};
const click = (QUERY_LAYERS, more) =>
  server.get('/ows', { ...VIEW, QUERY_LAYERS, FEATURE_COUNT: 9, INFO_FORMAT: 'geojson', ...more });
const found = async (name, ...args) => column((await jsonOf(click(...args))).features, name);

t.test('what a click finds', async (t) => {
  t.strictSame(await found('code', 'spots'), [1, 2], "the source's order");
  t.strictSame(await found('code', 'spots', { FEATURE_COUNT: 1 }), [2], 'the nearest');
  t.strictSame(await found('code', 'spots', { RADIUS: 0.5 }), [2]);
  t.strictSame(await found('code', 'both'), [1, 2, 1, 2, 3], 'a group, with TOLERANCE in its units');
  t.strictSame(await found('code', 'spots', { TIME: '2020' }), [1]);
  t.strictSame(await found('code', 'spots', { CQL_FILTER: "label = 'near'" }), [2]);
  t.strictSame([await found('code', 'zoomed'), await found('code', 'classed')], [[], [1]]);
  t.strictSame(
    await found('code', 'spots', { VERSION: '1.1.1', BBOX: '49,40,51,60', I: '', J: '', X: 52, Y: 50, RADIUS: 0.15 }),
    [2],
  );
});

t.test('text, HTML and GML', async (t) => {
  const text = (INFO_FORMAT) => textOf(click('spots', { INFO_FORMAT }));
  t.match(await text('text/plain'), "Layer 'spots'\n  Feature 1: \n    code = '1'");
  t.match(await text('text/html'), '<td>&lt;b&gt;far&lt;/b&gt;</td>');
  t.match(await text('application/vnd.ogc.gml'), /<spots_layer>[^]*<spots_feature>[^]*<label>near</);
});

t.test('rasters give their pixel, and nothing for nodata', async (t) => {
  t.match((await jsonOf(click('height'))).features, [{ properties: { x: 50, y: 50, value_0: 0.1 } }]);
  t.strictSame([await found('value_0', 'height', { I: 60 }), await found('value_0', 'height', { I: 0 })], [[], []]);
  t.strictSame(
    [await found('value_0', 'series'), await found('value_0', 'series', { TIME: '2020' })],
    [[0.2, 0.1], [0.1]],
  );
});

t.test('capabilities and exceptions', async (t) => {
  for (const VERSION of ['1.1.1', '1.3.0']) {
    const capabilities = await textOf(server.get('/ows', { SERVICE: 'WMS', REQUEST: 'GetCapabilities', VERSION }));
    t.match(
      capabilities,
      /<GetMap>.*127.0.0.1\/draw[^]*application\/geo\+json[^]*<Name>both<[^]*queryable="0"><Name>mute/,
    );
  }
  t.match(await outcomeOf(click('spots', { REQUEST: 'GetMap' })), /^400 [^]*draws no maps/);
  const cases = {
    LayerNotQueryable: ['mute'],
    LayerNotDefined: ['x'],
    InvalidPoint: ['spots', { I: 900 }],
    InvalidCRS: ['spots', { CRS: 'EPSG:1' }],
    InvalidFormat: ['spots', { INFO_FORMAT: 'x' }],
  };
  for (const [code, args] of Object.entries(cases)) {
    t.match(await outcomeOf(click(...args)), new RegExp(`^400 [^]*code="${code}"`));
  }
});

// The export options that read or change rows before the encoder sees them, through a real server.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import t from 'tap';
import { layerBlock, writeMap } from '../../../support/data.js';
import { column, jsonOf, outcomeOf, textOf } from '../../../support/read.js';
import { listing, manyPoints, SITES, writeLayers } from '../../../support/samples.js';
import { startServer, temporaryFolder } from '../../../support/server.js';

const folder = temporaryFolder(t);
const data = writeLayers(folder, SITES, manyPoints(2500));
const listsPath = join(folder, 'lists.geojson');
const withLists = (properties) => ({ type: 'Feature', geometry: { type: 'Point', coordinates: [1, 2] }, properties });
const lists = [
  withLists({ code: 1, one: ['a'], tag: [1, 2], tag2: 'own' }),
  withLists({ code: 2, one: ['b'], tag: Array(501).fill(0), tag2: 'own' }),
];
writeFileSync(listsPath, JSON.stringify({ type: 'FeatureCollection', features: lists }));

const REALS = ['0.30000000000000004', 'NaN', '-Infinity'];
const realsPath = join(folder, 'reals.geojson');
const reals = REALS.map((real) => withLists({ real }));
writeFileSync(realsPath, JSON.stringify({ type: 'FeatureCollection', features: reals }));

const layers = [
  layerBlock('reals', realsPath, { metadata: '"gml_real_type" "Real"' }),
  ...['sites', 'many'].map((name) => layerBlock(name, data, { keywords: `DATA "${name}"` })),
  layerBlock('lists', listsPath),
];
const server = await startServer(t, [writeMap(folder, layers.join(''), { metadata: listing('geojson', 'csv') })]);
const get = (TYPENAMES, more) => server.wfs({ TYPENAMES, OUTPUTFORMAT: 'geojson', ...more });
const features = async (...args) => (await jsonOf(get(...args))).features;

t.test('ids, values and their order come through ogr2ogr unchanged', async (t) => {
  const withoutGeometry = (found) => found.map(({ id, properties }) => ({ id, properties }));
  for (const name of ['sites', 'many']) {
    const plain = await features(name, { SORTBY: 'code DESC' });
    const reshaped = await features(name, { SORTBY: 'code DESC', NLT: 'MULTIPOINT' });
    t.strictSame(withoutGeometry(reshaped), withoutGeometry(plain), name);
    t.strictSame(reshaped[0].geometry, { type: 'MultiPoint', coordinates: [plain[0].geometry.coordinates] });
  }
});

t.test('so do NaN, Infinity and the last digit of a real', async (t) => {
  const csv = await textOf(get('reals', { OUTPUTFORMAT: 'csv', NLT: 'MULTIPOINT' }));
  const [, ...rows] = csv.trim().split('\n');
  t.strictSame(
    rows.map((row) => row.split(',').at(-1)),
    REALS,
  );
});

t.test('a page is cut before its rows are clipped', async (t) => {
  const page = await jsonOf(get('sites', { COUNT: 2, CLIPSRC: '100,0,150,50' }));
  t.hasStrict(page, { numberMatched: 5, numberReturned: 1 });
  t.strictSame(column(page.features, 'code'), [2]);
});

t.test('wrapdateline needs degrees', async (t) => {
  const outcome = await outcomeOf(get('sites', { WRAPDATELINE: 'true', SRSNAME: 'EPSG:3857' }));
  t.match(outcome, /^400 [^]*wrapdateline needs an answer in a geographic CRS/);
});

t.test('splitlistfields goes by the longest list of the page, up to a limit', async (t) => {
  const [first] = await features('lists', { SPLITLISTFIELDS: 'true', COUNT: 1 });
  t.strictSame(first.properties, { code: 1, one: 'a', tag1: 1, tag2_2: 2, tag2: 'own' });
  t.match(await outcomeOf(get('lists', { SPLITLISTFIELDS: 'true' })), /^400 [^]*at most 500 properties of a list/);
});

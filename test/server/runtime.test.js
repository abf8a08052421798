import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import t from 'tap';
import { Runtime } from '../../dist/src/server/runtime.js';
import { withDefaults } from '../../dist/src/server/settings/settings.js';
import { layerBlock, writeLayer, writeMap } from '../support/data.js';
import { SITES, writeLayers } from '../support/samples.js';
import { temporaryFolder } from '../support/server.js';

const folder = temporaryFolder(t);
const data = writeLayers(folder, SITES);
const logged = [];
const log = {
  info: (message) => logged.push(`info: ${message}`),
  warn: (message) => logged.push(`warn: ${message}`),
  error: (message) => logged.push(`error: ${message}`),
};
const runtime = await Runtime.start(withDefaults({ workers: 2, cacheFolder: join(folder, '.cache') }), log);
t.teardown(() => runtime.close());

async function examine(options, source = data) {
  const [map] = await runtime.load([writeMap(folder, layerBlock('a', source, options))]);
  return runtime.examine(map);
}

async function problemsOf(options, source) {
  const { problems } = await examine(options, source);
  return problems.map(({ severity, message }) => `${severity}: ${message.replace('layer a: ', '')}`);
}

t.test('what is wrong with a layer', async (t) => {
  t.strictSame(await problemsOf({}), []);
  for (const [metadata, expected] of [
    ['"gml_featureid" "nope"', 'warning: gml_featureid names nope, which is not a column'],
    ['"wfs_getfeature_formatlist" "csv,gml3,nope"', 'warning: the format nope is listed, but is not on offer'],
    ['"wfs_srs" "EPSG:999999"', 'warning: the CRS EPSG:999999 is listed, but PROJ does not know it'],
    ['"ows_enable_request" "!*"', 'warning: no request is enabled for it; set ows_enable_request'],
    ['"ows_extent" "0 0 1"', 'error: ows_extent needs four numbers'],
    ['"ows_extent" "0 0 1 north"', 'error: ows_extent needs four numbers'],
  ]) {
    t.strictSame(await problemsOf({ metadata }), [expected]);
  }
  t.strictSame(await problemsOf({ keywords: 'PROJECTION "init=epsg:999999" END' }), [
    'error: PROJ does not know the PROJECTION EPSG:999999',
  ]);
  t.match(await problemsOf({ keywords: 'FILTER ([nope] = 1)' }), [/^error: FILTER: .*nope/]);
  t.strictSame(await problemsOf({ keywords: 'VALIDATION "year" "^[0-9]+$" END' }, '%year%.gpkg'), [
    'warning: The parameter year is required.',
  ]);
});

t.test('a layer that only opens with a value asks for it, and is no error', async (t) => {
  const validation = 'VALIDATION "v" "^[a-z0-9]+$" END';
  for (const [keywords, value] of [
    ['DATA "select * from sit%v%"', 'es'],
    ['FILTER ([code] IN "%v%")', '1'],
  ]) {
    const options = { keywords: `${validation} ${keywords}` };
    t.match(await problemsOf(options), [/^warning: it does not open without a value for v, or "default_v"/]);
    const [map] = await runtime.load([writeMap(folder, layerBlock('a', data, options))]);
    const open = (...parameters) => runtime.catalog.open(map, map.layers[0], 'wfs', new Map(parameters));
    await t.rejects(open(), { status: 400, message: 'The parameter v is required.' });
    t.equal((await open(['v', value])).name, 'a');
  }
  const ofLostFile = await problemsOf({ keywords: `${validation} FILTER ([code] IN "%v%")` }, 'lost.gpkg');
  t.match(ofLostFile, [/^error: .*lost\.gpkg/], 'another cause is still an error');
});

t.test('metadata overrides the keywords of a layer', async (t) => {
  const keywords = 'EXTENT 0 0 9 9 MAXFEATURES 9';
  const plain = await examine({ keywords });
  t.hasStrict(plain.layers[0], { extent: [0, 0, 9, 9], maxFeatures: 9 });
  const stated = await examine({ keywords, metadata: '"ows_extent" "1,2 3 4" "wfs_maxfeatures" "2"' });
  t.hasStrict(stated.layers[0], { extent: [1, 2, 3, 4], maxFeatures: 2 });
});

t.test('data with no mapfile', async (t) => {
  const layer = { name: 'bare', type: 'POINT', rows: [['POINT (7 50)']], crs: null, fields: {} };
  const path = writeLayer(join(folder, 'bare.shp'), { ...layer, format: 'ESRI Shapefile' });
  const [map] = await runtime.load([path]);
  t.hasStrict(map, { name: 'bare', layers: [{ name: 'bare', type: 'point', crs: 'EPSG:4326' }] });
  t.match(logged.at(-1), /^warn: layer bare names no CRS, and is taken to be in WGS 84/);

  const empty = join(folder, 'empty');
  mkdirSync(empty);
  await t.rejects(runtime.load([empty]), { message: `there is no vector data in ${empty}` });
});

t.test('two maps cannot share a name', async (t) => {
  const other = join(folder, 'other.map');
  writeFileSync(other, 'MAP NAME "test" END');
  await t.rejects(runtime.load([writeMap(folder, ''), other]), {
    message: 'two maps are named test; give each its own NAME',
  });
});

t.test('a reload is stopped by a new error, but not by an old one', async (t) => {
  const broken = (name) => layerBlock(name, data, { keywords: 'JOIN END' });
  const names = () => runtime.maps[0].layers.map(({ name }) => name);
  const metadata = '"ows_onlineresource" "https://old.example/"';
  const mapfile = writeMap(folder, broken('old') + layerBlock('a', data), { metadata });
  await runtime.serve([mapfile]);
  t.match(logged.join('\n'), 'warn: map test: its onlineresource sends clients to https://old.example/;');

  writeMap(folder, layerBlock('b', data) + broken('old'));
  t.equal(await runtime.reload([mapfile]), true);
  t.strictSame(names(), ['b']);

  writeMap(folder, layerBlock('c', data) + broken('new'));
  t.equal(await runtime.reload([mapfile]), false);
  t.strictSame(names(), ['b']);
  t.match(logged.at(-1), /^error: the reload failed, so the old maps stay: .*layer new is not published: JOIN/);
});

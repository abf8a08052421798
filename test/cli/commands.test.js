import { spawnSync } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import t from 'tap';
import { layerBlock, writeMap } from '../support/data.js';
import { column, jsonOf, readFeatures } from '../support/read.js';
import { items } from '../support/samples.js';
import { BIN, startServer, temporaryFolder } from '../support/server.js';

const folder = temporaryFolder(t);
const run = (args, env) =>
  spawnSync(process.execPath, [BIN, ...args], {
    cwd: folder,
    encoding: 'utf8',
    env: {
      ...process.env,
      NODE_OPTIONS: '--enable-source-maps',
      OGRSERVE_CACHE_FOLDER: join(folder, '.cache'),
      ...env,
    },
  });
writeFileSync(join(folder, 'towns.csv'), 'name,size,lat,lon\nOld Town,1,50,7\nOld Town,2,51,8\n');

t.test('check lists what is published and what is wrong', async (t) => {
  const layers =
    layerBlock('towns', 'towns.csv', { metadata: '"gml_featureid" "name"' }) + layerBlock('gone', 'gone.gpkg');
  const { status, stdout } = run(['check', writeMap(folder, layers)]);
  t.equal(status, 1);
  for (const expected of [
    /towns: 2 features, Point, EPSG:4326/,
    /error: .*test\.map:\d+:\d+: layer gone: there is no file/,
    /not unique/,
    /"Old Town" is not an XML name/,
  ])
    t.match(stdout, expected);
  t.match(run(['check', join(import.meta.dirname, '../../mapfiles/demo.map')]), {
    status: 0,
    stdout: /countries: 241 features[^]*no errors/,
  });
});

t.test('init writes the mapfile that serving the data uses', async (t) => {
  t.equal(run(['init', 'towns.csv', '-o', 'towns.map']).status, 0);
  t.match(run(['init', 'towns.csv', '-o', 'towns.map']), { status: 1, stderr: /exists already/ });
  for (const source of [join(folder, 'towns.map'), join(folder, 'towns.csv'), folder]) {
    const server = await startServer(t, [source]);
    t.strictSame((await jsonOf(server.get(items('towns'), { f: 'geojson' }))).features[1].properties, {
      name: 'Old Town',
      size: 2,
      lat: 51,
      lon: 8,
    });
  }
});

t.test('export', async (t) => {
  t.equal(
    run([
      'export',
      'towns.csv',
      'towns',
      '-o',
      'out.gpkg',
      '--filter',
      'size > 1',
      '--t_srs',
      'EPSG:3857',
      '--nln',
      'big',
    ]).status,
    0,
  );
  const features = readFeatures({ 'out.gpkg': readFileSync(join(folder, 'out.gpkg')) });
  t.strictSame(
    [column(features, 'size'), features[0].layer, Math.round(features[0].geometry.coordinates[0])],
    [[2], 'big', 890556],
  );
  t.match(run(['export', 'towns.csv', '-o', 'out.gpkg']), { status: 1, stderr: /--overwrite/ });
  t.match(run(['export', 'towns.csv', '-o', '-', '-f', 'csv', '--lco', 'SEPARATOR=TAB']).stdout, 'WKT\tname\tsize');
});

t.test('bad settings are named', async (t) => {
  t.match(run(['serve', 'towns.csv', '--port', 'x']), { status: 1, stderr: /--port.*whole number/ });
  t.match(run(['serve', 'towns.csv'], { OGRSERVE_MAX_BODY_SIZE: 'lots' }), {
    status: 1,
    stderr: /OGRSERVE_MAX_BODY_SIZE: expected a size/,
  });
  t.match(run(['serve', 'none.map']), { status: 1, stderr: /there is no file none\.map/ });
});

import { spawnSync } from 'node:child_process';
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import t from 'tap';
import { layerBlock, writeMap } from '../support/data.js';
import { skipWithoutPostgres, startPostgres } from '../support/postgres.js';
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
  ]) {
    t.match(stdout, expected);
  }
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

t.test('init leaves the password of a database out', { skip: skipWithoutPostgres() }, async (t) => {
  const database = await startPostgres();
  t.teardown(database.stop);
  await database.query('CREATE TABLE stops (id integer PRIMARY KEY, geom geometry(Point, 4326))');
  for (const withPassword of [
    (password) => database.url.replace('@', `:${password}@`),
    (password) => `PG:${database.connection} password=${password}`,
  ]) {
    const { stdout, stderr } = run(['init', withPassword('hush')]);
    t.match(stdout, `CONNECTION "${withPassword('${PGPASSWORD}')}"`);
    t.notMatch(stdout, 'hush');
    t.match(stderr, 'The password is left out');
  }
});

t.test('export', async (t) => {
  const exportTowns = (...args) => run(['export', 'towns.csv', ...args]);
  const flags = ['--filter', 'size > 1', '--t_srs', 'EPSG:3857', '--nln', 'big'];
  t.hasStrict(exportTowns('towns', '-o', 'out.gpkg', ...flags), {
    status: 0,
    stderr: 'Wrote 1 features to out.gpkg.\n',
  });
  const features = readFeatures({ 'out.gpkg': readFileSync(join(folder, 'out.gpkg')) });
  t.strictSame(column(features, 'size'), [2]);
  t.equal(features[0].layer, 'big');
  t.equal(Math.round(features[0].geometry.coordinates[0]), 890556);
  t.match(exportTowns('-o', 'out.gpkg'), { status: 1, stderr: /--overwrite/ });
  t.match(exportTowns('-o', '-', '-f', 'csv', '--lco', 'SEPARATOR=TAB').stdout, 'WKT\tname\tsize');
});

t.test('export from a mapfile ignores its caps, and says what it cannot tell', async (t) => {
  const layers = [
    layerBlock('capped', 'towns.csv', { keywords: 'MAXFEATURES 1' }),
    layerBlock('other', 'towns.csv'),
    layerBlock('joined', 'towns.csv', { keywords: 'JOIN END' }),
  ];
  const mapfile = writeMap(folder, layers.join(''));
  const exportMap = (...args) => run(['export', mapfile, ...args]);

  writeFileSync(join(folder, 'out.json'), 'old');
  t.equal(exportMap('capped', '-o', 'out.json', '--overwrite').stderr, 'Wrote 2 features to out.json.\n');
  t.equal(JSON.parse(readFileSync(join(folder, 'out.json'), 'utf8')).features.length, 2);
  t.match(exportMap('-o', 'out.csv'), {
    status: 1,
    stderr: /layer joined is not published.*\nogrserve: name a layer: capped, other\n/,
  });
  t.match(exportMap('other', '-o', 'out.shp'), { status: 1, stderr: /a Shapefile is written as a \.zip; or give/ });
  t.match(exportMap('other', '-o', 'out.what'), { status: 1, stderr: /out\.what tells no format; .* one of .*csv/ });
  t.equal(existsSync(join(folder, 'out.what')), false);
});

t.test('bad settings are named', async (t) => {
  t.match(run(['serve', 'towns.csv', '--port', 'x']), { status: 1, stderr: /--port.*whole number/ });
  t.match(run(['serve', 'towns.csv'], { OGRSERVE_MAX_BODY_SIZE: 'lots' }), {
    status: 1,
    stderr: /OGRSERVE_MAX_BODY_SIZE: expected a size/,
  });
  t.match(run(['serve', 'none.map']), { status: 1, stderr: /there is no file none\.map/ });
});

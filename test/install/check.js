// Installs ogrserve outside the checkout, in each way that users do, and has it do the main job.
import assert from 'node:assert/strict';
import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { freePort } from '../support/database-process.js';
import { startPostgres } from '../support/postgres.js';
import { column, eventually, featuresOf, jsonOf, textOf } from '../support/read.js';

const root = join(import.meta.dirname, '../..');
const work = mkdtempSync(join(tmpdir(), 'ogrserve-install-'));

/** Runs a program in a folder, and gives what it printed. */
function run(cwd, program, ...args) {
  const output = execFileSync(program, args, { cwd, stdio: ['ignore', 'pipe', 'inherit'] });
  return String(output).trim();
}

/** Starts a server, calls `check` with a function that gets a path and with the server's variables, and stops it. */
async function serving([program, ...args], env, check) {
  const port = await freePort();
  const settings = {
    ...process.env,
    PORT: port,
    OGRSERVE_PORT: port,
    OGRSERVE_LOG_LEVEL: 'warn',
    OGRSERVE_CACHE_FOLDER: join(work, 'cache'),
    ...env,
  };
  const server = spawn(program, args, { cwd: work, env: settings, stdio: 'inherit' });
  const exited = once(server, 'exit');
  try {
    await eventually(() => fetch(`http://127.0.0.1:${port}/healthz`).catch(() => false));
    await check((path) => fetch(`http://127.0.0.1:${port}${path}`), settings);
  } finally {
    server.kill();
    await exited;
  }
}

/** The manual's example of the library must compile against the package in `folder`, and serve. */
async function checkLibraryExample(folder) {
  const manual = readFileSync(join(root, 'docs/installation.md'), 'utf8');
  const [, example] = /```ts\n([^]*?)```/.exec(manual);
  writeFileSync(join(folder, 'example.ts'), example);
  const language = ['--strict', '--module', 'nodenext', '--target', 'es2022'];
  const types = ['--typeRoots', join(root, 'node_modules/@types'), '--types', 'node', '--skipLibCheck'];
  run(folder, join(root, 'node_modules/.bin/tsc'), ...language, ...types, 'example.ts');
  await serving([process.execPath, join(folder, 'example.js')], {}, async (get) => {
    const { numberMatched } = await jsonOf(get('/geo/ogcapi/collections/towns/items'));
    assert.equal(numberMatched, 1);
  });
}

async function checkPackage(name, specifier) {
  const folder = join(work, name);
  mkdirSync(folder);
  writeFileSync(join(folder, 'package.json'), '{"type":"module"}');
  run(folder, 'npm', 'install', '--no-audit', '--no-fund', specifier);
  await serving([join(folder, 'node_modules/.bin/ogrserve'), 'serve', 'towns.csv'], {}, async (get) => {
    const features = await featuresOf(
      get('/ows?SERVICE=WFS&VERSION=2.0.0&REQUEST=GetFeature&TYPENAMES=towns&OUTPUTFORMAT=shapezip'),
    );
    assert.deepEqual(column(features, 'name'), ['Köln']);
    assert.match(await textOf(get('/')), /towns/);
    assert.match(await textOf(get('/assets/site.js')), /OpenLayers/);
  });
  await checkLibraryExample(folder);
  console.log(`installed from ${name}: ok`);
}

/** The steps of the Dockerfile, and the maps of compose.yaml. */
async function checkImage() {
  const image = join(work, 'image');
  run(root, 'docker/build.sh', image);
  run(root, 'docker/runtime.sh');
  const database = await startPostgres();
  try {
    await database.query(readFileSync(join(root, 'docker/sample.sql'), 'utf8'));
    const command = [
      process.execPath,
      join(image, 'dist/src/cli/main.js'),
      'serve',
      join(image, 'mapfiles/demo.map'),
      join(root, 'docker/postgis.map'),
    ];
    await serving(command, { PGHOST: database.host, PGPORT: database.port }, async (get, env) => {
      execFileSync(process.execPath, [join(image, 'docker/health.js')], { env });
      const countries = await featuresOf(get('/ogcapi/collections/countries/items?f=gpkg'));
      assert.equal(countries.length, 241);
      const grid = await jsonOf(get('/ogcapi/maps/postgis/collections/grid/items'));
      assert.equal(grid.numberMatched, 576);
    });
  } finally {
    await database.stop();
  }
  console.log("the image's steps: ok");
}

try {
  writeFileSync(join(work, 'towns.csv'), 'name,lat,lon\nKöln,50.9,7\n');
  const packOutput = run(root, 'npm', 'pack', '--silent', '--pack-destination', work);
  const tarball = packOutput.split('\n').at(-1);
  await checkPackage('pack', join(work, tarball));
  const commit = run(root, 'git', 'rev-parse', 'HEAD');
  await checkPackage('git', `git+file://${root}#${commit}`);
  if (process.argv.includes('--image')) await checkImage();
} finally {
  rmSync(work, { recursive: true, force: true });
}

// Makes a checkout ready to run: packages, native modules, dist/ and the demo's data. Each step is skipped when done.
//   --system-gdal  use the system's GDAL even where gdal-async's binary can be downloaded
//   --for-package  make only what `npm pack` ships: dist/ with its .d.ts files
import { existsSync, readdirSync, readFileSync, statSync, utimesSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { parseArgs } from 'node:util';
import zlib from 'node:zlib';
import { setUpNativeModules } from './setup/native.js';
import { command, run, say, SetupError } from './setup/run.js';

// Not import.meta.dirname, so that a Node too old for it gets as far as the message below.
const root = fileURLToPath(new URL('..', import.meta.url));
const inRoot = (...path) => join(root, ...path);
const node = (...args) => run(process.execPath, args, { cwd: root });

/** A missing file reads as an empty object. */
function readJson(...path) {
  const file = inRoot(...path);
  return existsSync(file) ? JSON.parse(readFileSync(file, 'utf8')) : {};
}

function packagesMatchLock() {
  return Object.entries(readJson('package-lock.json').packages)
    .filter(([path, { optional }]) => path !== '' && !optional)
    .every(([path, { version }]) => readJson(path, 'package.json').version?.endsWith(version));
}

/** Runs the npm that started this script, or else the one on the PATH. */
function npm(args) {
  const options = { cwd: root, stdio: ['ignore', process.stderr, process.stderr] };
  const script = process.env.npm_execpath;
  if (script?.endsWith('npm-cli.js')) return run(process.execPath, [script, ...args], options);
  return run('npm', args, options);
}

async function installPackages() {
  if (packagesMatchLock()) return;
  say('installing npm packages');
  // `npm ci` would throw away native modules that are already built.
  const verb = existsSync(inRoot('node_modules')) ? ['install', '--no-save'] : ['ci'];
  // An outer npm hands its own flags down, as in `npm pack --dry-run` or `npm install --global GIT_URL`.
  const here = ['--prefix', root, '--no-global', '--no-dry-run'];
  await npm([...verb, ...here, '--ignore-scripts', '--include=dev', '--no-audit', '--no-fund']);
}

/** Folders count too, because removing a file changes only its folder. */
function lastChange(path) {
  const stats = statSync(path, { throwIfNoEntry: false });
  const children = stats?.isDirectory() ? readdirSync(path).map((name) => lastChange(join(path, name))) : [];
  return Math.max(stats?.mtimeMs ?? 0, ...children);
}

function isStale(target, inputs) {
  const madeAt = lastChange(inRoot(target));
  return inputs.some((input) => lastChange(inRoot(input)) > madeAt);
}

async function build({ always }) {
  const stamp = 'dist/.built';
  if (!always && !isStale(stamp, ['src', 'routes', 'scripts', 'package-lock.json'])) return;
  say('building');
  const started = new Date();
  await node('scripts/build.js');
  // The stamp has the time of the start, so that a file saved during the build counts as changed.
  writeFileSync(inRoot(stamp), '');
  utimesSync(inRoot(stamp), started, started);
}

async function writeDemoData() {
  if (!isStale('mapfiles/data/world.gpkg', ['scripts/demo'])) return;
  say("writing the demo's data");
  await node('scripts/demo/generate.js');
}

await command(async () => {
  if (!zlib.crc32) throw new SetupError(`Node 20.15 or later is needed, and this is ${process.version}`);
  const options = { 'system-gdal': { type: 'boolean' }, 'for-package': { type: 'boolean' } };
  const { values } = parseArgs({ options });
  await installPackages();
  await build({ always: values['for-package'] });
  if (values['for-package']) {
    await node('node_modules/typescript/bin/tsc', '--noCheck', '--incremental', 'false', '--tsBuildInfoFile', 'null');
  } else {
    await setUpNativeModules(root, { systemGdal: values['system-gdal'] });
    await writeDemoData();
  }
});

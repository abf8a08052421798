// The cache and the temp folder of a user with no home, and when they are removed or taken by somebody else.
import { spawnSync } from 'node:child_process';
import { chmodSync, existsSync, mkdirSync, readdirSync, rmSync, statSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import t from 'tap';
import { chooseCachePlace } from '../../../dist/src/server/settings/folders.js';
import { privateCacheName } from '../../../dist/src/shared/cache-layout.js';
import { prepareSource } from '../../../dist/src/worker/sources/index.js';
import { fileSpec, sourceBench, throwDetail } from '../../support/read-source.js';
import { eventually } from '../../support/read.js';
import { items } from '../../support/samples.js';
import { BIN, startServer, temporaryFolder } from '../../support/server.js';

const STRANGER = 54_321;
const TOWNS = 'name,lat,lon\nUlm,48,10\n';
const { folderOf, save } = sourceBench(t);

function choose(userCache, tempFolder, cacheFolder = '') {
  process.env.XDG_CACHE_HOME = userCache;
  const warnings = [];
  return { ...chooseCachePlace({ cacheFolder, tempFolder }, (message) => warnings.push(message)), warnings };
}

t.test('the cache is in the temp folder only if none is stated, and the usual one cannot be written', async (t) => {
  const usual = folderOf();
  const temp = folderOf();
  t.strictSame(choose(usual, temp), { folder: join(usual, 'ogrserve'), warnings: [] });
  t.strictSame(choose(usual, temp, '/proc/none'), { folder: '/proc/none', warnings: [] });

  const { folder, warnings } = choose('/proc/none', temp);
  t.equal(folder, join(temp, privateCacheName()));
  t.equal(statSync(folder).mode & 0o777, 0o700);
  t.match(warnings, [/the cache is in .*--cache-folder/]);
});

t.test('a folder that somebody else could have planted is not used', async (t) => {
  function openFolder(path) {
    mkdirSync(path);
    chmodSync(path, 0o777);
  }
  for (const plant of [openFolder, (path) => symlinkSync(folderOf(), path)]) {
    const temp = folderOf();
    const planted = join(temp, privateCacheName());
    plant(planted);
    const { folder, isForThisRun } = choose('/proc/none', temp);
    t.ok(isForThisRun && folder.startsWith(`${planted}-`));
    const preparing = prepareSource(fileSpec(save('a.csv', TOWNS)), { cacheFolder: planted });
    await t.rejects(preparing.catch(throwDetail), /not a private folder/, 'nor under a running server');
    t.strictSame(readdirSync(planted), []);
  }
});

t.test(
  'the commands work with no HOME and no passwd entry',
  { skip: process.getuid() !== 0 && 'needs root' },
  async (t) => {
    const folder = temporaryFolder(t);
    chmodSync(folder, 0o777);
    writeFileSync(join(folder, 'towns.csv'), TOWNS);
    const options = { cwd: folder, uid: STRANGER, gid: STRANGER, env: { TMPDIR: folder }, encoding: 'utf8' };
    const run = (...args) => spawnSync(process.execPath, [BIN, ...args], options);

    const { stdout, stderr } = run('export', 'towns.csv', '-f', 'geojson', '-o', '-');
    t.match(stdout, 'Ulm');
    t.equal(stderr.match(/the cache is in .*this user has no home/g).length, 1);
    t.hasStrict(run('setup'), { status: 0 });
    t.strictSame(readdirSync(folder), [`ogrserve-cache-${STRANGER}`, 'towns.csv']);
  },
);

t.test('a temp folder that is removed, with the cache in it, comes back', async (t) => {
  const env = { OGRSERVE_CACHE_FOLDER: '', XDG_CACHE_HOME: '/proc/none' };
  const server = await startServer(t, [save('towns.csv', TOWNS)], { env });
  rmSync(server.tempFolder, { recursive: true });
  await eventually(
    async () => (await server.get(items('towns'), { f: 'shapezip' })).ok && existsSync(server.tempFolder),
  );
  const cache = join(server.tempFolder, privateCacheName());
  await eventually(async () => (await server.get(items('towns'))).ok && existsSync(cache));
  t.equal(statSync(cache).mode & 0o777, 0o700);
});

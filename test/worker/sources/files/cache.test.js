import {
  appendFileSync,
  copyFileSync,
  existsSync,
  mkdirSync,
  readdirSync,
  renameSync,
  rmSync,
  statSync,
  truncateSync,
  utimesSync,
  writeFileSync,
} from 'node:fs';
import { dirname, join } from 'node:path';
import { setImmediate as nextTurn } from 'node:timers/promises';
import Database from 'better-sqlite3';
import t from 'tap';
import { holdPath, writeHold } from '../../../../dist/src/shared/cache-layout.js';
import { prepareSource } from '../../../../dist/src/worker/sources/index.js';
import { layerBlock, writeLayer, writeMap } from '../../../support/data.js';
import { childrenOf } from '../../../support/processes.js';
import { column, eventually, jsonOf, outcomeOf } from '../../../support/read.js';
import { items } from '../../../support/samples.js';
import { startServer, temporaryFolder } from '../../../support/server.js';
import { fileSpec, labelledPoints, labelsOf, sourceBench } from '../../../support/read-source.js';

const HOUR_MS = 3_600_000;

function shapefile(folder, ...labels) {
  return writeLayer(join(folder, 'a.shp'), labelledPoints(labels, { format: 'ESRI Shapefile', args: ['-overwrite'] }));
}

function filesIn(cache, extension) {
  const names = readdirSync(cache, { recursive: true }).filter((name) => name.endsWith(extension));
  return names.map((name) => join(cache, name));
}

const snapshots = (cache) => filesIn(cache, '.gpkg');

function setAge(path, milliseconds) {
  const then = new Date(Date.now() - milliseconds);
  utimesSync(path, then, then);
}

/** The labels of a layer as one text, or else the server's refusal. */
async function labels(server, layer = 'a', parameters = {}) {
  const response = await server.get(items(layer), parameters);
  return response.ok ? column((await jsonOf(response)).features, 'label').join() : outcomeOf(response);
}

t.test('a snapshot follows its files, survives a restart, and is rebuilt if damaged', async (t) => {
  const folder = temporaryFolder(t);
  const cache = temporaryFolder(t);
  const other = temporaryFolder(t);
  const args = [writeMap(folder, layerBlock('a', shapefile(folder, 'one', 'two'))), '--cache-folder', cache];
  const before = readdirSync(folder);
  let server = await startServer(t, args);
  t.strictSame(await Promise.all([1, 2, 3, 4].map(() => labels(server))), Array(4).fill('one,two'));
  const [first, ...more] = snapshots(cache);
  t.strictSame(more, [], 'it is built once');
  t.strictSame(readdirSync(folder), before, 'nothing is written beside the data');

  await server.stop();
  server = await startServer(t, args);
  t.equal(await labels(server), 'one,two');
  t.strictSame(snapshots(cache), [first]);

  shapefile(other, 'uno', 'due');
  copyFileSync(join(other, 'a.dbf'), join(folder, 'a.dbf'));
  await eventually(async () => (await labels(server)) === 'uno,due');

  truncateSync(join(folder, 'a.shp'), 120);
  await eventually(async () => {
    t.equal(await labels(server), 'uno,due');
    return /last whole copy.*cut short/.test(server.log());
  });
  shapefile(folder, 'whole');
  await eventually(async () => (await labels(server)) === 'whole');
  t.ok(snapshots(cache).length <= 2, 'old snapshots are pruned');

  for (const path of snapshots(cache)) writeFileSync(path, 'rubbish');
  await eventually(
    async () => (await labels(server)) === 'whole' && snapshots(cache).some((path) => statSync(path).size > 100),
  );
  rmSync(join(folder, 'a.shp'));
  await eventually(async () => /^500/.test(await labels(server)));
  t.notMatch(await labels(server), folder, 'the error shows no path');
});

t.test('a GeoPackage that is being edited, has no index, or holds odd values', async (t) => {
  const folder = temporaryFolder(t);
  const edited = writeLayer(join(folder, 'edited.gpkg'), labelledPoints(['one']));
  const bare = writeLayer(
    join(folder, 'bare.gpkg'),
    labelledPoints(['one', 'two'], { args: ['-lco', 'SPATIAL_INDEX=NO'] }),
  );
  const editor = new Database(edited);
  t.teardown(() => editor.close());
  editor.pragma('journal_mode = WAL');
  // GDAL's triggers call these.
  for (const name of ['ST_IsEmpty', 'ST_MinX', 'ST_MaxX', 'ST_MinY', 'ST_MaxY']) editor.function(name, (_) => 1);
  const server = await startServer(t, [writeMap(folder, layerBlock('a', edited) + layerBlock('bare', bare))]);
  t.equal(await labels(server, 'bare', { bbox: '0.5,0,2,2' }), 'two');
  editor.exec("BEGIN; INSERT INTO a (label) VALUES ('new')");
  t.equal(await labels(server), 'one');
  editor.exec('COMMIT');
  t.equal(await labels(server), 'one,new');
  t.equal((await jsonOf(server.get(items('a'), { limit: 1 }))).numberMatched, 2);
  editor.exec("INSERT INTO a (label) VALUES (x'00')");
  await eventually(async () => (await labels(server)) === 'one,new,AA==');
});

t.test('a sidecar that arrives later outdates the snapshot', async (t) => {
  const { save, read } = sourceBench(t);
  const path = save('a.csv', 'code\n7\n');
  t.strictSame((await read(path)).types, { code: 'integer' });
  writeFileSync(`${path}t`, 'String');
  t.strictSame((await read(path)).types, { code: 'text' });
});

t.test('a damaged entry is built again', async (t) => {
  const { cacheFolder, save, read } = sourceBench(t);
  const path = save('a.csv', 'label\none\n');
  await read(path);
  const [entry] = filesIn(cacheFolder, '.json');
  for (const content of ['{"prepared', '{"prepared":{}}']) {
    writeFileSync(entry, content);
    t.strictSame(labelsOf(await read(path)), ['one'], content);
  }
});

t.test('what nobody needs is removed when another source is copied', async (t) => {
  const { cacheFolder, save, prepare } = sourceBench(t);
  const snapshotOf = async (path) => (await prepare(fileSpec(path))).table.path;
  const entryOf = (snapshot) => snapshot.replace(/-\w+\.gpkg$/, '.json');
  const copyAnother = () => snapshotOf(save('other.csv', 'label\none\n'));

  const unused = await copyAnother();
  const edited = save('edited.csv', 'label\none\n');
  const replaced = await snapshotOf(edited);
  writeFileSync(edited, 'label\none\ntwo\n');
  const current = await snapshotOf(edited);
  await copyAnother();
  t.ok(existsSync(replaced), 'a request may still wait for a snapshot that was just replaced');

  setAge(entryOf(current), HOUR_MS);
  for (const path of [unused, entryOf(unused)]) setAge(path, 31 * 24 * HOUR_MS);
  await copyAnother();
  t.notOk(existsSync(replaced));
  t.notOk(existsSync(unused));
  t.notOk(existsSync(entryOf(unused)));
  t.ok(existsSync(current));
  t.equal(snapshots(cacheFolder).length, 3);
});

t.test('a cache that cannot be written names the flag, where a snapshot is needed', async (t) => {
  const { cacheFolder, folderOf, save, read } = sourceBench(t);
  writeFileSync(cacheFolder, 'a file is in the way');
  await t.rejects(read(save('a.csv', 'label\none\n')), /the cache cannot be written .*--cache-folder/);
  t.strictSame(labelsOf(await read(writeLayer(join(folderOf(), 'a.gpkg'), labelledPoints(['one'])))), ['one']);
});

t.test('a cache that is removed during a copy costs another try', async (t) => {
  const { cacheFolder, save, read } = sourceBench(t);
  let isDone = false;
  const reading = read(save('a.csv', `label\n${'one\n'.repeat(50_000)}`)).finally(() => {
    isDone = true;
  });
  const isCopying = () => existsSync(cacheFolder) && filesIn(cacheFolder, 'snapshot.gpkg').length > 0;
  while (!isCopying() && !isDone) await nextTurn();
  t.notOk(isDone);
  rmSync(cacheFolder, { recursive: true });
  t.equal((await reading).rows.length, 50_000);
});

t.test('copies that are made at once end as one snapshot', async (t) => {
  const { cacheFolder, save, prepare } = sourceBench(t);
  const spec = fileSpec(save('a.csv', 'label\none\n'));
  const all = await Promise.all([1, 2, 3].map(() => prepare(spec)));
  t.strictSame([...new Set(all.map(({ table }) => table.path))], snapshots(cacheFolder));
  t.equal(snapshots(cacheFolder).length, 1);
});

t.test('a cache is the same under another path, as in another container', async (t) => {
  const { cacheFolder, save, prepare } = sourceBench(t);
  const spec = fileSpec(save('a.csv', 'label\none\n'));
  const { table } = await prepare(spec);
  const elsewhere = `${cacheFolder}-elsewhere`;
  renameSync(cacheFolder, elsewhere);
  const again = await prepareSource(spec, { cacheFolder: elsewhere });
  t.equal(again.table.path, table.path.replace(cacheFolder, elsewhere));
});

t.test('a hold from another container counts until it is no longer renewed, whatever our clock says', async (t) => {
  const { cacheFolder, save, prepare } = sourceBench(t);
  const path = save('a.csv', 'label\none\n');
  async function change() {
    appendFileSync(path, 'more\n');
    return (await prepare(fileSpec(path))).table.path;
  }
  const held = await change();
  const foreign = join(dirname(held), 'ogrserve-0123456789-4194303-01234567-0');
  writeHold(cacheFolder, foreign, held);
  const { now } = Date;
  t.capture(Date, 'now', () => now() + 1000 * 24 * HOUR_MS);
  for (let count = 0; count < 3; count++) await change();
  Date.now = now;
  t.ok(existsSync(held));
  t.equal(snapshots(cacheFolder).length, 3);

  for (const quiet of [holdPath(foreign, held), foreign]) setAge(quiet, 2 * HOUR_MS);
  await change();
  t.strictSame([held, foreign].filter(existsSync), []);
});

t.test('the snapshots of another version go once that is unused, and nothing else does', async (t) => {
  const { cacheFolder, save, read } = sourceBench(t);
  const old = join(cacheFolder, 'v1');
  const names = ['a'.repeat(24) + '-01234567.gpkg', 'mine.gpkg'];
  mkdirSync(old, { recursive: true });
  for (const name of names) writeFileSync(join(old, name), '');
  await read(save('a.csv', 'label\none\n'));
  t.strictSame(readdirSync(old), names);
  for (const name of [...names, '.']) setAge(join(old, name), 31 * 24 * HOUR_MS);
  await read(save('b.csv', 'label\none\n'));
  t.strictSame(readdirSync(old), ['mine.gpkg']);
});

t.test('a request that waits for a worker keeps its snapshot, whatever another server does', async (t) => {
  const cache = temporaryFolder(t);
  const folder = temporaryFolder(t);
  const path = join(folder, 'a.csv');
  writeFileSync(path, 'label,lat,lon\nv0,50,7\n');
  const args = [writeMap(folder, layerBlock('a', path)), '--cache-folder', cache];
  const one = await startServer(t, args);
  const other = await startServer(t, args);
  async function publish(label, servers) {
    writeFileSync(path, `label,lat,lon\n${label},50,7\n`);
    for (const server of servers) await eventually(async () => (await labels(server)) === label);
  }
  // No worker of this server has opened the snapshot yet.
  await eventually(async () => (await one.get('/readyz')).ok);
  await eventually(async () => (await one.get('/ogcapi/collections/a')).ok);

  const workers = childrenOf(one.child.pid);
  for (const pid of workers) process.kill(pid, 'SIGSTOP');
  const waiting = labels(one);
  try {
    for (const label of ['v1', 'v2', 'v3', 'v4']) await publish(label, [other]);
    t.equal(snapshots(cache).length, 3, 'only the held one is kept beside the last two');
  } finally {
    for (const pid of workers) process.kill(pid, 'SIGCONT');
  }
  t.match(await waiting, /^v\d$/);
  for (const label of ['v5', 'v6']) await publish(label, [one, other]);
  t.equal(snapshots(cache).length, 2);

  rmSync(cache, { recursive: true });
  await publish('v7', [one, other]);
  await Promise.all([one.stop(), other.stop()]);
  t.strictSame(filesIn(cache, '.held'), []);
});

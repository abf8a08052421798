import { mkdirSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import t from 'tap';
import { SnapshotHolds } from '../../../dist/src/server/catalog/snapshot-holds.js';
import { versionFolder } from '../../../dist/src/shared/cache-layout.js';
import { temporaryFolder } from '../../support/server.js';

function bench(t, longestWaitMs) {
  const cache = temporaryFolder(t);
  const holds = new SnapshotHolds(cache, longestWaitMs);
  t.teardown(() => holds.close());
  const sourceAt = (name) => ({ table: { kind: 'geopackage', path: join(versionFolder(cache), name) } });
  function build(name) {
    mkdirSync(versionFolder(cache), { recursive: true });
    writeFileSync(sourceAt(name).table.path, '');
    return sourceAt(name);
  }
  function held() {
    const paths = readdirSync(cache, { recursive: true }).filter((path) => path.endsWith('.held'));
    return paths.map((path) => basename(path, '.held')).sort();
  }
  const prepare = (name, spec = 'source') => holds.prepare(spec, async () => build(name));
  return { cache, holds, sourceAt, build, held, prepare };
}

t.test('a replaced snapshot is held until the requests that could have it have ended', async (t) => {
  const { holds, held, prepare } = bench(t, Infinity);
  await prepare('a');
  const endEarly = holds.beginRequest();
  await prepare('b');
  const endLate = holds.beginRequest();
  await prepare('c');
  t.strictSame(held(), ['a', 'b', 'c']);
  endEarly();
  t.strictSame(held(), ['b', 'c']);
  endLate();
  t.strictSame(held(), ['c']);
});

t.test('a request holds nothing for longer than it can wait', async (t) => {
  const { holds, held, prepare } = bench(t, 0);
  holds.beginRequest();
  for (const name of ['a', 'b']) await prepare(name);
  holds.beginRequest()();
  t.strictSame(held(), ['b']);
});

t.test('a snapshot that is gone before it is held is prepared again', async (t) => {
  const { holds, sourceAt, build, held } = bench(t, Infinity);
  const answers = [sourceAt('gone'), build('there')];
  t.strictSame(await holds.prepare('source', async () => answers.shift()), sourceAt('there'));
  t.strictSame(held(), ['there']);
});

t.test('holds come back after the cache was removed', async (t) => {
  const { cache, held, prepare } = bench(t, Infinity);
  await prepare('a', 'one');
  rmSync(cache, { recursive: true });
  await prepare('b', 'other');
  t.strictSame(held(), ['a', 'b']);
});

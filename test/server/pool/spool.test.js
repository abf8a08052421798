import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { buffer } from 'node:stream/consumers';
import fc from 'fast-check';
import t from 'tap';
import { Spool } from '../../../dist/src/server/pool/spool.js';
import { chunked } from '../../support/chunks.js';
import { temporaryFolder } from '../../support/server.js';

const MEGABYTE = 1024 * 1024;
const BODY = randomBytes(4 * MEGABYTE);
const spaceOf = (folder, limit = Infinity) => ({ folder, limit, used: 0 });

async function fill(spool, chunks) {
  for (const chunk of chunks) await spool.append(chunk);
}

t.test('the client gets every byte in order, whenever it starts to read', async (t) => {
  const space = spaceOf(temporaryFolder(t));
  const sizes = fc.array(fc.integer({ min: 10_000, max: 400_000 }), { minLength: 1 });
  const property = fc.asyncProperty(sizes, fc.nat(100), async (chunkSizes, percentAhead) => {
    const spool = new Spool(space);
    const chunks = chunked(BODY, chunkSizes);
    const ahead = Math.floor((chunks.length * percentAhead) / 100);
    await fill(spool, chunks.slice(0, ahead));
    const reading = buffer(spool);
    await fill(spool, chunks.slice(ahead));
    spool.complete();
    return BODY.equals(await reading);
  });
  await t.resolves(fc.assert(property, { seed: 1, numRuns: 25 }));
  t.equal(space.used, 0);
});

t.test('what waits for a client is on disk, in a file with no name, until the client leaves', async (t) => {
  const space = spaceOf(temporaryFolder(t));
  const spool = new Spool(space);
  await fill(spool, chunked(BODY, [MEGABYTE / 4]));
  t.equal(spool.readableLength, MEGABYTE);
  t.equal(space.used, 3 * MEGABYTE);
  t.strictSame(readdirSync(space.folder), []);
  spool.destroy();
  t.equal(space.used, 0);
});

t.test('a spool makes its folder again if that was removed', async (t) => {
  const spool = new Spool(spaceOf(join(temporaryFolder(t), 'removed', 'temp')));
  await fill(spool, chunked(BODY, [MEGABYTE / 4]));
  spool.complete();
  t.ok(BODY.equals(await buffer(spool)));
});

t.test('a spool that has no room fails, and gives its room back', async (t) => {
  const folder = temporaryFolder(t);
  writeFileSync(join(folder, 'file'), '');
  const cases = [
    { space: spaceOf(folder, MEGABYTE), reason: /max-spool-size/ },
    { space: spaceOf(join(folder, 'file')), reason: /ENOTDIR/ },
  ];
  for (const { space, reason } of cases) {
    const spool = new Spool(space);
    const failing = once(spool, 'error');
    await fill(spool, chunked(BODY, [MEGABYTE / 4]));
    const [error] = await failing;
    t.match(error.message, reason);
    t.equal(space.used, 0);
  }
});

import { spawnSync } from 'node:child_process';
import { existsSync, mkdirSync, readdirSync, utimesSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import t from 'tap';
import { inTemporaryFolder, makeFolder, ownFolderName, sweepFolders } from '../../dist/src/shared/scratch.js';
import { temporaryFolder } from '../support/server.js';

t.test(
  'a sweep takes the folders of ended processes, and those of other containers that have gone quiet',
  async (t) => {
    const parent = temporaryFolder(t);
    const { pid: ended } = spawnSync('true');
    const own = ownFolderName();
    const busy = `ogrserve-0123456789-${ended}-01234567-0`;
    const quiet = `ogrserve-0123456789-${process.pid}-01234567-1`;
    const names = [own, own.replace(`-${process.pid}-`, `-${ended}-`), busy, quiet, 'ogrserve-test-mine'];
    for (const name of names) mkdirSync(join(parent, name));
    writeFileSync(join(parent, busy, 'growing'), '');
    for (const name of names) utimesSync(join(parent, name), 0, 0);
    sweepFolders(parent);
    t.strictSame(readdirSync(parent).sort(), [own, busy, 'ogrserve-test-mine'].sort());
  },
);

t.test('a folder that cannot be made is an error, also in /proc', async (t) => {
  t.throws(() => makeFolder('/proc/none/deeper'), /mkdir '\/proc\/none'/);
});

t.test('a temporary folder can be had after the temp folder was removed', async (t) => {
  process.env.TMPDIR = join(temporaryFolder(t), 'removed');
  t.equal(await inTemporaryFolder(existsSync), true);
});

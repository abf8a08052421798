// The command and the plugin in a copy of the package whose native binaries are missing or do not load.
import { spawnSync } from 'node:child_process';
import { cpSync, mkdirSync, readdirSync, realpathSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import t from 'tap';
import { nativeModules } from '../../../scripts/setup/modules.js';
import { temporaryFolder } from '../../support/server.js';

const ROOT = join(import.meta.dirname, '../../..');
const APPLICATION = `import Fastify from 'fastify';
  import ogrserve from './dist/src/index.js';
  await Fastify().register(ogrserve, { sources: ['a.csv'], settings: { workers: 2, cacheFolder: 'cache' } })
    .then(null, (error) => console.error(error.message));`;

/** Links each entry of a folder into another, but copies the JavaScript of those that `copied` names. */
function mirror(from, to, copied) {
  mkdirSync(to, { recursive: true });
  for (const name of readdirSync(from)) {
    const filter = (path) => !path.endsWith('.node');
    if (copied.includes(name)) cpSync(join(from, name), join(to, name), { recursive: true, filter });
    else if (name !== 'build') symlinkSync(join(from, name), join(to, name));
  }
}

function packageWithoutBinary(t, name) {
  const root = temporaryFolder(t);
  const packages = realpathSync(join(ROOT, 'node_modules'));
  for (const path of ['dist', 'scripts/setup', 'package.json']) {
    cpSync(join(ROOT, path), join(root, path), { recursive: true });
  }
  mirror(packages, join(root, 'node_modules'), []);
  rmSync(join(root, 'node_modules', name));
  mirror(join(packages, name), join(root, 'node_modules', name), ['lib', 'package.json']);
  writeFileSync(join(root, 'app.js'), APPLICATION);
  return root;
}

for (const [key, name] of Object.entries({ gdal: 'gdal-async', sqlite: 'better-sqlite3' })) {
  t.test(`${name} gets one line that says what to run`, async (t) => {
    const root = packageWithoutBinary(t, name);
    function expectFromBoth(fault) {
      for (const args of [['dist/src/cli/main.js', 'check', 'a.csv', '--cache-folder', 'cache'], ['app.js']]) {
        const { stderr } = spawnSync(process.execPath, args, { cwd: root, encoding: 'utf8' });
        t.match(stderr, new RegExp(`^(ogrserve: )?${fault}.*Run "ogrserve setup".*\\n$`));
      }
    }
    expectFromBoth(`there is no binary of ${name} for Node`);

    const { binary } = nativeModules(root)[key];
    t.ok(binary.startsWith(realpathSync(root)));
    mkdirSync(dirname(binary), { recursive: true });
    writeFileSync(binary, 'not a library', { flag: 'wx' });
    expectFromBoth(`the binary of ${name} does not load in Node .*\\.node`);
  });
}

// The two native modules: where each keeps its binary, whether that loads, and how to download or compile it.
import { existsSync, mkdirSync, readdirSync, readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import { attempt, run } from './run.js';

export const ABI = `node-v${process.versions.modules}`;

const resolveFrom = (folder, path) => createRequire(join(folder, 'package.json')).resolve(path);

/** What the name of a prebuilt binary adds to the platform: `musl` on a Linux without glibc, and else nothing. */
export function libc() {
  if (process.platform !== 'linux') return '';
  return process.report.getReport().header.glibcVersionRuntime ? '' : 'musl';
}

function installedPackage(root, name) {
  const manifest = resolveFrom(root, `${name}/package.json`);
  return { name, folder: dirname(manifest), version: JSON.parse(readFileSync(manifest, 'utf8')).version };
}

function gdalModule(root) {
  const found = installedPackage(root, 'gdal-async');
  // Without --fallback-to-build, which the package's own script passes, a failed download is only a failure.
  const install = [resolveFrom(found.folder, '@mapbox/node-pre-gyp/bin/node-pre-gyp'), 'install'];
  return {
    ...found,
    binary: join(found.folder, 'lib/binding', `${ABI}-${process.platform}-${process.arch}`, 'gdal.node'),
    probe: `const gdal = require('./'); (gdal.bundled ? 'bundled' : 'system') + ' GDAL ' + gdal.version`,
    download: [...install, '--update-binary', '--no-build-from-source'],
    compile: [...install, '--build-from-source', '--shared_gdal', '-j', 'max'],
    countSources: () =>
      readdirSync(join(found.folder, 'src'), { recursive: true }).filter((name) => name.endsWith('.cpp')).length,
  };
}

function sqliteModule(root, gdal) {
  const found = installedPackage(root, 'better-sqlite3');
  const binary = 'build/Release/better_sqlite3.node';
  return {
    ...found,
    binary: join(found.folder, binary),
    probe: `'SQLite ' + require('./')(':memory:').prepare('SELECT sqlite_version()').pluck().get()`,
    download: [resolveFrom(found.folder, 'prebuild-install/bin.js')],
    compile: [resolveFrom(gdal.folder, 'node-gyp/bin/node-gyp.js'), 'rebuild', '--release', '-j', 'max'],
    countSources: () => 3,
    // npm runs the package's own install script after ours. It would compile again, unless it finds this archive.
    async keep() {
      const target = `${ABI}-${process.platform}${libc()}-${process.arch}`;
      mkdirSync(join(found.folder, 'prebuilds'), { recursive: true });
      await run('tar', ['-czf', `prebuilds/${found.name}-v${found.version}-${target}.tar.gz`, binary], {
        cwd: found.folder,
      });
    },
  };
}

/**
 * Beside its package's `name`, `folder` and `version`, each module has:
 * - `binary`: the file that must exist for it to load;
 * - `probe`: an expression that loads it and gives its version;
 * - `download` and `compile`: Node's arguments for each way to obtain the binary;
 * - `countSources()`: how many files a build compiles, to show its progress;
 * - `keep()`, if there is more to do once a compiled binary is in place.
 */
export function nativeModules(root) {
  const gdal = gdalModule(root);
  return { gdal, sqlite: sqliteModule(root, gdal) };
}

/** Loads a module in a process of its own. Gives the loader's reason, without its stack, if that fails. */
async function reasonNotToLoad({ probe, folder }) {
  const script = `try { ${probe} } catch (error) { console.log('\\n' + error.message); process.exit(1) }`;
  const { ok, output } = await attempt(process.execPath, ['--eval', script], { cwd: folder });
  if (ok) return undefined;
  const [reason] = output.split(/Please try re-compiling|Require stack:/);
  return reason.replace(/\s+/g, ' ').trim().replace(/\.$/, '') || 'it crashes';
}

/** What to tell the operator if the module `gdal` or `sqlite` does not load; undefined if it does. */
export async function loadingFault(root, key) {
  let module;
  try {
    module = nativeModules(root)[key];
  } catch (error) {
    const [reason] = error.message.split('\n');
    return `a package is missing (${reason}). Run "npm install" (in a checkout: "npm run setup").`;
  }
  const reason = await reasonNotToLoad(module);
  if (reason === undefined) return undefined;
  const binary = `binary of ${module.name}`;
  const node = `Node ${process.versions.node}`;
  const fault = existsSync(module.binary)
    ? `the ${binary} does not load in ${node} (${reason})`
    : `there is no ${binary} for ${node}`;
  return `${fault}. Run "ogrserve setup" once (in an application: "npx ogrserve setup"; in a checkout: "npm run setup").`;
}

// Gives gdal-async and better-sqlite3 a binary that loads: a download, an earlier build from the cache, or a new one.
import { copyFileSync, existsSync, mkdirSync, realpathSync, renameSync, rmSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { dirname, join } from 'node:path';
import { userCacheFolder } from './home.js';
import { ABI, libc, nativeModules } from './modules.js';
import { attempt, run, say, SetupError } from './run.js';
import { COMPILER, requirePrograms } from './system-packages.js';

const DOWNLOAD_TIMEOUT_MS = 300_000;
const PROGRESS_INTERVAL_MS = 10_000;
/** The line that make prints as it begins a source file. */
const COMPILING_A_FILE = /^\s*(CC|CXX)\(target\)/gm;

const load = (module) => attempt(process.execPath, ['--print', module.probe], { cwd: module.folder });

/** What the module says of itself, such as "system GDAL 3.6.2", if it loads. */
async function describe(module) {
  const { ok, output } = await load(module);
  return ok ? output.split('\n').at(-1) : undefined;
}

function cachePath(module, ...variant) {
  const key = [module.name, module.version, ABI, process.platform + libc(), process.arch, ...variant].join('-');
  return join(userCacheFolder(), 'ogrserve-native', `${key}.node`);
}

/** By renaming, because a running server may have the old file mapped, and another setup may be reading it. */
function replaceFile(from, to) {
  const unfinished = `${to}.${process.pid}`;
  mkdirSync(dirname(to), { recursive: true });
  copyFileSync(from, unfinished);
  renameSync(unfinished, to);
}

/** Gives whether the module now loads. */
async function download(module) {
  say(`downloading the binary of ${module.name}`);
  const { ok } = await attempt(process.execPath, module.download, { cwd: module.folder, timeout: DOWNLOAD_TIMEOUT_MS });
  if (ok && (await describe(module))) return true;
  say(`the binary of ${module.name} ${ok ? 'does not load on this system' : 'could not be downloaded'}`);
  if (ok) rmSync(module.binary, { force: true });
  return false;
}

/** Puts an earlier build in place. Gives whether the module now loads. */
async function restore(module, cached) {
  if (!existsSync(cached)) return false;
  replaceFile(cached, module.binary);
  if (await describe(module)) {
    say(`took ${module.name} from ${cached}`);
    await module.keep?.();
    return true;
  }
  rmSync(module.binary);
  return false;
}

/** node-gyp downloads Node's headers unless it is shown the ones that came with this Node. */
function compilerEnvironment() {
  const prefix = dirname(dirname(realpathSync(process.execPath)));
  const headers = existsSync(join(prefix, 'include/node/common.gypi')) ? { npm_config_nodedir: prefix } : {};
  return { ...headers, ...process.env };
}

/** Compiles a module's binary, and keeps a copy of it at `cached`. */
async function compile({ module, cached }) {
  const startedAt = Date.now();
  const total = module.countSources();
  let begun = 0;
  const onOutput = (text) => {
    begun += text.match(COMPILING_A_FILE)?.length ?? 0;
  };
  const seconds = () => Math.round((Date.now() - startedAt) / 1000);
  const progress = () => say(`${module.name}: file ${Math.min(begun, total)} of ${total}, ${seconds()} s`);

  say(`compiling ${module.name} on ${availableParallelism()} cores; this takes a few minutes, once`);
  const timer = setInterval(progress, PROGRESS_INTERVAL_MS);
  try {
    await run(process.execPath, module.compile, { cwd: module.folder, env: compilerEnvironment(), onOutput });
  } finally {
    clearInterval(timer);
  }
  const { ok, output } = await load(module);
  if (!ok) throw new SetupError(`${module.name} was compiled, but does not load:\n${output}`);
  await module.keep?.();
  try {
    replaceFile(module.binary, cached);
    say(`compiled ${module.name} in ${seconds()} s, and kept it as ${cached}`);
  } catch (error) {
    say(`compiled ${module.name} in ${seconds()} s, but cannot keep it for next time: ${error.message}`);
  }
}

/** Tries everything short of compiling. Gives the argument for `compile` if that is what remains. */
async function obtainGdal(gdal, needsSystemGdal) {
  const present = await describe(gdal);
  if (needsSystemGdal) {
    if (present?.startsWith('system')) return undefined;
  } else if (present || (await download(gdal))) {
    return undefined;
  }
  await requirePrograms(['gdal-config']);
  const version = await run('gdal-config', ['--version']);
  say(`using the system's GDAL ${version}`);
  const cached = cachePath(gdal, 'gdal', version);
  if (await restore(gdal, cached)) return undefined;
  return { module: gdal, cached };
}

/** As `obtainGdal`, for SQLite. */
async function obtainSqlite(sqlite) {
  const cached = cachePath(sqlite);
  if (await describe(sqlite)) return undefined;
  if (await restore(sqlite, cached)) return undefined;
  if (await download(sqlite)) return undefined;
  return { module: sqlite, cached };
}

/** Waits for every task before it throws, so that no build is left running behind an error. */
async function finishAll(tasks) {
  await Promise.allSettled(tasks);
  return Promise.all(tasks);
}

export async function setUpNativeModules(root, { systemGdal = false } = {}) {
  const { gdal, sqlite } = nativeModules(root);
  const needsSystemGdal = systemGdal || /^(1|true|yes|on)$/i.test(process.env.OGRSERVE_SYSTEM_GDAL ?? '');
  const remaining = await finishAll([obtainGdal(gdal, needsSystemGdal), obtainSqlite(sqlite)]);
  const builds = remaining.filter((build) => build !== undefined);
  if (builds.length > 0) await requirePrograms(COMPILER);
  // Together, because SQLite is one huge file that keeps only one core busy.
  await finishAll(builds.map((build) => compile(build)));
}

export async function describeNativeModules(root) {
  const descriptions = await Promise.all(Object.values(nativeModules(root)).map(describe));
  return descriptions.join(', ');
}

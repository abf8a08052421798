import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdirSync, mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

export const BIN = join(import.meta.dirname, '../../dist/src/cli/main.js');

/** A folder that is removed when the test ends. */
export function temporaryFolder(t) {
  const folder = mkdtempSync(join(tmpdir(), 'ogrserve-test-'));
  t.teardown(() => rmSync(folder, { recursive: true, force: true }));
  return folder;
}

/** Starts `ogrserve serve ...args` on a free loopback port, with its own cache, and stops it when the test ends. */
export async function startServer(t, args, { env = {}, wrapper = [] } = {}) {
  const home = temporaryFolder(t);
  const tempFolder = join(home, 'temp');
  mkdirSync(tempFolder);
  const settings = {
    OGRSERVE_PORT: '0',
    OGRSERVE_WORKERS: '2',
    OGRSERVE_CACHE_FOLDER: join(home, 'cache'),
    OGRSERVE_TEMP_FOLDER: tempFolder,
  };
  const command = [...wrapper, process.execPath, BIN, 'serve', ...args];
  const [program, ...rest] = command;
  const child = spawn(program, rest, {
    env: { ...process.env, NODE_OPTIONS: '--enable-source-maps', ...settings, ...env },
  });
  const exited = once(child, 'exit');
  const stop = async () => {
    child.kill();
    await exited;
  };
  t.teardown(stop);

  let log = '';
  const url = await new Promise((resolve, reject) => {
    let started = false;
    const collect = (chunk) => {
      log += chunk;
      const match = started ? null : /listening on (http:\/\/[\d.]+:\d+)/.exec(log);
      started ||= Boolean(match);
      if (match) resolve(match[1]);
    };
    child.stdout.on('data', collect);
    child.stderr.on('data', collect);
    once(child, 'close').then(() => reject(new Error(`the server did not start:\n${log}`)));
  });

  const get = (path, parameters = {}, init = {}) => fetch(`${url}${path}?${new URLSearchParams(parameters)}`, init);
  const wfs = (parameters, init) =>
    get('/ows', { SERVICE: 'WFS', VERSION: '2.0.0', REQUEST: 'GetFeature', ...parameters }, init);
  return { url, child, exited, tempFolder, stop, get, wfs, log: () => log };
}

// Starts the two servers on loopback, and measures what they hold in memory.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { openSync, readFileSync, writeFileSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { freePort } from '../test/support/database-process.js';
import { startNginx } from '../test/support/nginx.js';
import { childrenOf, residentBytes } from '../test/support/processes.js';
import { BIN } from '../test/support/server.js';
import { WORK } from './data.js';

const FIRST_REQUEST = '/ows?SERVICE=WFS&VERSION=2.0.0&REQUEST=GetFeature&TYPENAMES=parcels&COUNT=1&BBOX=40,0,40.1,0.1';

/** Waits for the first features, and gives the server with the seconds that they took from `startedAt`. */
async function whenAnswering(server, startedAt) {
  const deadline = Date.now() + 120_000;
  while (true) {
    // A refused connection counts as an answer with no features.
    const text = await fetch(server.url + FIRST_REQUEST).then((response) => response.text(), String);
    if (text.includes('<wfs:member>')) return { ...server, startSeconds: (performance.now() - startedAt) / 1000 };
    if (Date.now() > deadline) throw new Error(`${server.name} gives no features: ${text.slice(0, 500)}`);
    await sleep(10);
  }
}

/** Starts ogrserve with its default settings. Its log goes to a file, as nginx's does. */
export async function startOgrserve(mapfile, ...flags) {
  const port = await freePort();
  const log = openSync(join(WORK, 'ogrserve.log'), 'w');
  const startedAt = performance.now();
  const args = [BIN, 'serve', mapfile, '--port', port, '--cache-folder', join(WORK, 'cache'), ...flags];
  const child = spawn(process.execPath, args, { stdio: ['ignore', log, log] });
  const kill = () => child.kill();
  process.once('exit', kill);
  const stop = () => {
    process.off('exit', kill);
    kill();
    return once(child, 'exit');
  };
  const pids = () => [child.pid, ...childrenOf(child.pid)];
  return whenAnswering({ name: 'ogrserve', url: `http://127.0.0.1:${port}`, pids, stop }, startedAt);
}

/** Starts Debian's MapServer: one FastCGI process a core, behind nginx. */
export async function startMapServer(mapfile) {
  const port = await freePort();
  const config = join(WORK, 'mapserver.conf');
  const pidFile = join(WORK, 'mapserver.pid');
  writeFileSync(config, `CONFIG ENV MS_MAPFILE "${mapfile}" MS_MAP_NO_PATH "1" END END\n`);
  const startedAt = performance.now();
  const args = ['-a', '127.0.0.1', '-p', port, '-F', availableParallelism(), '-P', pidFile, '--', '/usr/bin/mapserv'];
  const env = { ...process.env, MAPSERVER_CONFIG_FILE: config };
  // spawn-fcgi leaves its processes running, and ends.
  await once(spawn('spawn-fcgi', args, { env, stdio: 'ignore' }), 'exit');
  let pids = readFileSync(pidFile, 'utf8').trim().split(/\s+/).map(Number);
  const kill = () => {
    const running = pids;
    pids = [];
    for (const pid of running) process.kill(pid, 'SIGKILL');
  };
  process.once('exit', kill);
  const nginx = await startNginx(
    `location /ows { include /etc/nginx/fastcgi_params; fastcgi_pass 127.0.0.1:${port}; fastcgi_read_timeout 300; }`,
  );
  const stop = () => {
    kill();
    return nginx.stop();
  };
  return whenAnswering({ name: 'MapServer', url: nginx.url, pids: () => pids, stop }, startedAt);
}

/** The most MB held while `work` runs: by all of a server's processes, by its first, and by the largest of the rest. */
export async function peakMemory(server, work) {
  const peak = { total: 0, server: 0, largestWorker: 0 };
  const sample = () => {
    const sizes = server.pids().map((pid) => residentBytes(pid) / 2 ** 20);
    const total = sizes.reduce((sum, size) => sum + size);
    const [serverSize, ...workerSizes] = sizes;
    peak.total = Math.max(peak.total, total);
    peak.server = Math.max(peak.server, serverSize);
    peak.largestWorker = Math.max(peak.largestWorker, ...workerSizes);
  };
  const timer = setInterval(sample, 50);
  await work().finally(() => clearInterval(timer));
  sample();
  return peak;
}

// Sends requests, by wrk or one at a time, and reads features back from answers.
import { execFile } from 'node:child_process';
import { rmSync, writeFileSync } from 'node:fs';
import { get } from 'node:http';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { WORK } from './data.js';

const run = promisify(execFile);
const DISTINCT_REQUESTS = 20_000;

export const median = (values) => values.toSorted((a, b) => a - b)[values.length >> 1];

/** wrk on four connections, each request another of the workload's. Gives requests a second, and the 99th percentile. */
export async function load(server, path, seconds) {
  const [list, script] = [join(WORK, 'paths.txt'), join(WORK, 'load.lua')];
  writeFileSync(list, Array.from({ length: DISTINCT_REQUESTS }, path).join('\n'));
  writeFileSync(
    script,
    `local requests, at = {}, 0
    function init() for line in io.lines("${list}") do requests[#requests + 1] = wrk.format("GET", line) end end
    function request() at = at % #requests + 1; return requests[at] end
    function done(summary, latency)
      local errors = summary.errors
      print(string.format("RESULT %f %f %d", summary.requests / summary.duration * 1e6, latency:percentile(99) / 1e3,
        errors.status + errors.read + errors.write + errors.connect + errors.timeout))
    end`,
  );
  const { stdout } = await run('wrk', ['-t1', '-c4', `-d${seconds}s`, '--timeout', '120s', '-s', script, server.url]);
  const [rate, p99, errors] = /RESULT (.*)/.exec(stdout)[1].split(' ').map(Number);
  if (errors > 0) throw new Error(`${server.name} failed ${errors} requests`);
  // wrk leaves its last requests behind, and they must not run into the next measurement.
  await Promise.all([0, 1, 2, 3].map(() => download(server, path())));
  return { rate, p99 };
}

/** One request. Gives the seconds to its first byte and to its last. */
export function download(server, path) {
  const startedAt = performance.now();
  const elapsed = () => (performance.now() - startedAt) / 1000;
  return new Promise((resolve, reject) => {
    get(server.url + path, (response) => {
      let first;
      if (response.statusCode !== 200) reject(new Error(`${server.name} answered ${response.statusCode} to ${path}`));
      response.on('data', () => (first ??= elapsed())).on('error', reject);
      response.on('end', () => resolve({ first, seconds: elapsed() }));
    }).on('error', reject);
  });
}

/** An answer's features as GDAL reads them, in the order of their codes. */
async function featuresOf(server, path, extension) {
  const file = join(WORK, `answer.${extension}`);
  rmSync(join(WORK, 'answer.gfs'), { force: true });
  writeFileSync(file, Buffer.from(await (await fetch(server.url + path)).arrayBuffer()));
  const config = ['--config', 'GML_DOWNLOAD_WFS_SCHEMA', 'NO', '--config', 'GML_DOWNLOAD_SCHEMA', 'NO'];
  const source = extension === 'zip' ? `/vsizip/${file}` : file;
  const { stdout } = await run('ogr2ogr', [...config, '-f', 'GeoJSON', '/vsistdout/', source], { maxBuffer: 2 ** 29 });
  return JSON.parse(stdout).features.sort((a, b) => a.properties.code - b.properties.code);
}

/** Throws unless both servers give the same features. MapServer rounds the coordinates of GML. */
export async function checkSame(servers, { name, path, extension }) {
  const request = path();
  const [ours, theirs] = [
    await featuresOf(servers[0], request, extension),
    await featuresOf(servers[1], request, extension),
  ];
  const valuesOf = ({ properties: p }) =>
    [p.code, p.name, p.landuse, p.district, p.area, p.price, String(p.surveyed).replace(/\D/g, '')].join();
  const isSame = (feature, at) => {
    const [a, b] = [feature, theirs[at]].map(({ geometry }) => geometry.coordinates.flat(3).sort((x, y) => x - y));
    return (
      valuesOf(feature) === valuesOf(theirs[at]) &&
      a.length === b.length &&
      a.every((value, i) => Math.abs(value - b[i]) < 1e-5)
    );
  };
  if (ours.length === 0 || ours.length !== theirs.length || !ours.every(isSame)) {
    throw new Error(`${name}: the servers differ (${ours.length} and ${theirs.length} features) on ${request}`);
  }
  return ours.length;
}

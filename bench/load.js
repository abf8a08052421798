// Sends requests, by wrk or one at a time, and times them.
import { execFile } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { get } from 'node:http';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { WORK } from './data.js';

const run = promisify(execFile);
const DISTINCT_REQUESTS = 20_000;
const CONNECTIONS = 4;

export function median(values) {
  const sorted = values.toSorted((first, second) => first - second);
  return sorted[Math.floor(sorted.length / 2)];
}

/** Has wrk request the paths in a file in turn, and print its rate, its 99th percentile and its errors. */
function wrkScript(list) {
  return `local requests, at = {}, 0
    function init() for line in io.lines("${list}") do requests[#requests + 1] = wrk.format("GET", line) end end
    function request() at = at % #requests + 1; return requests[at] end
    function done(summary, latency)
      local errors = summary.errors
      print(string.format("RESULT %f %f %d", summary.requests / summary.duration * 1e6, latency:percentile(99) / 1e3,
        errors.status + errors.read + errors.write + errors.connect + errors.timeout))
    end`;
}

/** Runs wrk on the paths that calls of `nextPath` give. Gives requests a second, and the 99th percentile in ms. */
export async function load(server, nextPath, seconds) {
  const list = join(WORK, 'paths.txt');
  const script = join(WORK, 'load.lua');
  writeFileSync(list, Array.from({ length: DISTINCT_REQUESTS }, nextPath).join('\n'));
  writeFileSync(script, wrkScript(list));
  const args = ['-t1', `-c${CONNECTIONS}`, `-d${seconds}s`, '--timeout', '120s', '-s', script, server.url];
  const { stdout } = await run('wrk', args);
  const [, result] = /RESULT (.*)/.exec(stdout);
  const [rate, p99, errors] = result.split(' ').map(Number);
  if (errors > 0) throw new Error(`${server.name} failed ${errors} requests`);
  // wrk leaves its last requests behind, and they must not run into the next measurement.
  await Promise.all(Array.from({ length: CONNECTIONS }, () => download(server, nextPath())));
  return { rate, p99 };
}

/** One request. Gives the seconds to its first byte and to its last. */
export function download(server, path) {
  const startedAt = performance.now();
  const elapsed = () => (performance.now() - startedAt) / 1000;
  return new Promise((resolve, reject) => {
    const request = get(server.url + path, (response) => {
      if (response.statusCode !== 200) reject(new Error(`${server.name} answered ${response.statusCode} to ${path}`));
      let firstByteSeconds;
      response.on('data', () => {
        firstByteSeconds ??= elapsed();
      });
      response.on('error', reject);
      response.on('end', () => resolve({ firstByteSeconds, seconds: elapsed() }));
    });
    request.on('error', reject);
  });
}

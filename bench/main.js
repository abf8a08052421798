// Runs ogrserve beside MapServer. docs/performance.md has the method.
//   --only REGEX  the workloads whose name and source match, and of "beside", "growth", "upload" and "large" those that do
//   --rounds N    --seconds N    --chart FILE
import { writeFileSync } from 'node:fs';
import { parseArgs } from 'node:util';
import { findProgram } from '../test/support/database-process.js';
import { startPostgres } from '../test/support/postgres.js';
import { loadPostgis, writeMapfile } from './data.js';
import { growthRows, uploadRows } from './growth.js';
import { largeRequestRows } from './large-requests.js';
import { download, load, median } from './load.js';
import { chart, figure, printHead, printRow, times } from './report.js';
import { checkSame } from './same-features.js';
import { peakMemory, startMapServer, startOgrserve } from './servers.js';
import { WORKLOADS } from './workloads.js';

const PROGRAMS = ['mapserv', 'nginx', 'spawn-fcgi', 'wrk', 'ogr2ogr'];
const PACKAGES = 'cgi-mapserver nginx-light spawn-fcgi wrk gdal-bin postgresql postgresql-15-postgis-3';
/** V8 takes some thousands of requests to compile what is hot. */
const WARM_UP_SECONDS = 10;
/** What one request may cost the others, and the server. */
const MAX_WAIT_MS = 100;
const MAX_GROWTH_MB = 250;

const textFlag = (initial) => ({ type: 'string', default: initial });
const { values: flags } = parseArgs({
  options: { only: textFlag(''), rounds: textFlag('3'), seconds: textFlag('4'), chart: textFlag('') },
});
const rounds = Number(flags.rounds);
const seconds = Number(flags.seconds);
const isWanted = (name) => new RegExp(flags.only, 'i').test(name);

/** The median that `measure` gives for each server, which take turns. The first round only warms them up. */
async function alternate(servers, measure) {
  await measure(servers.ours, WARM_UP_SECONDS);
  await measure(servers.theirs, WARM_UP_SECONDS);
  const ours = [];
  const theirs = [];
  for (let round = 0; round < rounds; round++) {
    ours.push(await measure(servers.ours, seconds));
    theirs.push(await measure(servers.theirs, seconds));
  }
  return { ours: median(ours), theirs: median(theirs) };
}

/** The cell that shows a bound. One that is missed also fails the run. */
function verdict(isMet, bound) {
  if (isMet) return bound;
  process.exitCode = 1;
  return `${bound} MISSED`;
}

/** Measures one workload and prints its row. Gives its bar for the chart. */
async function compare(servers, workload) {
  const { name, source, target, nextPath, isDownload } = workload;
  await checkSame(servers, workload);
  const downloadSeconds = async (server) => (await download(server, nextPath())).seconds;
  const requestRate = async (server, duration) => (await load(server, nextPath, duration)).rate;
  const { ours, theirs } = await alternate(servers, isDownload ? downloadSeconds : requestRate);
  const ratio = isDownload ? theirs / ours : ours / theirs;
  const unit = isDownload ? ' s' : '/s';
  const bound = target ? verdict(ratio >= target, `${target}×`) : '';
  printRow(name, source, figure(theirs) + unit, figure(ours) + unit, times(ratio), bound);
  return { name, source, ratio };
}

/** Prints the measures other than speed: latency under load, first byte, start and memory. */
async function printOtherMeasures(servers) {
  const nextBox = WORKLOADS.find(({ isDownload }) => !isDownload).nextPath;
  const nextExport = WORKLOADS.find(({ isDownload }) => isDownload).nextPath;

  async function latencyUnderExports(server) {
    let isOver = false;
    async function keepExporting() {
      while (!isOver) await download(server, nextExport());
    }
    const exporting = [keepExporting(), keepExporting()];
    const { p99 } = await load(server, nextBox, seconds * 2);
    isOver = true;
    await Promise.all(exporting);
    return p99;
  }

  async function firstByteMilliseconds(server) {
    const { firstByteSeconds } = await download(server, nextExport());
    return firstByteSeconds * 1000;
  }

  async function megabytesUnderExports(server) {
    const { total } = await peakMemory(server, () => latencyUnderExports(server));
    return total;
  }

  function print(name, unit, { ours, theirs }) {
    printRow(name, `${figure(theirs)} ${unit}`, `${figure(ours)} ${unit}`);
  }

  const { ours, theirs } = servers;
  printHead('Measure', 'MapServer', 'ogrserve');
  print('99th percentile of boxes while two exports run', 'ms', await alternate(servers, latencyUnderExports));
  print('First byte of a download of 50,000', 'ms', await alternate(servers, firstByteMilliseconds));
  print('From start to the first features', 's', { ours: ours.startSeconds, theirs: theirs.startSeconds });
  const peaks = { ours: await megabytesUnderExports(ours), theirs: await megabytesUnderExports(theirs) };
  print('Peak memory of all processes, under that load', 'MB', peaks);
}

async function compareServers(workloads) {
  const needsDatabase = workloads.some(({ source }) => source === 'PostGIS');
  const database = needsDatabase ? await startPostgres() : undefined;
  if (database) await loadPostgis(database);
  const mapfile = writeMapfile({ database });
  const servers = { ours: await startOgrserve(mapfile), theirs: await startMapServer(mapfile) };

  const bars = [];
  printHead('Workload', 'Source', 'MapServer', 'ogrserve', 'Ratio', 'At least');
  for (const workload of workloads) bars.push(await compare(servers, workload));
  if (isWanted('beside')) await printOtherMeasures(servers);

  await Promise.all([servers.ours.stop(), servers.theirs.stop()]);
  await database?.stop();
  if (flags.chart) writeFileSync(flags.chart, chart(bars));
}

function printGrowth(rows) {
  printHead('Measure', 'Smaller', 'Larger', 'Ratio', 'Bound');
  for (const { name, unit, small, large, least, most } of rows) {
    const ratio = large / small;
    const bound = least ? verdict(ratio >= least, `≥ ${least}×`) : verdict(ratio <= most, `≤ ${most}×`);
    printRow(name, `${figure(small)} ${unit}`, `${figure(large)} ${unit}`, times(ratio), bound);
  }
}

function printLargeRequests(rows) {
  printHead('Request', 'Size', 'Status', 'Took', 'Longest wait of others', 'Growth');
  for (const { name, megabytes, status, seconds: took, waitMs, growth } of rows) {
    const wait = verdict(waitMs <= MAX_WAIT_MS, `${figure(waitMs)} ms`);
    const grown = verdict(growth <= MAX_GROWTH_MB, `${figure(growth)} MB`);
    printRow(name, `${figure(megabytes)} MB`, status, `${figure(took)} s`, wait, grown);
  }
}

const lacking = PROGRAMS.filter((name) => !findProgram(name, ['/usr/sbin']));
if (lacking.length > 0) {
  console.error(
    `The benchmark needs ${lacking.join(', ')}. On Debian: apt-get install --no-install-recommends ${PACKAGES}`,
  );
  process.exit(1);
}
// Exiting runs the handlers that stop the servers, which the signal alone would not.
process.once('SIGINT', () => process.exit(130));

const workloads = WORKLOADS.filter(({ name, source }) => isWanted(`${name} ${source}`));
if (workloads.length > 0 || isWanted('beside')) await compareServers(workloads);

const growth = [];
if (isWanted('growth')) growth.push(...(await growthRows({ rounds, seconds })));
if (isWanted('upload')) growth.push(...(await uploadRows()));
if (growth.length > 0) printGrowth(growth);
if (isWanted('large')) printLargeRequests(await largeRequestRows());

// Runs ogrserve beside MapServer. docs/performance.md has the method.
//   --only REGEX  the workloads whose name and source match, and of "beside", "growth" and "upload" those that do
//   --rounds N    --seconds N    --chart FILE
import { writeFileSync } from 'node:fs';
import { parseArgs } from 'node:util';
import { findProgram } from '../test/support/database-process.js';
import { startPostgres } from '../test/support/postgres.js';
import { loadPostgis, writeMapfile } from './data.js';
import { growthRows, uploadRows } from './growth.js';
import { checkSame, download, load, median } from './load.js';
import { chart, figure, printHead, printRow, times } from './report.js';
import { peakMemory, startMapServer, startOgrserve } from './servers.js';
import { WORKLOADS } from './workloads.js';

const PACKAGES = 'cgi-mapserver nginx-light spawn-fcgi wrk gdal-bin postgresql postgresql-15-postgis-3';
/** V8 takes some thousands of requests to compile what is hot. */
const WARM_UP_SECONDS = 10;
const text = (initial) => ({ type: 'string', default: initial });
const { values: flags } = parseArgs({
  options: { only: text(''), rounds: text('3'), seconds: text('4'), chart: text('') },
});
const [rounds, seconds] = [Number(flags.rounds), Number(flags.seconds)];
const isWanted = (name) => new RegExp(flags.only, 'i').test(name);
const missed = [];

/** The median for each server, which take turns. The first round only warms them up. */
async function alternate(servers, measure) {
  const results = servers.map(() => []);
  for (let round = 0; round <= rounds; round++) {
    for (const [at, server] of servers.entries())
      results[at].push(await measure(server, round === 0 ? WARM_UP_SECONDS : seconds));
  }
  return results.map((values) => median(values.slice(1)));
}

function verdict(name, isMet, bound) {
  if (!isMet) missed.push(name);
  return isMet ? bound : `${bound} MISSED`;
}

async function compare(servers, workload) {
  const { name, source, target, path, isDownload } = workload;
  await checkSame(servers, workload);
  const measure = async (server, duration) =>
    isDownload ? (await download(server, path())).seconds : (await load(server, path, duration)).rate;
  const [ours, theirs] = await alternate(servers, measure);
  const ratio = isDownload ? theirs / ours : ours / theirs;
  const shown = [theirs, ours].map((value) => figure(value) + (isDownload ? ' s' : '/s'));
  printRow(name, source, ...shown, times(ratio), target ? verdict(name, ratio >= target, `${target}×`) : '');
  return { name, source, ratio };
}

async function beside(servers) {
  const [boxes, bulk] = [WORKLOADS[0].path, WORKLOADS.find(({ isDownload }) => isDownload).path];
  async function underExports(server) {
    let isOver = false;
    const exporting = [0, 1].map(async () => {
      while (!isOver) await download(server, bulk());
    });
    const { p99 } = await load(server, boxes, seconds * 2);
    isOver = true;
    await Promise.all(exporting);
    return p99;
  }
  const print = (name, unit, [ours, theirs]) => printRow(name, `${figure(theirs)} ${unit}`, `${figure(ours)} ${unit}`);
  printHead('Measure', 'MapServer', 'ogrserve');
  print('99th percentile of boxes while two exports run', 'ms', await alternate(servers, underExports));
  print(
    'First byte of a download of 50,000',
    'ms',
    await alternate(servers, async (server) => (await download(server, bulk())).first * 1000),
  );
  print(
    'From start to the first features',
    's',
    servers.map(({ startSeconds }) => startSeconds),
  );
  const peaks = [];
  for (const server of servers) peaks.push((await peakMemory(server, () => underExports(server))).total);
  print('Peak memory of all processes, under that load', 'MB', peaks);
}

function printGrowth(rows) {
  printHead('Measure', 'Smaller', 'Larger', 'Ratio', 'Bound');
  for (const { name, unit, values, least, most } of rows) {
    const ratio = values[1] / values[0];
    const bound = verdict(name, least ? ratio >= least : ratio <= most, least ? `≥ ${least}×` : `≤ ${most}×`);
    printRow(name, ...values.map((value) => `${figure(value)} ${unit}`), times(ratio), bound);
  }
}

const lacking = ['mapserv', 'nginx', 'spawn-fcgi', 'wrk', 'ogr2ogr'].filter(
  (name) => !findProgram(name, ['/usr/sbin']),
);
if (lacking.length > 0) {
  console.error(
    `The benchmark needs ${lacking.join(', ')}. On Debian: apt-get install --no-install-recommends ${PACKAGES}`,
  );
  process.exit(1);
}
process.once('SIGINT', () => process.exit(130));

const workloads = WORKLOADS.filter(({ name, source }) => isWanted(`${name} ${source}`));
if (workloads.length > 0 || isWanted('beside')) {
  const database = workloads.some(({ source }) => source === 'PostGIS') ? await startPostgres() : undefined;
  if (database) await loadPostgis(database);
  const mapfile = writeMapfile({ database });
  const servers = [await startOgrserve(mapfile), await startMapServer(mapfile)];
  const rows = [];
  printHead('Workload', 'Source', 'MapServer', 'ogrserve', 'Ratio', 'At least');
  for (const workload of workloads) rows.push(await compare(servers, workload));
  if (isWanted('beside')) await beside(servers);
  await Promise.all(servers.map((server) => server.stop()));
  await database?.stop();
  if (flags.chart) writeFileSync(flags.chart, chart(rows));
}
const growth = [
  ...(isWanted('growth') ? await growthRows({ rounds, seconds }) : []),
  ...(isWanted('upload') ? await uploadRows() : []),
];
if (growth.length > 0) printGrowth(growth);
if (missed.length > 0) process.exitCode = 1;

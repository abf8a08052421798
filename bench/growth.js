// How ogrserve alone behaves as data grows. Each row is a ratio of two figures from this run.
import { openAsBlob, rmSync } from 'node:fs';
import { join } from 'node:path';
import { GRIDS, WORK, writeGeoJson, writeMapfile } from './data.js';
import { download, load, median } from './load.js';
import { peakMemory, startOgrserve } from './servers.js';
import { smallBox, wfs } from './workloads.js';

const ITEMS = '/ogcapi/collections/parcels/items?f=json&limit=100';
const SIZES = ['small', 'large'];
const PAGE_SAMPLES = 301;

/** The median time of the page that follows, by its cursor, the one at `offset`. */
async function pageMilliseconds(server, offset) {
  const response = await fetch(`${server.url}${ITEMS}&offset=${offset}`);
  const { links } = await response.json();
  const next = links.find(({ rel }) => rel === 'next');
  const path = next.href.slice(server.url.length);
  const times = [];
  for (let count = 0; count < PAGE_SAMPLES; count++) {
    const { seconds } = await download(server, path);
    times.push(seconds);
  }
  return median(times) * 1000;
}

/** The median rate of small boxes on each server, which take turns. The first round only warms them up. */
async function boxRates(servers, { rounds, seconds }) {
  const rates = { small: [], large: [] };
  for (let round = 0; round <= rounds; round++) {
    for (const size of SIZES) {
      const path = () => wfs('parcels', `${smallBox(GRIDS[size])}&OUTPUTFORMAT=geojson`);
      const { rate } = await load(servers[size], path, seconds);
      if (round > 0) rates[size].push(rate);
    }
  }
  return { small: median(rates.small), large: median(rates.large) };
}

/** A fresh server exports everything, so that its peak is that of the export. */
async function exportAll(mapfile) {
  const server = await startOgrserve(mapfile);
  let timing;
  const peak = await peakMemory(server, async () => {
    timing = await download(server, wfs('parcels', 'OUTPUTFORMAT=geojson'));
  });
  await server.stop();
  return { seconds: timing.seconds, megabytes: peak.total };
}

/** Each row has its two figures in `small` and `large`, and the `least` or the `most` that their ratio may be. */
export async function growthRows({ rounds, seconds }) {
  const mapfiles = { small: writeMapfile({ size: 'small' }), large: writeMapfile({ size: 'large' }) };
  const servers = { small: await startOgrserve(mapfiles.small), large: await startOgrserve(mapfiles.large) };
  const rates = await boxRates(servers, { rounds, seconds });
  const pages = {
    small: await pageMilliseconds(servers.large, 0),
    large: await pageMilliseconds(servers.large, 1_900_000),
  };
  await Promise.all([servers.small.stop(), servers.large.stop()]);

  const exports = { small: [], large: [] };
  for (let round = 0; round < rounds; round++) {
    for (const size of SIZES) exports[size].push(await exportAll(mapfiles[size]));
  }
  const medians = (key) => ({
    small: median(exports.small.map((run) => run[key])),
    large: median(exports.large.map((run) => run[key])),
  });
  return [
    { name: 'Box of 100, at 200,000 and 2,000,000 polygons', unit: 'requests/s', ...rates, least: 0.8 },
    { name: 'Cursor page, at row 100 and row 1,900,000', unit: 'ms', ...pages, most: 1.25 },
    { name: 'Export of 200,000 and 2,000,000: time', unit: 's', ...medians('seconds'), most: 11 },
    { name: 'The same: peak memory of all processes', unit: 'MB', ...medians('megabytes'), most: 1.25 },
  ];
}

/** The peaks of memory while a fresh server converts an upload of this size. */
async function convertPeak(megabytes) {
  const path = join(WORK, 'upload.geojson');
  writeGeoJson(path, { columns: 1000, bytes: megabytes * 2 ** 20 });
  const server = await startOgrserve(writeMapfile({ size: 'small' }), '--allow-uploads');
  const body = new FormData();
  body.set('format', 'csv');
  body.set('file', await openAsBlob(path), 'upload.geojson');
  const peak = await peakMemory(server, async () => {
    const response = await fetch(`${server.url}/convert`, { method: 'POST', body });
    if (!response.ok) throw new Error(await response.text());
    await response.body.pipeTo(new WritableStream());
  });
  await server.stop();
  rmSync(path);
  return peak;
}

export async function uploadRows() {
  const small = await convertPeak(50);
  const large = await convertPeak(200);
  const row = (name, key) => ({ name, unit: 'MB', small: small[key], large: large[key], most: 1.25 });
  return [
    row('Upload of 50 MB and 200 MB: peak of the server', 'server'),
    row('The same: peak of the largest worker', 'largestWorker'),
  ];
}

// How ogrserve alone behaves as data grows. Each row is a ratio of two figures from this run.
import { openAsBlob, rmSync } from 'node:fs';
import { join } from 'node:path';
import { GRIDS, WORK, writeGeoJson, writeMapfile } from './data.js';
import { download, load, median } from './load.js';
import { peakMemory, startOgrserve } from './servers.js';
import { smallBox, wfs } from './workloads.js';

const ITEMS = '/ogcapi/collections/parcels/items?f=json&limit=100';

async function pageSeconds(server, offset) {
  const { links } = await (await fetch(`${server.url}${ITEMS}&offset=${offset}`)).json();
  const path = links.find(({ rel }) => rel === 'next').href.slice(server.url.length);
  const times = [];
  for (let count = 0; count < 301; count++) times.push((await download(server, path)).seconds);
  return median(times);
}

/** A fresh server exports everything, so that its peak is that of the export. */
async function exportAll(mapfile) {
  const server = await startOgrserve(mapfile);
  let seconds;
  const { total } = await peakMemory(
    server,
    async () => ({ seconds } = await download(server, wfs('parcels', 'OUTPUTFORMAT=geojson'))),
  );
  await server.stop();
  return { seconds, total };
}

export async function growthRows({ rounds, seconds }) {
  const sizes = ['small', 'large'];
  const mapfiles = sizes.map((size) => writeMapfile({ size }));
  const servers = [await startOgrserve(mapfiles[0]), await startOgrserve(mapfiles[1])];
  const rates = [[], []];
  for (let round = 0; round <= rounds; round++) {
    for (const [at, size] of sizes.entries()) {
      const { rate } = await load(
        servers[at],
        () => wfs('parcels', `${smallBox(GRIDS[size])}&OUTPUTFORMAT=geojson`),
        seconds,
      );
      if (round > 0) rates[at].push(rate);
    }
  }
  const pages = [await pageSeconds(servers[1], 0), await pageSeconds(servers[1], 1_900_000)];
  await Promise.all(servers.map((server) => server.stop()));
  const exports = [[], []];
  for (let round = 0; round < rounds; round++) for (const at of [0, 1]) exports[at].push(await exportAll(mapfiles[at]));
  const medians = (key) => exports.map((runs) => median(runs.map((run) => run[key])));
  return [
    {
      name: 'Box of 100, at 200,000 and 2,000,000 polygons',
      unit: 'requests/s',
      values: rates.map(median),
      least: 0.8,
    },
    {
      name: 'Cursor page, at row 100 and row 1,900,000',
      unit: 'ms',
      values: pages.map((time) => time * 1000),
      most: 1.25,
    },
    { name: 'Export of 200,000 and 2,000,000: time', unit: 's', values: medians('seconds'), most: 11 },
    { name: 'The same: peak memory of all processes', unit: 'MB', values: medians('total'), most: 1.25 },
  ];
}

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
  const peaks = [await convertPeak(50), await convertPeak(200)];
  return [
    {
      name: 'Upload of 50 MB and 200 MB: peak of the server',
      unit: 'MB',
      values: peaks.map(({ server }) => server),
      most: 1.25,
    },
    {
      name: 'The same: peak of the largest worker',
      unit: 'MB',
      values: peaks.map(({ largest }) => largest),
      most: 1.25,
    },
  ];
}

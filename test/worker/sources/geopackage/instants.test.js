// A GeoPackage may store timestamps finer than its standard's milliseconds, and in any zone.
import { join } from 'node:path';
import t from 'tap';
import { GeoPackageWriter } from '../../../../dist/src/worker/sources/geopackage/writer.js';
import { layerBlock, writeMap } from '../../../support/data.js';
import { column, jsonOf } from '../../../support/read.js';
import { items, listing } from '../../../support/samples.js';
import { startServer, temporaryFolder } from '../../../support/server.js';

/** In the order of time. */
const TIMES = [
  '-infinity',
  '1880-01-01T00:00:00+00:53:28',
  '2021-03-28T01:30:00.123Z',
  '2021-03-28T03:30:00.1231+02:00',
  '2021-03-28T01:30:00.123456Z',
  '2021-03-28T01:30:00.123999Z',
  '2021-03-28T01:30:00.124Z',
  '2021-03-28T23:59:59.999999Z',
  'infinity',
];

const folder = temporaryFolder(t);
const path = join(folder, 'times.gpkg');
const writer = new GeoPackageWriter(path);
const add = writer.addTable({ name: 'times', columns: [{ name: 'seen', type: 'datetime' }], hasGeometry: false });
for (const time of [...TIMES, null]) add([null, time]);
writer.commit();
writer.close();

const layer = layerBlock('times', path, { keywords: 'DATA "times"' });
const server = await startServer(t, [writeMap(folder, layer, { metadata: listing('geojson') })]);
const page = (parameters) => jsonOf(server.get(items('times'), { limit: 100, ...parameters }));
const timesOf = async (parameters) => column((await page(parameters)).features, 'seen');

t.test('a timestamp that was served finds its own row', async (t) => {
  for (const [at, time] of TIMES.entries()) {
    t.strictSame(await timesOf({ filter: `seen = TIMESTAMP('${time}')` }), [time]);
    t.strictSame(await timesOf({ filter: `seen > '${time}'` }), TIMES.slice(at + 1));
  }
});

t.test('a day ends at its last microsecond, and an open end takes in infinity', async (t) => {
  t.strictSame(await timesOf({ datetime: '2021-03-28' }), TIMES.slice(2, -1));
  t.strictSame(await timesOf({ datetime: '2021/..' }), TIMES.slice(2));
  t.strictSame(await timesOf({ filter: "T_DURING(seen, INTERVAL('..', '2020-01-01'))" }), TIMES.slice(0, 2));
});

t.test('toText gives three decimals or six', async (t) => {
  const filter = "toText(seen) IN ('2021-03-28T01:30:00.123Z', '2021-03-28T01:30:00.123100Z')";
  t.strictSame(await timesOf({ filter }), TIMES.slice(2, 4));
});

t.test('pages of one row follow each other in the order of time', async (t) => {
  const seen = [];
  let cursor;
  do {
    const { features, links } = await page({ limit: 1, sortby: '-seen', ...(cursor && { cursor }) });
    seen.push(...column(features, 'seen'));
    const next = links.find(({ rel }) => rel === 'next');
    cursor = next && new URL(next.href).searchParams.get('cursor');
  } while (cursor && seen.length <= TIMES.length);
  t.strictSame(seen, [null, ...TIMES.toReversed()]);
});

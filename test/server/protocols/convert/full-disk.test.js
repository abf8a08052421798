// A disk that takes no more is the server's fault, at each step of an upload. A limit on file sizes stands in for it.
import t from 'tap';
import { writeMap } from '../../../support/data.js';
import { eventually, outcomeOf, zipOf } from '../../../support/read.js';
import { startServer, temporaryFolder } from '../../../support/server.js';
import { collection, gml, point, upload } from '../../../support/uploads.js';

// 2048 blocks of 512 bytes are 1 MB. tap's hooks would end the server at that limit, and coverage would be cut by it.
const wrapper = ['sh', '-c', 'unset NODE_OPTIONS NODE_V8_COVERAGE; ulimit -f 2048 && exec "$@"', 'sh'];
const server = await startServer(t, [writeMap(temporaryFolder(t), ''), '--allow-uploads'], { wrapper });

const geometries = { type: 'LineString', coordinates: Array(50).fill([1, 2]) };
const STEPS = {
  receiving: { 'a.geojson': collection() + ' '.repeat(3e6) },
  unzipping: { 'a.zip': await zipOf({ 'a.geojson': collection() + ' '.repeat(3e6) }) },
  'writing again': { 'a.gml': gml({ values: `<x:a>${'"'.repeat(5e5)}</x:a>` }) },
  'copying with GDAL': { 'a.geojson': collection({}, Array(2400).fill(point({}, geometries))) },
  'copying with SQLite': { 'a.csv': `lon,lat\n${'1,2\n'.repeat(1e5)}` },
};

for (const [step, files] of Object.entries(STEPS)) {
  t.test(step, async (t) => {
    const before = server.log().length;
    t.match(await outcomeOf(upload(server, files)), /^503 .*cannot store the upload/);
    await eventually(() => /EFBIG|disk I\/O error|disk is full/.test(server.log().slice(before)));
    t.match(await outcomeOf(upload(server, { 'a.geojson': collection() })), /^200 /);
  });
}

t.test('a file that only speaks of a full disk is still at fault itself', async (t) => {
  t.match(await outcomeOf(upload(server, { 'ENOSPC no space.geojson': '{' })), /^422 /);
});

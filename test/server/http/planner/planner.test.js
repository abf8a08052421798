import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import t from 'tap';
import { layerBlock, writeMap } from '../../../support/data.js';
import { childrenOf, isRunning } from '../../../support/processes.js';
import { column, eventually, jsonOf, outcomeOf, textOf } from '../../../support/read.js';
import { items, listing, manyPoints, writeLayers } from '../../../support/samples.js';
import { startServer, temporaryFolder } from '../../../support/server.js';

const folder = temporaryFolder(t);
const data = writeLayers(folder, manyPoints(600, 400));
const PICKED = 'FILTER ([code] = %wanted%) VALIDATION "wanted" "^[0-9]+$" END';
const LAYERS = layerBlock('many', data) + layerBlock('picked', data, { keywords: PICKED });
const mapfile = writeMap(folder, LAYERS, { metadata: listing('geojson', 'csv') });

const WFS = 'SERVICE=WFS&VERSION=2.0.0&REQUEST=';
const CLICK =
  'SERVICE=WMS&VERSION=1.1.1&REQUEST=GetFeatureInfo&SRS=EPSG:4326&BBOX=0,0,60,60&WIDTH=60&HEIGHT=60&X=0&Y=59';
const LARGE = { method: 'POST', body: `code${' '.repeat(20_000)}< 3` };

function plannerOf(server) {
  const isPlanner = (pid) => readFileSync(`/proc/${pid}/cmdline`, 'utf8').includes('planner');
  return childrenOf(server.child.pid).find(isPlanner);
}

const codesOf = async (pending) => column((await jsonOf(pending)).features, 'code');

/** All of an answer that does not change with the time. `padding` makes the request large, and means nothing. */
async function answerTo(server, target, padding = '') {
  const response = await fetch(server.url + target, { headers: { accept: `*/*;a=b${padding}` } });
  const { date, 'x-request-id': id, ...headers } = Object.fromEntries(response.headers);
  const body = (await response.text()).replace(/timeStamp\W+[^"]+/g, '');
  return { status: response.status, headers, body, hasStamps: Boolean(date && id) };
}

t.test('a page never shows the limits of the event loop as a mistake', async (t) => {
  const server = await startServer(t, [mapfile]);
  const codes = Array.from({ length: 1500 }, (_, code) => code);
  for (const parameters of [{ limit: 600 }, { filter: `code IN (${codes})` }]) {
    t.match(await textOf(server.get(items('many'), { f: 'html', ...parameters })), '600 features selected.');
  }
});

t.test('a request has the same answer wherever it is planned', async (t) => {
  const server = await startServer(t, [mapfile, '--max-features', '7']);
  const targets = [
    `/ows?${WFS}GetCapabilities`,
    `/ows?${WFS}DescribeFeatureType&TYPENAMES=many`,
    `/ows?${WFS}GetFeature&TYPENAMES=many,picked&wanted=4&STARTINDEX=597&SRSNAME=EPSG:3857`,
    `/ows?${WFS}GetFeature&TYPENAMES=many&OUTPUTFORMAT=csv`,
    `/ows?${WFS}GetFeature&TYPENAMES=many&OUTPUTFORMAT=json&RESULTTYPE=hits&BBOX=0,0,9,9,EPSG:3857`,
    `/ows?${WFS.replace('2.0.0', '1.0.0')}GetFeature&TYPENAME=none`,
    `/ows?${CLICK}&QUERY_LAYERS=many&FEATURE_COUNT=3&INFO_FORMAT=text/html`,
    `/ows?${CLICK}&QUERY_LAYERS=,&INFO_FORMAT=geojson`,
    `${items('many')}?filter=code>5&limit=2`,
    `${items('many')}?f=html`,
    `${items('many')}?f=html&filter=(`,
    `${items('picked')}?wanted=x`,
    '/ogcapi/collections',
    '/ogcapi/maps/none',
    '/',
  ];
  const small = [];
  for (const target of targets) small.push(await answerTo(server, target));
  t.strictSame(
    small.map(({ status }) => status),
    [200, 200, 200, 200, 200, 400, 200, 400, 200, 200, 400, 400, 200, 404, 200],
  );
  t.equal(plannerOf(server), undefined, 'ordinary requests start no planner');
  for (const [index, target] of targets.entries()) {
    t.strictSame(await answerTo(server, target, 'b'.repeat(20_000)), small[index], target);
  }
  t.ok(plannerOf(server));
});

t.test('a small request that makes much work leaves the event loop too', async (t) => {
  const list = Array.from({ length: 1500 }, (_, index) => 599 + index);
  const answers = {
    [`${items('many')}?filter=code IN (${list})`]: /"numberMatched":2\b/,
    [`/ows?${WFS}GetFeature&RESULTTYPE=hits&TYPENAMES=${Array(100).fill('many')}`]: /numberMatched="60000"/,
    [`/ows?${CLICK}&QUERY_LAYERS=many&FEATURE_COUNT=1000&RADIUS=bbox`]: /Feature 600:/,
  };
  for (const [target, expected] of Object.entries(answers)) {
    const server = await startServer(t, [mapfile]);
    t.match(await textOf(fetch(server.url + target)), expected);
    t.ok(plannerOf(server), target.slice(0, 70));
    await server.stop();
  }
});

t.test('the planner has the maps that are served, not those on disk', async (t) => {
  const own = temporaryFolder(t);
  const include = (filter) => writeFileSync(join(own, 'layer.inc'), layerBlock('many', data, { keywords: filter }));
  include('FILTER ([code] != 1)');
  const server = await startServer(t, [writeMap(own, 'INCLUDE "layer.inc"')]);
  include('FILTER ([code] != 2)');
  t.strictSame(await codesOf(server.get(items('many'), {}, LARGE)), [2]);
  server.child.kill('SIGHUP');
  await eventually(() => server.log().includes('reloaded'));
  t.strictSame(await codesOf(server.get(items('many'), {}, LARGE)), [1]);
});

t.test('a planner that dies or hangs costs only the request that it has', async (t) => {
  const server = await startServer(t, [mapfile, '--max-queue', '1']);
  const ask = () => outcomeOf(server.get(items('many'), {}, LARGE));
  t.match(await ask(), /^200 /);
  const first = plannerOf(server);
  process.kill(first, 'SIGSTOP');
  // One has the turn, one waits, and one finds the queue full.
  const outcomes = [ask(), ask(), ask()];
  t.match(await Promise.race(outcomes), /^503 .*limit: max-queue/);
  t.strictSame(await codesOf(server.get(items('many'), { limit: 2 })), [1, 2]);
  process.kill(first, 'SIGKILL');
  const statuses = (await Promise.all(outcomes)).map((outcome) => outcome.slice(0, 3));
  t.strictSame(statuses.sort(), ['200', '503', '503']);

  const second = plannerOf(server);
  await server.stop();
  await eventually(() => !isRunning(second));
});

t.test('a request that exhausts the planner is refused with a limit, and the server lives', async (t) => {
  const server = await startServer(t, [mapfile, '--max-filter-terms', '100000000']);
  const body = `{"op":"in","args":[{"property":"code"},[${'0,'.repeat(7_000_000)}2]]}`;
  t.match(await outcomeOf(server.get(items('many'), {}, { method: 'POST', body })), /^413 .*limit: max-body-size/);
  t.strictSame(await codesOf(server.get(items('many'), {}, LARGE)), [1, 2]);
});

t.test('parameters are bounded in number, and a posted one must be plain', async (t) => {
  const server = await startServer(t, [mapfile]);
  const crowd = 'a&'.repeat(2000);
  const post = (body, type) => ({ method: 'POST', body, headers: { 'content-type': type } });
  const form = post(crowd, 'application/x-www-form-urlencoded');
  for (const pending of [
    fetch(`${server.url}/ows?${crowd}`),
    fetch(`${server.url}${items('many')}?f=html&${crowd}`),
    server.get('/ows', {}, form),
    server.get(items('many'), {}, form),
  ]) {
    t.match(await outcomeOf(pending), /^400 .*at most 2000 parameters/s);
  }
  const odd = post('{"filter":"code=1","limit":{"toString":1}}', 'application/json');
  t.match(await outcomeOf(server.get(items('many'), {}, odd)), /^400 .*'limit' must be text/);
});

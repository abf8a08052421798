import { connect } from 'node:net';
import { text } from 'node:stream/consumers';
import Fastify from 'fastify';
import t from 'tap';
import ogrserve from '../../../dist/src/index.js';
import { layerBlock, writeMap } from '../../support/data.js';
import { column, eventually, jsonOf, outcomeOf, textOf } from '../../support/read.js';
import { items, listing, manyPoints, writeLayers } from '../../support/samples.js';
import { startServer, temporaryFolder } from '../../support/server.js';

const folder = temporaryFolder(t);
const mapfile = writeMap(folder, layerBlock('many', writeLayers(folder, manyPoints(5000, 100))), {
  metadata: listing('geojson'),
});
const FORWARDED = {
  headers: { 'x-forwarded-host': 'maps.example', 'x-forwarded-proto': 'https', 'x-forwarded-prefix': '/outer' },
};

t.test('with the default settings', async (t) => {
  const server = await startServer(t, [mapfile]);
  const whole = await server.get(items('many'), { f: 'geojson' }, { headers: { origin: 'http://127.0.0.1:1' } });
  t.match(Object.fromEntries(whole.headers), {
    'content-encoding': 'gzip',
    'access-control-allow-origin': '*',
    etag: /^W\//,
  });
  t.equal((await jsonOf(whole)).features.length, 5000);
  const init = { headers: { 'if-none-match': whole.headers.get('etag') } };
  t.equal((await server.get(items('many'), { f: 'geojson' }, init)).status, 304);
  t.equal((await server.get(items('many'), { f: 'geojson', limit: 1 }, init)).status, 200);
  for (const limit of [1, 5000]) {
    const head = await server.get(items('many'), { limit }, { method: 'HEAD' });
    t.strictSame([head.status, head.headers.get('ogc-numberreturned'), await head.text()], [200, String(limit), '']);
  }
  t.match(
    (await jsonOf(server.get('/ogcapi', {}, FORWARDED))).links[0].href,
    server.url,
    'forwarded headers are not trusted',
  );
  t.match(
    await textOf(server.get('/metrics')),
    /ogrserve_requests_total\{route="\/ogcapi",status="200"\} 1[^]*duration_seconds_bucket[^]*ogrserve_workers 2/,
  );
  const id = whole.headers.get('x-request-id');
  await eventually(() => server.log().includes(id));
  t.match(
    server
      .log()
      .split('\n')
      .filter((line) => line.includes(`"${id}"`))
      .map((line) => JSON.parse(line)),
    { length: 1, 0: { status: 200, method: 'GET' } },
  );
});

t.test('answers that overlap, or wait for their client, keep their own bytes', async (t) => {
  const server = await startServer(t, [mapfile]);
  const pathOf = (at) => `${items('many')}?f=geojson&limit=${700 + at}&offset=${at * 50}`;
  const expected = (at) => Array.from({ length: 700 + at }, (_, row) => at * 50 + row + 1).join();
  const places = [...Array(60).keys()];
  // Unread, these fill the socket's buffers, so most still wait in the server while the others are answered.
  const slow = connect(new URL(server.url).port, '127.0.0.1').pause();
  t.teardown(() => slow.destroy());
  for (const at of places) {
    const closing = at === places.at(-1) ? 'Connection: close\r\n' : '';
    slow.write(`GET ${pathOf(at)} HTTP/1.1\r\nHost: localhost\r\n${closing}\r\n`);
  }
  const codesOf = ({ features }) => column(features, 'code').join();
  for (const encoding of ['gzip', 'identity']) {
    const get = (at) => jsonOf(fetch(server.url + pathOf(at), { headers: { 'accept-encoding': encoding } }));
    t.strictSame((await Promise.all(places.map(get))).map(codesOf), places.map(expected), encoding);
  }
  const bodies = (await text(slow)).split(/HTTP\/1\.1 200[^]*?\r\n\r\n/).slice(1);
  t.strictSame(
    bodies.map((body) => codesOf(JSON.parse(body))),
    places.map(expected),
  );
});

t.test('behind a proxy, under a prefix, with narrow CORS', async (t) => {
  const server = await startServer(t, [
    mapfile,
    '--trust-proxy',
    '127.0.0.1',
    '--path-prefix',
    '/geo',
    '--cors-origins',
    'https://app.example',
  ]);
  t.equal(
    (await jsonOf(server.get('/geo/ogcapi', {}, FORWARDED))).links[0].href,
    'https://maps.example/outer/geo/ogcapi?f=json',
  );
  t.match(await textOf(server.get('/geo/')), 'href="/geo/assets/site.css"');
  t.equal((await server.get('/geo/assets/site.css')).status, 200);
  const allowed = async (origin) =>
    (await server.get('/geo/ogcapi', {}, { headers: { origin } })).headers.get('access-control-allow-origin');
  t.strictSame(
    [await allowed('https://app.example'), await allowed('https://other.example')],
    ['https://app.example', null],
  );
});

t.test('each limit is refused by name', async (t) => {
  const server = await startServer(t, [
    mapfile,
    '--max-url-size',
    '2kb',
    '--max-body-size',
    '1kb',
    '--max-features',
    '7',
    '--rate-limit',
    '3',
  ]);
  t.match(await outcomeOf(server.get('/ows', { a: 'a'.repeat(3000) })), /^414 .*max-url-size/);
  t.match(
    await outcomeOf(server.get('/ows', {}, { method: 'POST', body: 'a'.repeat(2000) })),
    /^413 [^]*max-body-size/,
  );
  const capped = await server.get(items('many'), { f: 'geojson' });
  t.strictSame([capped.headers.get('ogrserve-truncated'), (await jsonOf(capped)).features.length], ['true', 7]);
  await server.get('/ogcapi');
  const refused = await server.get('/ogcapi');
  t.match([refused.headers.has('retry-after'), await outcomeOf(refused)], [true, /^429 .*rate-limit/]);
  t.equal((await server.get('/healthz')).status, 200);
});

t.test('lists that a client repeats do not multiply the work', async (t) => {
  const server = await startServer(t, [mapfile, '--max-filter-terms', '100', '--max-body-size', '20kb']);
  const times = (count, text) => Array(count).fill(text).join();
  const sorted = await jsonOf(server.get(items('many'), { sortby: `-code,${times(3000, 'code')}`, limit: 1 }));
  t.equal(sorted.features[0].properties.code, 5000);
  for (const [parameters, refusal] of [
    [{ TYPENAMES: times(1001, 'many') }, /^400 [^]*at most 1000 queries/],
    [{ TYPENAMES: times(10, 'many'), PROPERTYNAME: times(500, 'code') }, /^413 [^]*max-body-size/],
    [{ TYPENAMES: times(10, 'many'), CQL_FILTER: `code IN (${times(20, 1)})` }, /^400 [^]*max-filter-terms/],
    [{ RESOURCEID: times(101, 'many.1') }, /^400 [^]*max-filter-terms/],
    [
      { SERVICE: 'WMS', REQUEST: 'GetFeatureInfo', VERSION: '1.3.0', QUERY_LAYERS: times(1001, 'many') },
      /^400 [^]*at most 1000 names/,
    ],
  ]) {
    t.match(await outcomeOf(server.wfs(parameters)), refusal);
  }
  for (const parameters of [{ f: times(5000, 'x') }, { crs: times(5000, 'x') }, { [times(5000, 'x')]: 1 }]) {
    t.match(await outcomeOf(server.get(items('many'), parameters)), /^400 .{1,1500}$/, 'an error quotes only a little');
  }
});

t.test("as a plugin of someone's own application", async (t) => {
  const app = Fastify();
  t.teardown(() => app.close());
  app.post('/echo', async ({ body }) => body);
  await app.register(ogrserve, {
    prefix: '/geo',
    sources: [mapfile],
    settings: { workers: 2, cacheFolder: temporaryFolder(t) },
  });
  t.match((await app.inject(`/geo${items('many')}?limit=2`)).json(), {
    numberMatched: 5000,
    links: [{ href: /\/geo\/ogcapi/ }],
  });
  t.strictSame((await app.inject({ url: '/echo', method: 'POST', body: { a: 1 } })).json(), { a: 1 });
});

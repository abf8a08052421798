// The plugin on data with no mapfile, whose first snapshot takes longer than Fastify waits for a plugin.
import { once } from 'node:events';
import { createServer } from 'node:http';
import { join } from 'node:path';
import Fastify from 'fastify';
import t from 'tap';
import ogrserve from '../../../dist/src/index.js';
import { Startup } from '../../../dist/src/server/http/startup.js';
import { withResolvers } from '../../../dist/src/shared/resolvers.js';
import { geoJsonOf } from '../../support/read-source.js';
import { eventually } from '../../support/read.js';
import { items } from '../../support/samples.js';
import { temporaryFolder } from '../../support/server.js';

/** A file on a web server, which answers only once it is given the file's content. */
async function slowSource(t) {
  const content = withResolvers();
  const web = createServer(async (request, response) => {
    if (request.url !== '/slow.geojson') return response.writeHead(404).end();
    const body = await content.promise;
    response.writeHead(200, { 'content-length': body.length }).end(body);
  });
  await once(web.listen(0, '127.0.0.1'), 'listening');
  t.teardown(() => web.close().closeAllConnections());
  const path = `/vsicurl/http://127.0.0.1:${web.address().port}/slow.geojson`;
  return { path, deliver: content.resolve };
}

async function startSlowly(t) {
  const folder = temporaryFolder(t);
  const { path, deliver } = await slowSource(t);
  const log = [];
  const readyCalls = [];
  const app = Fastify({ logger: { stream: { write: (line) => log.push(line) } } });
  t.teardown(() => app.close());
  await app.register(ogrserve, {
    sources: [path],
    settings: { workers: 2, cacheFolder: join(folder, 'cache') },
    onReady: (controls) => readyCalls.push(controls.firstLayer()),
  });
  const status = async (url, headers) => (await app.inject({ url, headers })).statusCode;
  return { app, deliver, log, readyCalls, status };
}

t.test('requests wait for the data, and the probes do not', async (t) => {
  const { app, deliver, readyCalls, status } = await startSlowly(t);
  const waiting = app.inject(items('slow')).then((response) => response.json());
  t.strictSame([await status('/healthz'), await status('/readyz'), await status('/metrics')], [200, 503, 200]);
  t.strictSame(readyCalls, []);
  deliver(geoJsonOf({ code: 1 }));
  t.strictSame((await waiting).features[0].properties, { code: 1 });
  t.strictSame(readyCalls, ['slow']);
  await eventually(async () => (await status('/readyz')) === 200);
});

t.test('a wait ends at the timeout, and no more requests wait than the queue holds', async (t) => {
  const loading = withResolvers();
  const startup = new Startup(() => loading.promise, { timeout: 0.01, maxQueue: 1 }, { info() {} });
  await startup.begin(0, () => {});
  const statuses = [1, 2].map(() => startup.wait(new AbortController().signal).catch(({ status }) => status));
  t.strictSame(await Promise.all(statuses), [504, 503]);
});

t.test('a late failure is logged, and answered on every kind of route', async (t) => {
  const { deliver, log, readyCalls, status } = await startSlowly(t);
  const paths = ['/', '/ows?SERVICE=WFS&REQUEST=GetCapabilities', items('slow')];
  const statuses = () => Promise.all(paths.map((path) => status(path, { accept: 'text/html' })));
  const waiting = statuses();
  deliver('rubbish');
  t.strictSame(await waiting, [500, 500, 500]);
  t.strictSame(await statuses(), [500, 500, 500]);
  t.match(log.join(), /the data cannot be served: .*slow\.geojson/);
  t.equal(await status('/readyz'), 503);
  t.strictSame(readyCalls, []);
});

t.test('after a late failure, a probe brings another try', async (t) => {
  const first = withResolvers();
  const loads = [first.promise, Promise.resolve()];
  const calls = [];
  const startup = new Startup(() => loads.shift(), {}, { info() {}, error: (message) => calls.push(message) });
  await startup.begin(0, () => calls.push('ready'));
  first.reject(new Error('down'));
  await eventually(() => startup.obstacle() === undefined);
  t.strictSame(calls, ['the data cannot be served: down', 'ready']);
});

t.test('the application closes while a request waits', async (t) => {
  const { app, log, readyCalls } = await startSlowly(t);
  const url = await app.listen({ host: '127.0.0.1', port: 0 });
  const waiting = fetch(url + items('slow'));
  await once(app.server, 'request');
  await app.close();
  t.equal((await waiting).status, 503);
  t.strictSame(readyCalls, []);
  t.notMatch(log.join(), 'the data cannot be served');
});

t.test('a missing file beside slow data fails the registration', async (t) => {
  const folder = temporaryFolder(t);
  const { path } = await slowSource(t);
  for (const missing of ['gone.map', 'gone.csv']) {
    const options = { sources: [path, join(folder, missing)], settings: { workers: 2, cacheFolder: folder } };
    const failure = await Fastify()
      .register(ogrserve, options)
      .then(null, (error) => error);
    t.match(failure.message, missing);
  }
});

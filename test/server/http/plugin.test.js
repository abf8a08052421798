// What the owner of an application can do with the plugin, and what the plugin loads.
import { renameSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { PassThrough } from 'node:stream';
import Fastify from 'fastify';
import t from 'tap';
import ogrserve from '../../../dist/src/index.js';
import { layerBlock, writeMap } from '../../support/data.js';
import { eventually } from '../../support/read.js';
import { SITES, writeLayers } from '../../support/samples.js';
import { temporaryFolder } from '../../support/server.js';

async function startApp(t, settings = {}) {
  const folder = temporaryFolder(t);
  const data = writeLayers(folder, SITES);
  const mapfile = writeMap(folder, layerBlock('sites', data));
  const app = Fastify();
  t.teardown(() => app.close());
  const started = { app, folder, data, mapfile };
  await app.register(ogrserve, {
    sources: [mapfile],
    settings: { workers: 2, cacheFolder: join(folder, 'cache'), ...settings },
    onReady: (controls) => Object.assign(started, { controls }),
  });
  return started;
}

async function layerNames(app, headers) {
  const response = await app.inject({ url: '/ogcapi/collections', headers });
  return response.json().collections.map(({ id }) => id);
}

// This comes first, since Fastify loads ajv for itself once it builds an application.
t.test('the plugin does not load ajv before it is given an access file', async (t) => {
  const require = createRequire(import.meta.url);
  t.equal(require.resolve('ajv') in require.cache, false);
});

t.test('/readyz follows the sources, and fails for good once the server drains', async (t) => {
  const { app, data, controls } = await startApp(t);
  const probe = async () => (await app.inject('/readyz')).json();
  await eventually(async () => (await probe()).status === 'ready');

  renameSync(data, `${data}.away`);
  t.strictSame(await eventually(async () => (await probe()).obstacles), ['layers whose source cannot be read: 1']);
  renameSync(`${data}.away`, data);
  await eventually(async () => (await probe()).status === 'ready');

  controls.drain();
  t.strictSame(await probe(), { status: 'not ready', obstacles: ['the server is stopping'] });
  t.equal((await app.inject('/healthz')).statusCode, 200);
});

t.test('a reload with an error keeps the old logins and maps', async (t) => {
  const accessFile = join(temporaryFolder(t), 'access.json');
  const allow = (key) => writeFileSync(accessFile, JSON.stringify({ keys: [{ name: 'app', key, layers: ['*'] }] }));
  allow('old');
  const { app, folder, data, mapfile, controls } = await startApp(t, { accessFile });
  t.strictSame(controls.files(), [mapfile, accessFile]);

  writeMap(folder, layerBlock('renamed', data));
  writeFileSync(accessFile, '{"keys": [{}]}');
  t.equal(await controls.reload(), false);
  t.strictSame(await layerNames(app, { authorization: 'Bearer old' }), ['sites']);

  allow('new');
  t.equal(await controls.reload(), true);
  t.strictSame(await layerNames(app, { authorization: 'Bearer new' }), ['renamed']);
  t.equal((await app.inject({ url: '/ogcapi', headers: { 'x-api-key': 'old' } })).statusCode, 401);
  t.equal(controls.firstLayer(), 'renamed');
});

t.test('a reload changes the logins and the maps together, or neither', async (t) => {
  const accessFile = join(temporaryFolder(t), 'access.json');
  const allow = (key) => writeFileSync(accessFile, JSON.stringify({ keys: [{ name: 'app', key, layers: ['*'] }] }));
  allow('old');
  const { app, folder, data, controls } = await startApp(t, { accessFile });
  async function seenWith(key) {
    const response = await app.inject({ url: '/ogcapi/collections', headers: { 'x-api-key': key } });
    return `${key} ${response.json().collections?.[0].id ?? response.statusCode}`;
  }

  allow('new');
  writeMap(folder, layerBlock('secret', 'gone.gpkg'));
  t.strictSame(await Promise.all([controls.reload(), controls.reload()]), [false, false]);
  t.strictSame([await seenWith('old'), await seenWith('new')], ['old sites', 'new 401']);

  const body = new PassThrough();
  const slowPost = app.inject({ method: 'POST', url: '/ows', headers: { 'x-api-key': 'old' }, body });
  body.write('SERVICE=WFS&VERSION=2.0.0&');
  writeMap(folder, layerBlock('secret', data));
  let isDone = false;
  const reloads = Promise.all([controls.reload(), controls.reload()]).finally(() => {
    isDone = true;
  });
  const seen = new Set();
  while (!isDone) seen.add(await seenWith('old')).add(await seenWith('new'));
  t.strictSame(await reloads, [true, true]);
  t.strictSame(
    ['old secret', 'new sites'].filter((mix) => seen.has(mix)),
    [],
  );
  body.end('REQUEST=GetFeature&TYPENAMES=secret');
  t.equal((await slowPost).statusCode, 401, 'a request that began before the reload has the new rights');
});

t.test('wrong options and early errors fail the registration', async (t) => {
  const folder = temporaryFolder(t);
  const register = async (options) => Fastify().register(ogrserve, options);
  await t.rejects(register({ sources: ['a.map'], settings: { acessFile: 'a' } }), /did you mean accessFile/);
  await t.rejects(register({ sources: ['a.map'], accessFile: 'a' }), /did you mean settings.accessFile/);
  const settings = { workers: 2, cacheFolder: folder };
  await t.rejects(register({ sources: [join(folder, 'gone.csv')], settings }), /there is no file/);
  await t.rejects(register({ sources: ['a.map'], settings: { ...settings, trustProxy: 'x' } }), /trust-proxy/);
});

t.test('links start from --public-url, else from a Host that is plain', async (t) => {
  const firstLink = async (app, host) => (await app.inject({ url: '/ogcapi', headers: { host } })).json().links[0].href;
  const { app } = await startApp(t);
  t.equal(await firstLink(app, 'maps.example:81'), 'http://maps.example:81/ogcapi?f=json');
  t.equal(await firstLink(app, 'maps.example/"'), 'http://localhost/ogcapi?f=json');
  const published = await startApp(t, { publicUrl: 'https://public.example/geo/' });
  t.equal(await firstLink(published.app, 'maps.example'), 'https://public.example/geo/ogcapi?f=json');
});

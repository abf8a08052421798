// Which maps a client finds. `hidden-layers.test.js` tries every route on them.
import { renameSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import Fastify from 'fastify';
import t from 'tap';
import ogrserve from '../../../dist/src/index.js';
import { layerBlock, writeMap } from '../../support/data.js';
import { SITES, writeLayers } from '../../support/samples.js';
import { temporaryFolder } from '../../support/server.js';

const folder = temporaryFolder(t);
const data = writeLayers(folder, SITES);
const guarded = { metadata: '"ows_allowed_ip_list" "file:office.txt"' };
const sources = [
  writeMap(folder, layerBlock('secret', data), { name: 'vault' }),
  writeMap(folder, layerBlock('open', data), { name: 'public' }),
  writeMap(folder, layerBlock('open', data, guarded), { name: 'office' }),
  writeMap(folder, layerBlock('secret', data), { name: 'safe', ...guarded }),
  writeMap(temporaryFolder(t), layerBlock('secret', data), { name: 'PUBLIC' }),
  writeMap(folder, '', { name: 'empty' }),
];
const accessFile = join(folder, 'access.json');
const users = [{ name: 'staff', password: 'word', layers: ['*'] }];
writeFileSync(accessFile, JSON.stringify({ anonymous: ['open'], users }));
writeFileSync(join(folder, 'office.txt'), '127.0.0.1');

const app = Fastify();
t.teardown(() => app.close());
let controls;
await app.register(ogrserve, {
  sources,
  settings: { workers: 2, cacheFolder: join(folder, 'cache'), accessFile },
  onReady: (given) => {
    controls = given;
  },
});
const statusOf = async (url) => (await app.inject(url)).statusCode;

t.test('a hidden default map leaves a blank one, which leads to the others', async (t) => {
  const { title, links } = (await app.inject('/ogcapi')).json();
  t.equal(title, 'ogrserve');
  const otherMaps = links.filter(({ href }) => href.includes('/maps/')).map((link) => link.title);
  t.strictSame(otherMaps, ['public', 'office']);
  t.equal(await statusOf('/ogcapi/collections/open'), 404, 'no other map takes its place');
  t.equal(await statusOf('/ogcapi/maps/ogrserve'), 404, 'the blank map has no name to ask for');
  t.equal(await statusOf('/ogcapi/maps/vault'), 404);
});

t.test('a browser can still log in', async (t) => {
  t.match((await app.inject('/convert')).headers['www-authenticate'], /^Basic/);
  const home = await app.inject({ url: '/', headers: { authorization: `Basic ${btoa('staff:word')}` } });
  t.match(home.body, '<h1>vault</h1>');
});

t.test('a hidden map does not shadow one whose name differs in letter case', async (t) => {
  t.equal((await app.inject('/ogcapi/maps/PUBLIC')).json().title, 'public');
});

t.test('a map with no layers hides nothing', async (t) => {
  t.equal((await app.inject('/ogcapi/maps/empty')).json().title, 'empty');
});

t.test('an IP list that cannot be read is a fault only to a client with rights to what it guards', async (t) => {
  renameSync(join(folder, 'office.txt'), join(folder, 'moved.txt'));
  t.equal(await controls.reload(), true);
  t.equal(await statusOf('/ogcapi/maps/office/collections'), 500);
  t.equal(await statusOf('/ogcapi/maps/office/collections?f=html'), 500);
  t.equal(await statusOf('/ogcapi/maps/safe/collections'), 404);
  t.equal(await statusOf('/ogcapi/maps/public'), 200);

  renameSync(join(folder, 'moved.txt'), join(folder, 'office.txt'));
  t.equal(await statusOf('/ogcapi/maps/office/collections'), 200, 'the list is tried again');
});

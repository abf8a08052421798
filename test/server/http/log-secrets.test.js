import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import Fastify from 'fastify';
import pino from 'pino';
import t from 'tap';
import { KnownSecrets } from '../../../dist/src/server/http/known-secrets.js';
import { guardedLog, RequestSecrets } from '../../../dist/src/server/http/log-secrets.js';
import { observeRequests } from '../../../dist/src/server/http/observe.js';
import { layerBlock, writeMap } from '../../support/data.js';
import { eventually, textOf } from '../../support/read.js';
import { items, SITES, writeLayers } from '../../support/samples.js';
import { startServer, temporaryFolder } from '../../support/server.js';

const KEY = 'Zq7Xw9Vj3Zk5Qx8Wz';
/** Any four characters of the key in a row. */
const PIECE_OF_KEY = new RegExp(Array.from(KEY.slice(3), (_, start) => KEY.slice(start, start + 4)).join('|'), 'i');

const escapeAll = (text) => Buffer.from(text).toString('hex').replace(/../g, '%$&');
const SPELLINGS = [
  (text) => text,
  (text) => text.toUpperCase(),
  escapeAll,
  (text) => encodeURIComponent(escapeAll(text)),
  (text) => escapeAll(escapeAll(text)),
];
const spelt = (text) =>
  fc.tuple(...Array.from(text, (letter) => fc.constantFrom(...SPELLINGS.map((spell) => spell(letter)))));

t.test('however its name is spelled, no piece of a key stays in a URL or in a quote of it', async (t) => {
  const leadIn = fc
    .tuple(fc.constantFrom(...'?&;/,#'), fc.constantFrom('api_key', 'api_\u212aey', 'apikey', 'access_token', 'key'))
    .chain(([separator, name]) => spelt(`${separator}${name}=`));
  const cut = fc.nat(KEY.length);
  const property = fc.property(leadIn, cut, cut, (letters, start, end) => {
    const secrets = new RequestSecrets(`/items?f=json${letters.join('')}${KEY}&limit=1`);
    const message = secrets.without(`Not '${KEY.slice(start, end).toLowerCase()}…'.`);
    return secrets.safeUrl === `/items?f=json${letters.join('')}***&limit=1` && !PIECE_OF_KEY.test(message);
  });
  t.doesNotThrow(() => fc.assert(property, { seed: 1, numRuns: 2000 }));
});

t.test('what else is a secret, and what is none', async (t) => {
  const known = new KnownSecrets([`${KEY}+é&x`, 'short']);
  for (const [url, expected = url] of [
    ['/ows?bbox=1%2C2&sortkey=name&filter=a%3D%27100%25%27&map=short'],
    [`/ows?k=${KEY}%20%C3%A9&x&f=json`, '/ows?k=***&f=json'],
    ['/ows?api_key:wrong&api_key[]=a;b%26c', '/ows?api_key:***&api_key[]=***'],
    ['/ows?t=eyJhbGciOiJub25lIn0.e30.AAAA&f=json', '/ows?t=***&f=json'],
    ['http://ann:hush@maps.example/ows', 'http://ann:***'],
  ]) {
    t.equal(new RequestSecrets(url, known).safeUrl, expected);
  }
});

t.test('a guarded log leaves out the passwords of connections', async (t) => {
  const lines = [];
  const log = guardedLog(pino({}, { write: (line) => lines.push(JSON.parse(line).msg) }));
  log.error("PG:password = 'two words' user=ann cannot be read");
  log.child({}).warn('/vsicurl/https://ann:hush@data.example/a.fgb cannot be read');
  t.strictSame(lines, ['PG:password = *** user=ann cannot be read', '/vsicurl/https://ann:*** cannot be read']);
});

t.test("Fastify's own lines hold no key", async (t) => {
  let log = '';
  const stream = {
    write(line) {
      log += line;
    },
  };
  const app = Fastify({ logger: { level: 'trace', stream } });
  t.teardown(() => app.close());
  await app.register(async (plugin) => {
    const knownSecrets = () => new KnownSecrets([KEY]);
    observeRequests(plugin, { count() {} }, () => undefined, knownSecrets);
    plugin.get('/twice', (_request, reply) => reply.send('one').send('two'));
    plugin.get('/fails', async ({ url }) => Promise.reject(new Error(`not ${url.slice(-9)}`)));
  });
  for (const url of ['/twice?api_key=', '/fails?api_key=', '/fails?k=']) await app.inject(url + KEY);
  for (const expected of ['incoming request', 'already sent', 'Error: not ***']) t.ok(log.includes(expected), expected);
  t.notMatch(log, PIECE_OF_KEY);
});

t.test('the log of a server holds no key, valid or mistyped', async (t) => {
  const folder = temporaryFolder(t);
  const accessFile = join(folder, 'access.json');
  writeFileSync(accessFile, JSON.stringify({ anonymous: ['*'], keys: [{ name: 'app', key: KEY, layers: ['*'] }] }));
  const mapfile = writeMap(folder, layerBlock('open', writeLayers(folder, SITES)));
  const server = await startServer(t, [mapfile, '--access-file', accessFile, '--log-level', 'trace']);
  const send = (target, init) => textOf(fetch(server.url + target, init).then(({ body }) => new Response(body)));
  for (const key of [KEY, `${KEY}x`]) {
    for (const target of [
      `${items('open')}?%61PI_key=`,
      `${items('open')}?f=json?api_key=`,
      `${items('open')}?limit=${'1'.repeat(45)};api_key=`,
      `${items('open')}?bbox=1%26api_key%3D`,
      `${items('open')}?filter=a%3D1%20api_key%253D`,
      `${items('open')}?${'x'.repeat(1955)}&api_key=`,
      '/ogcapi/collections/open&api_key=',
      '/ogcapi/%zz?api_key=',
      '/assets/none?api_key=',
      '/ows?SERVICE=WFS&REQUEST=GetFeature&TYPENAMES=open?api_key=a,',
    ]) {
      await send(target + key);
    }
    await send('/ows', { method: 'POST', body: new URLSearchParams({ SERVICE: `WFS?api_key=${key}` }) });
  }
  await send('/last');
  await eventually(() => server.log().includes('/last'));
  t.match(server.log(), /"error":"[^"]*api_key=\*\*\*/);
  t.notMatch(server.log(), PIECE_OF_KEY);
});

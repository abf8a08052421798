import { execFileSync } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { SignJWT } from 'jose';
import t from 'tap';
import { layerBlock, writeMap } from '../../support/data.js';
import { eventually, jsonOf, outcomeOf, textOf } from '../../support/read.js';
import { items, listing, SITES, writeLayers } from '../../support/samples.js';
import { BIN, startServer, temporaryFolder } from '../../support/server.js';

const SECRET = 'a secret that is long enough for HS256';
const folder = temporaryFolder(t);
const data = writeLayers(folder, SITES);
const status = async (pending) => Number((await outcomeOf(pending)).slice(0, 3));

t.test('login', async (t) => {
  const password = String(execFileSync(process.execPath, [BIN, 'hash-password'], { input: 'pä:ss\n', env: {} })).trim();
  const access = {
    anonymous: ['open'],
    keys: [{ name: 'app', key: '${APP_KEY}', layers: ['test/closed'] }],
    users: [{ name: 'staff', password, layers: ['*'] }],
    jwt: { secret: SECRET, audience: 'maps' },
  };
  const accessFile = join(folder, 'access.json');
  writeFileSync(accessFile, JSON.stringify(access));
  const mapfile = writeMap(folder, layerBlock('open', data) + layerBlock('closed', data), { metadata: listing('csv') });
  const server = await startServer(t, [mapfile, '--access-file', accessFile, '--allow-uploads'], {
    env: { APP_KEY: 'k3y' },
  });
  const token = (expiry, audience = 'maps') =>
    new SignJWT({ layers: ['closed'] })
      .setProtectedHeader({ alg: 'HS256' })
      .setAudience(audience)
      .setExpirationTime(expiry)
      .sign(Buffer.from(SECRET));
  const basic = (login) => ({ authorization: `Basic ${Buffer.from(login).toString('base64')}` });
  const click = {
    SERVICE: 'WMS',
    VERSION: '1.3.0',
    REQUEST: 'GetFeatureInfo',
    CRS: 'CRS:84',
    BBOX: '0,0,1,1',
    WIDTH: 1,
    HEIGHT: 1,
    I: 0,
    J: 0,
    QUERY_LAYERS: 'closed',
  };

  /** Whether each route shows the closed layer, as a list of the distinct answers. */
  async function sees(headers) {
    const init = { headers };
    const direct = [
      server.get(items('closed'), { f: 'csv' }, init),
      server.get('/ogcapi/collections/closed/queryables', {}, init),
      server.wfs({ TYPENAMES: 'closed' }, init),
      server.wfs({ RESOURCEID: 'closed.1' }, init),
      server.get('/ows', click, init),
    ];
    const listings = [
      ...['/', '/ogcapi/collections', '/ogcapi/api'].map((path) => server.get(path, {}, init)),
      ...['GetCapabilities', 'DescribeFeatureType', 'ListStoredQueries'].map((REQUEST) =>
        server.wfs({ REQUEST }, init),
      ),
      server.get('/ows', { SERVICE: 'WMS', REQUEST: 'GetCapabilities' }, init),
    ];
    const served = direct.map(async (pending) => (await status(pending)) === 200);
    const listed = listings.map(async (pending) => (await textOf(pending)).includes('closed'));
    return [...new Set(await Promise.all([...served, ...listed]))];
  }
  t.strictSame(await sees({}), [false]);
  for (const headers of [
    { 'x-api-key': 'k3y' },
    basic('staff:pä:ss'),
    { authorization: `Bearer ${await token('1h')}` },
  ]) {
    t.strictSame(await sees(headers), [true]);
  }
  const wrong = [
    { 'x-api-key': 'x' },
    basic('staff:x'),
    basic(`staff:${password}`),
    basic('x:'),
    { authorization: `Bearer ${await token(1)}` },
    { authorization: `Bearer ${await token('1h', 'other')}` },
  ];
  for (const headers of wrong) t.equal(await status(server.get(items('open'), {}, { headers })), 401);
  t.strictSame(
    await Promise.all(['/healthz', '/assets/site.css', '/metrics', '/convert'].map((path) => status(server.get(path)))),
    [200, 200, 401, 401],
  );

  const keyed = await server.get(items('closed'), { api_key: 'k3y', limit: 1 });
  t.equal(keyed.headers.get('cache-control'), 'private, no-cache');
  t.match((await jsonOf(keyed)).links.find(({ rel }) => rel === 'next').href, 'api_key=k3y');
  await eventually(() => server.log().includes('api_key=***'));
  t.notMatch(server.log(), 'k3y');

  writeFileSync(accessFile, JSON.stringify({ ...access, anonymous: [] }));
  server.child.kill('SIGHUP');
  await eventually(async () => (await status(server.wfs({ TYPENAMES: 'open' }))) === 401);
  t.match((await server.get('/')).headers.get('www-authenticate'), /^Basic/);
  writeFileSync(accessFile, '{"anonymus": []}');
  await t.rejects(startServer(t, [mapfile, '--access-file', accessFile]), /unknown key "anonymus"/);
});

t.test('IP lists go by the forwarded address only behind a trusted proxy', async (t) => {
  const layers =
    layerBlock('inner', data, { metadata: '"ows_allowed_ip_list" "192.0.2.0/24 2001:db8::/32"' }) +
    layerBlock('outer', data);
  const mapfile = writeMap(folder, layers, { metadata: '"wfs_denied_ip_list" "192.0.2.66"' });
  const plain = await startServer(t, [mapfile]);
  const proxied = await startServer(t, [mapfile, '--trust-proxy', '127.0.0.1']);
  const admits = async (server, layer, address) =>
    (await status(server.get(items(layer), {}, { headers: { 'x-forwarded-for': address } }))) === 200;
  t.notOk(await admits(plain, 'inner', '192.0.2.1'));
  t.strictSame(
    await Promise.all(
      ['192.0.2.1', '2001:db8::1', '198.51.100.1', '192.0.2.66'].map((address) => admits(proxied, 'inner', address)),
    ),
    [true, true, false, false],
  );
  t.strictSame(
    [await admits(proxied, 'outer', '198.51.100.1'), await admits(proxied, 'outer', '192.0.2.66')],
    [true, false],
  );
});

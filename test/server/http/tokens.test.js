import { generateKeyPairSync } from 'node:crypto';
import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { SignJWT } from 'jose';
import t from 'tap';
import { Access } from '../../../dist/src/server/http/access.js';
import { layerBlock, writeMap } from '../../support/data.js';
import { eventually, jsonOf } from '../../support/read.js';
import { SITES, writeLayers } from '../../support/samples.js';
import { startServer, temporaryFolder } from '../../support/server.js';

const folder = temporaryFolder(t);
const REFUSAL = { status: 401, message: 'The key, the password or the token is not valid.' };

function newSigner(kid) {
  const { publicKey, privateKey } = generateKeyPairSync('ec', { namedCurve: 'P-256' });
  async function headersFor(claims) {
    const token = await new SignJWT(claims).setProtectedHeader({ alg: 'ES256', kid }).sign(privateKey);
    return { authorization: `Bearer ${token}` };
  }
  return { publicKey, jwk: { ...publicKey.export({ format: 'jwk' }), kid }, headersFor };
}

/** Serves the signers' public keys on loopback, unless `status`, `body` or `isSilent` is set to something else. */
async function startKeyServer(t, signers) {
  const keyServer = { status: 200, requests: 0 };
  const server = createServer((_request, response) => {
    keyServer.requests++;
    if (keyServer.isSilent) return;
    response.writeHead(keyServer.status, { 'content-type': 'application/json', connection: 'close' });
    response.end(keyServer.body ?? JSON.stringify({ keys: signers.map(({ jwk }) => jwk) }));
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  t.teardown(() => server.close().closeAllConnections());
  keyServer.url = `http://127.0.0.1:${server.address().port}/keys`;
  return keyServer;
}

function writeAccessFile(jwt) {
  const path = join(folder, 'access.json');
  writeFileSync(path, JSON.stringify({ jwt }));
  return path;
}

t.test('tokens are checked against the keys at jwksUrl', async (t) => {
  const first = newSigner('first');
  const second = newSigner('second');
  const keyServer = await startKeyServer(t, [first, second]);
  const accessFile = writeAccessFile({ jwksUrl: keyServer.url, issuer: 'us', audience: 'maps', layers: ['common'] });
  const data = writeLayers(folder, SITES);
  const mapfile = writeMap(folder, ['common', 'north', 'south'].map((name) => layerBlock(name, data)).join(''));
  const server = await startServer(t, [mapfile, '--access-file', accessFile]);
  const list = async (signer, claims) => {
    const headers = await signer.headersFor({ iss: 'us', aud: 'maps', ...claims });
    return server.get('/ogcapi/collections', {}, { headers });
  };
  const layersSeen = async (signer, claims) => (await jsonOf(list(signer, claims))).collections.map(({ id }) => id);

  t.equal(keyServer.requests, 0, 'the server starts without them');
  t.strictSame(await layersSeen(first, { sub: 'ada', layers: ['north'] }), ['common', 'north']);
  t.strictSame(await layersSeen(second, {}), ['common']);
  t.equal(keyServer.requests, 1, 'they are fetched once');
  await eventually(() => server.log().includes('"user":"ada"'));

  for (const [reason, signer, claims] of [
    ['another key under a known id', newSigner('first'), {}],
    ['an unknown key', newSigner('third'), {}],
    ['another issuer', first, { iss: 'them' }],
    ['another audience', first, { aud: 'mail' }],
    ['expired', first, { exp: 1 }],
  ]) {
    const { status, headers } = await list(signer, claims);
    t.strictSame([status, headers.get('www-authenticate')], [401, 'Bearer realm="ogrserve"'], reason);
  }
});

t.test('a key server that fails is a 503 that names the cause, until it is back', async (t) => {
  const signer = newSigner('only');
  const headers = await signer.headersFor({ layers: ['north'] });
  const accessAt = (jwksUrl) => new Access(writeAccessFile({ jwksUrl }));
  for (const [failure, detail] of [
    [{ status: 500 }, /it answered with the status 500/],
    [{ body: '<html>' }, /not a JSON Web Key Set/],
    [{ body: '{"keys":[]}' }, /not a JSON Web Key Set/],
    [{ body: ' '.repeat(2 ** 21) }, /larger than 1048576 bytes/],
    [{ body: JSON.stringify({ keys: [{ ...signer.jwk, x: 'AAAA' }] }) }, /gave no key: Invalid/],
    [{ isSilent: true }, /timed out/],
  ]) {
    const keyServer = Object.assign(await startKeyServer(t, [signer]), failure);
    await t.rejects(accessAt(keyServer.url).identify(headers), { status: 503, detail });
  }

  const keyServer = Object.assign(await startKeyServer(t, [signer]), { status: 503 });
  const withLogin = accessAt(`${keyServer.url.replace('//', '//ann:hush@')}?key=hush`);
  t.notMatch((await withLogin.identify(headers).catch((error) => error)).detail, /hush/);

  const access = accessAt(keyServer.url);
  const statusOf = (sent) =>
    access.identify(sent).then(
      () => 200,
      ({ status }) => status,
    );
  const statuses = new Set();
  for (let count = 0; count < 200; count++) statuses.add(await statusOf(headers));
  t.strictSame([...statuses], [503]);
  t.ok(keyServer.requests < 20, 'a flood of tokens is no flood on the key server');
  t.equal(await statusOf({ authorization: 'Bearer not.a.token' }), 401);

  keyServer.status = 200;
  await eventually(async () => (await statusOf(headers)) === 200);
  const requestsBefore = keyServer.requests;
  for (const header of [{ alg: 'none' }, { alg: 'HS256' }, { alg: 'constructor' }, { alg: 'ES256', kid: [] }]) {
    const token = `${Buffer.from(JSON.stringify(header)).toString('base64url')}.e30.AAAA`;
    t.equal(await statusOf({ authorization: `Bearer ${token}` }), 401, JSON.stringify(header));
  }
  t.equal(keyServer.requests, requestsBefore);
});

t.test('a publicKeyFile beside the access file, and a layersClaim', async (t) => {
  const signer = newSigner();
  writeFileSync(join(folder, 'key.pem'), signer.publicKey.export({ type: 'spki', format: 'pem' }));
  const access = new Access(writeAccessFile({ publicKeyFile: 'key.pem', layersClaim: 'scope' }));
  const identify = async (claims) => access.identify(await signer.headersFor(claims));
  t.strictSame(await identify({ sub: 'ada', scope: 'a b, map/*' }), { name: 'ada', layers: ['a', 'b', 'map/*'] });
  t.strictSame(await identify({ layers: ['*'], scope: 7 }), { name: 'token', layers: [] });
  await t.rejects(access.identify(await newSigner().headersFor({})), REFUSAL);
  await t.rejects(access.identify({ authorization: 'Bearer' }), REFUSAL);
});

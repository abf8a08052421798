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

/** Serves the signers' public keys on loopback, with whatever `status` is set to. */
async function startKeyServer(t, signers) {
  const keyServer = { status: 200, requests: 0 };
  const server = createServer((_request, response) => {
    keyServer.requests++;
    response.writeHead(keyServer.status, { 'content-type': 'application/json', connection: 'close' });
    response.end(JSON.stringify({ keys: signers.map(({ jwk }) => jwk) }));
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  t.teardown(() => server.close());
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

t.test('while the key server fails, tokens are refused', async (t) => {
  const signer = newSigner('only');
  const keyServer = await startKeyServer(t, [signer]);
  const access = new Access(writeAccessFile({ jwksUrl: keyServer.url }));
  const headers = await signer.headersFor({ layers: ['north'] });
  keyServer.status = 503;
  await t.rejects(access.identify(headers), REFUSAL);
  keyServer.status = 200;
  t.strictSame(await access.identify(headers), { name: 'token', layers: ['north'] });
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

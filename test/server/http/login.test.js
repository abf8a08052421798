import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { gzip } from 'node:zlib';
import Fastify from 'fastify';
import t from 'tap';
import { Access } from '../../../dist/src/server/http/access.js';
import { Login } from '../../../dist/src/server/http/login.js';
import { hashPassword } from '../../../dist/src/server/http/password.js';
import { temporaryFolder } from '../../support/server.js';

const path = join(temporaryFolder(t), 'access.json');
const basic = (login) => ({ authorization: `Basic ${Buffer.from(login).toString('base64')}` });

async function writeUsers(passwords) {
  const users = Object.entries(passwords).map(async ([name, password]) => {
    return { name, password: await hashPassword(password, 'salt'), layers: ['*'] };
  });
  writeFileSync(path, JSON.stringify({ users: await Promise.all(users) }));
}

t.test('a flood of wrong logins holds up neither the thread pool nor users', async (t) => {
  await writeUsers({ ann: 'right', bob: 'right' });
  const earlier = new Access(path);
  await earlier.identify(basic('ann:right'));
  const access = new Access(path, earlier);

  let refused = 0;
  const flooders = Array.from({ length: 100 }, () => new AbortController());
  for (const [index, { signal }] of flooders.entries()) {
    access.identify(basic(`ann:${index}`), undefined, { address: `2001:db8::${index}`, signal }).catch(() => refused++);
  }
  t.teardown(() => flooders.forEach((flooder) => flooder.abort()));

  t.equal((await access.identify(basic('ann:right'))).name, 'ann');
  t.equal(refused, 0, 'who has logged in before a reload does not wait');
  await promisify(gzip)('text');
  t.equal((await access.identify(basic('bob:right'), undefined, { address: '2001:db8::1' })).name, 'bob');
  t.ok(refused < 20, 'gzip and a first login pass the flood');
});

t.test('a reload changes nothing until it is applied', async (t) => {
  await writeUsers({ ann: 'old' });
  const login = await Login.open(path);
  const app = Fastify().addHook('onRequest', (request, reply) => login.admit(request, reply));
  app.get('/', async () => 'in');
  t.teardown(() => app.close());
  const statusOf = async (password) => (await app.inject({ url: '/', headers: basic(`ann:${password}`) })).statusCode;
  const statuses = async () => [await statusOf('old'), await statusOf('new')];

  await writeUsers({ ann: 'new' });
  const apply = login.prepareReload();
  t.strictSame(await statuses(), [200, 401]);
  writeFileSync(path, '{');
  t.throws(() => login.prepareReload(), /not valid JSON/);
  apply();
  t.strictSame(await statuses(), [401, 200]);
});

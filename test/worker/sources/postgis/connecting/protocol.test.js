// What goes over the wire, against scripted servers that behave as no sound PostgreSQL would.
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { createServer as createTlsServer } from 'node:tls';
import t from 'tap';
import { certify, isolate, open, skip, useVariables } from './support.js';

const folder = isolate(t);

function int32(...numbers) {
  const bytes = Buffer.alloc(4 * numbers.length);
  numbers.forEach((number, at) => bytes.writeInt32BE(number, 4 * at));
  return bytes;
}

function message(type, ...parts) {
  const body = Buffer.concat(parts.map((part) => Buffer.from(part)));
  return Buffer.concat([Buffer.from(type), int32(4 + body.length), body]);
}

const READY = message('Z', 'I');
const WELCOME = Buffer.concat([message('R', int32(0)), message('K', int32(7, -8)), READY]);
const ASK_CLEAR = message('R', int32(3));
const ASK_MD5 = message('R', int32(5), 'salt');
const ASK_SCRAM = message('R', int32(10), 'SCRAM-SHA-256\0\0');
const CANCEL = int32(16, 80877102, 7, -8);
const refuse = (code) => message('E', `SFATAL\0C${code}\0Mnot now\0\0`);

/** Gives each thing that it hears, on any socket, the next of `answers`. An answer may be a function of what it heard. */
async function scripted(t, answers, server = createServer()) {
  const heard = [];
  const sockets = [];
  server.on('setSecureContext' in server ? 'secureConnection' : 'connection', (socket) => {
    sockets.push(socket);
    socket.on('error', () => {});
    socket.on('data', (chunk) => {
      const answer = answers[heard.length];
      heard.push(chunk);
      if (answer) socket.write(typeof answer === 'function' ? answer(chunk) : answer);
    });
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  t.teardown(() => {
    server.close();
    for (const socket of sockets) socket.destroy();
  });
  const { port } = server.address();
  const connection = `host=127.0.0.1 port=${port} user=ann password=s3cret sslmode=disable`;
  const hungUp = () =>
    Promise.all(sockets.map((socket) => socket.closed || new Promise((end) => socket.on('close', end))));
  return { server, port, connection, heard, sockets, hungUp };
}

t.test('the startup message holds only what a pooler takes', async (t) => {
  useVariables({ PGREPLICATION: 'true', PGTZ: 'UTC', PGCLIENTENCODING: 'LATIN1', PGDATESTYLE: 'German' });
  t.teardown(() => useVariables());
  const { connection, heard } = await scripted(t, [WELCOME]);
  await open(`${connection} schemas=a statement_timeout=1`);
  const words = heard[0].subarray(8).toString().replaceAll('\0', ' ').trim();
  t.equal(words, 'user ann database ann application_name ogrserve client_encoding UTF8');
});

t.test('a server that does not meet a demand hears nothing after the startup message', async (t) => {
  const rows = [
    ['channel_binding=require', ASK_CLEAR, /channel_binding/],
    ['channel_binding=require', ASK_MD5, /channel_binding/],
    ['channel_binding=require', ASK_SCRAM, /channel_binding/],
    ['channel_binding=require', WELCOME, /channel_binding/],
    ['require_auth=scram-sha-256', ASK_CLEAR, /require_auth/],
    ['require_auth=scram-sha-256', Buffer.concat([ASK_SCRAM, ASK_CLEAR]), /require_auth/],
    ['require_auth=scram-sha-256', Buffer.concat([ASK_SCRAM, WELCOME]), /cut the SCRAM login short/],
    ['require_auth=scram-sha-256', READY, /skipped the login/],
    ['', message('R', int32(7)), /unsupported login/],
    ['sslmode=require', 'N', /does not support SSL/],
    ['sslmode=prefer', Buffer.concat([Buffer.from('S'), WELCOME]), /invalid answer/],
  ];
  for (const [demand, answer, reason] of rows) {
    const { connection, heard, hungUp } = await scripted(t, [answer]);
    await t.rejects(open(`${connection} ${demand}`), reason);
    await hungUp();
    t.equal(heard.length, 1, demand);
  }
});

t.test("a server's false SCRAM proof fails the login", async (t) => {
  const challenge = (first) => message('R', int32(11), `r=${first.toString().split('r=').at(-1)}x,s=c2FsdA==,i=1`);
  const proof = Buffer.concat([message('R', int32(12), 'v=c2FsdA=='), WELCOME]);
  const { connection } = await scripted(t, [ASK_SCRAM, challenge, proof]);
  await t.rejects(open(connection), /signature does not match/);
});

t.test('a silent server and one that is starting are passed over, and a full one is not', async (t) => {
  const silent = await scripted(t, []);
  const starting = await scripted(t, [refuse('57P03')]);
  const full = await scripted(t, [refuse('53300')]);
  const spare = await scripted(t, [WELCOME]);
  const ports = [silent, starting, full, spare].map(({ port }) => port);
  const hosts = `host=${ports.map(() => '127.0.0.1')} port=${ports}`;
  const error = await t.rejects(open(`${spare.connection} ${hosts} connect_timeout=1`));
  t.match(error, { code: '53300', message: /timeout expired.*; .*not now; .*not now$/ });
  t.strictSame(spare.heard, []);
  await silent.hungUp();
});

t.test('an abort closes the socket and rejects', async (t) => {
  const { server, connection, hungUp } = await scripted(t, []);
  const controller = new AbortController();
  server.on('connection', () => controller.abort());
  await t.rejects(open(`${connection} connect_timeout=0`, controller.signal), { name: 'AbortError' });
  await hungUp();
  await t.rejects(open(connection, controller.signal), { name: 'AbortError' });
});

t.test('cancel leaves it to the server to close, and never rejects', async (t) => {
  const { server, connection, heard, sockets } = await scripted(t, [WELCOME]);
  const link = await open(connection);
  await link.cancel();
  t.strictSame(heard[1], CANCEL);
  t.equal(sockets[1].readyState, 'open');
  server.close();
  await t.resolves(link.cancel());
});

t.test('TLS that starts at once', { skip }, async (t) => {
  const { key, cert } = certify(folder, 'server');
  const identity = { key: readFileSync(key), cert: readFileSync(cert) };
  const withTls = (t, options) => scripted(t, [WELCOME], createTlsServer({ ...identity, ...options }));
  const direct = 'sslmode=require sslnegotiation=direct host=db.invalid hostaddr=127.0.0.1';
  const ALPNProtocols = ['postgresql'];

  t.test('names the host, and protects a cancel too', async (t) => {
    const { connection, heard, sockets } = await withTls(t, { ALPNProtocols });
    const link = await open(`${connection} ${direct}`);
    await link.cancel();
    t.equal(sockets[0].servername, 'db.invalid');
    t.strictSame(heard[1], CANCEL);
  });

  t.test("needs the server's word that it is PostgreSQL", async (t) => {
    const { connection } = await withTls(t, {});
    await t.rejects(open(`${connection} ${direct}`), /did not confirm/);
  });

  t.test('sslcertmode=require needs a server that asks for the certificate', async (t) => {
    for (const maxVersion of ['TLSv1.2', 'TLSv1.3']) {
      const demand = `${direct} sslcert=${cert} sslkey=${key} sslcertmode=require`;
      const asking = await withTls(t, { ALPNProtocols, maxVersion, requestCert: true, rejectUnauthorized: false });
      const careless = await withTls(t, { ALPNProtocols, maxVersion });
      await t.resolves(open(`${asking.connection} ${demand}`));
      await t.rejects(open(`${careless.connection} ${demand}`), /did not ask for a certificate/);
    }
  });
});

import { once } from 'node:events';
import { connect } from 'node:net';
import { PassThrough } from 'node:stream';
import { setImmediate as nextTurn } from 'node:timers/promises';
import fc from 'fast-check';
import t from 'tap';
import { BodyMemory } from '../../../dist/src/server/http/body-memory.js';
import { layerBlock, writeMap } from '../../support/data.js';
import { jsonOf } from '../../support/read.js';
import { items, manyPoints, writeLayers } from '../../support/samples.js';
import { startServer, temporaryFolder } from '../../support/server.js';

const KB = 1024;
const LIMITS = { maxBodySize: 400 * KB, maxBodyMemory: 1000 * KB };

/** A body on its way. Its `outcome` is the held body, or the error. */
function begin(memory, statedLength = NaN) {
  const stream = new PassThrough();
  return { stream, sent: [], outcome: memory.read(stream, statedLength).catch((error) => error) };
}

async function send(body, length) {
  const chunk = Buffer.alloc(length, body.sent.length);
  body.sent.push(chunk);
  body.stream.write(chunk);
  await nextTurn();
}

t.test('in any order of arrival, the bound holds, a body is whole or refused, and all is given back', async (t) => {
  const steps = fc.array(fc.record({ index: fc.nat(7), length: fc.integer({ min: 1, max: 150 * KB }) }), {
    maxLength: 60,
    size: 'max',
  });
  const cuts = fc.array(fc.boolean(), { minLength: 8, maxLength: 8 });
  const statuses = new Set();
  const property = fc.asyncProperty(steps, cuts, async (chunks, areCut) => {
    const memory = new BodyMemory(LIMITS);
    const bodies = areCut.map(() => begin(memory));
    for (const { index, length } of chunks) {
      await send(bodies[index], length);
      if (memory.used > LIMITS.maxBodyMemory) return false;
    }
    for (const [index, body] of bodies.entries()) {
      if (areCut[index]) body.stream.destroy();
      else body.stream.end();
      const outcome = await body.outcome;
      statuses.add(outcome.status ?? 200);
      if (outcome.bytes && !outcome.bytes.equals(Buffer.concat(body.sent))) return false;
      outcome.release?.();
    }
    return memory.used === 0;
  });
  await t.resolves(fc.assert(property, { seed: 12, numRuns: 100 }));
  t.strictSame([...statuses].sort(), [200, 413, 499, 503]);
});

t.test('the largest unfinished body makes room for a smaller one', async (t) => {
  const memory = new BodyMemory(LIMITS);
  const largest = begin(memory);
  const large = begin(memory);
  const newcomer = begin(memory);
  await send(largest, 390 * KB);
  await send(large, 300 * KB);
  await send(newcomer, 100 * KB);
  newcomer.stream.end();
  t.match((await largest.outcome).message, /limit: max-body-memory/);
  t.equal((await newcomer.outcome).bytes.length, 100 * KB);
});

t.test('large bodies that wait for their answers leave room for small ones', async (t) => {
  const memory = new BodyMemory(LIMITS);
  const statuses = [];
  for (const length of [375 * KB, 375 * KB, 100 * KB, 60 * KB]) {
    const body = begin(memory);
    await send(body, length);
    body.stream.end();
    statuses.push((await body.outcome).status ?? 200);
  }
  t.strictSame(statuses, [200, 200, 503, 200]);
});

t.test('a server tells unfinished bodies of its limit, and answers others meanwhile', async (t) => {
  const folder = temporaryFolder(t);
  const mapfile = writeMap(folder, layerBlock('many', writeLayers(folder, manyPoints(5))));
  const server = await startServer(t, [mapfile, '--max-body-size', '1mb', '--max-body-memory', '4mb']);
  const sockets = Array.from({ length: 6 }, () => connect(new URL(server.url).port, '127.0.0.1'));
  t.teardown(() => sockets.map((socket) => socket.destroy()));
  for (const socket of sockets) {
    socket.on('error', () => {});
    socket.write(`POST /ows HTTP/1.1\r\nHost: a\r\nContent-Type: text/xml\r\nContent-Length: 1000000\r\n\r\n`);
    socket.write(' '.repeat(999_999));
  }
  const [refusal] = await Promise.race(sockets.map((socket) => once(socket, 'data')));
  t.match(String(refusal), /^HTTP\/1.1 503 .*limit: max-body-memory/s);
  // More than the whole bound passes, one body after another.
  for (let round = 0; round < 12; round++) {
    const body = `code${' '.repeat(500_000)}< 3`;
    t.equal((await jsonOf(server.get(items('many'), {}, { method: 'POST', body }))).numberMatched, 2);
  }
});

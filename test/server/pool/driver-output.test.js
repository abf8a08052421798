import { PassThrough } from 'node:stream';
import { setImmediate as nextTurn } from 'node:timers/promises';
import fc from 'fast-check';
import t from 'tap';
import { DriverOutput } from '../../../dist/src/server/pool/driver-output.js';
import { chunked } from '../../support/chunks.js';

const MARKER = '0123456789abcdef';

/** Bodies that hold pieces of the marker, which must not be taken for their end. */
const body = fc.array(fc.constantFrom('x', '\n', MARKER.slice(0, -1), MARKER.slice(9))).map((parts) => parts.join(''));
const answer = fc.record({ body, isEarly: fc.boolean() });

async function receivedOf(answers, chunkSizes, isSinkSlow) {
  const pipe = new PassThrough();
  const received = [];
  const output = new DriverOutput(pipe, (bytes) => {
    received[received.length - 1] += bytes;
    return isSinkSlow ? nextTurn() : undefined;
  });
  for (const { body: text, isEarly } of answers) {
    received.push('');
    // The bytes may overtake the report that announces them.
    if (!isEarly) output.begin(MARKER);
    for (const chunk of chunked(Buffer.from(text + MARKER), chunkSizes)) pipe.write(chunk);
    await nextTurn();
    if (isEarly) output.begin(MARKER);
    await new Promise((resolve) => output.afterBody(resolve));
  }
  return received;
}

t.test('each body of a worker arrives whole and without its marker', async (t) => {
  const sizes = fc.array(fc.integer({ min: 1, max: 40 }), { minLength: 1 });
  const property = fc.asyncProperty(fc.array(answer), sizes, fc.boolean(), async (answers, chunkSizes, isSinkSlow) => {
    const received = await receivedOf(answers, chunkSizes, isSinkSlow);
    return received.every((text, index) => text === answers[index].body);
  });
  await t.resolves(fc.assert(property, { seed: 1, numRuns: 200 }));
});

t.test('the rest of an abandoned body goes nowhere', async (t) => {
  const pipe = new PassThrough();
  const received = [];
  const output = new DriverOutput(pipe, (bytes) => {
    received.push(bytes);
  });
  output.begin(MARKER);
  output.abandon();
  pipe.write('a'.repeat(100) + MARKER);
  await nextTurn();
  t.strictSame(received, []);
});

import fc from 'fast-check';
import t from 'tap';
import { bodyFrame, FrameReader, reportFrame } from '../../../dist/src/shared/pool/frames.js';
import { chunked } from '../../support/chunks.js';

const message = fc.oneof(
  fc.string({ unit: 'grapheme' }).map((text) => ({ report: { kind: 'note', message: text } })),
  fc.uint8Array({ maxLength: 300, size: 'max' }).map((bytes) => ({ body: Buffer.from(bytes).toString('hex') })),
);

const framed = ({ report, body }) => (report ? reportFrame(report) : bodyFrame(Buffer.from(body, 'hex')));

/** A body may come in any number of pieces, so neighbours are joined and empty ones dropped. */
function withBodiesJoined(messages) {
  const joined = [];
  for (const next of messages.filter(({ body }) => body !== '')) {
    const last = joined.at(-1);
    if (last?.body && next.body) last.body += next.body;
    else joined.push({ ...next });
  }
  return joined;
}

t.test('reports and bodies come out as they went in, wherever the stream is cut', async (t) => {
  const sizes = fc.array(fc.integer({ min: 1, max: 40 }), { minLength: 1 });
  const property = fc.property(fc.array(message), sizes, (sent, chunkSizes) => {
    const received = [];
    const reader = new FrameReader({
      report: (report) => received.push({ report }),
      body: (bytes) => received.push({ body: bytes.toString('hex') }),
    });
    for (const chunk of chunked(Buffer.concat(sent.flatMap(framed)), chunkSizes)) reader.read(chunk);
    return JSON.stringify(withBodiesJoined(received)) === JSON.stringify(withBodiesJoined(sent));
  });
  t.doesNotThrow(() => fc.assert(property, { seed: 1, numRuns: 500 }));
});

t.test('a body is passed on before its frame is whole, and a report only after', async (t) => {
  const received = [];
  const reader = new FrameReader({
    report: ({ kind }) => received.push(kind),
    body: (bytes) => received.push(String(bytes)),
  });
  const stream = Buffer.concat([...bodyFrame(Buffer.from('abcdef')), ...reportFrame({ kind: 'ready' })]);
  reader.read(stream.subarray(0, 8));
  t.strictSame(received, ['abc']);
  reader.read(stream.subarray(8, -1));
  t.strictSame(received, ['abc', 'def']);
  reader.read(stream.subarray(-1));
  t.strictSame(received, ['abc', 'def', 'ready']);
});

import { strictEqual } from 'node:assert';
import fc from 'fast-check';
import t from 'tap';
import { ByteWriter, specialCharacters } from '../../../dist/src/worker/encoders/byte-writer.js';
import { piece } from '../../../dist/src/worker/encoders/piece.js';
import { awkwardText, written } from '../../support/encoder-inputs.js';

const KILOBYTE = 1024;

t.test('any run of writes gives the text of each, in order', async (t) => {
  const specials = specialCharacters('<');
  // eslint-disable-next-line no-control-regex -- every table of specials marks the control characters
  const escape = (text) => text.replace(/[<\0-\x1f]/g, '?');
  const step = fc.oneof(
    awkwardText.map((text) => ({ text, write: (out) => out.text(text) })),
    awkwardText.map((text) => ({ text, write: (out) => out.piece(piece(text)) })),
    awkwardText.map((text) => ({ text: escape(text), write: (out) => out.escaped(text, specials, escape) })),
    fc.integer().map((number) => ({ text: String(number), write: (out) => out.number(number) })),
    fc.nat(127).map((code) => ({ text: String.fromCharCode(code), write: (out) => out.byte(code) })),
  );
  const property = fc.property(fc.array(step), (steps) => {
    const actual = written((out) => steps.forEach(({ write }) => write(out)));
    strictEqual(actual, steps.map(({ text }) => text).join(''));
  });
  t.doesNotThrow(() => fc.assert(property, { seed: 1, numRuns: 1000 }));
});

t.test('a value larger than the buffer keeps what came before it', async (t) => {
  const large = '東'.repeat(400_000);
  const out = new ByteWriter(() => t.fail('nothing asked for a flush'));
  out.text('before ');
  out.piece(piece(large));
  out.number(1.5);
  t.ok(String(out.take()) === `before ${large}1.5`);
});

t.test('the first chunk of each answer is large, and later ones fit a socket', async (t) => {
  const sizes = [];
  const out = new ByteWriter((bytes) => sizes.push(bytes.length / KILOBYTE));
  function writeAnswer(kilobytes) {
    for (let count = 0; count < kilobytes; count++) {
      out.text('x'.repeat(KILOBYTE));
      out.flushIfFull();
    }
    sizes.push(out.take().length / KILOBYTE);
    return sizes.splice(0);
  }
  t.strictSame(writeAnswer(400), [256, 56, 56, 32]);
  t.strictSame(writeAnswer(255), [255]);
});

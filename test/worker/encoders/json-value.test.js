import { strictEqual } from 'node:assert';
import fc from 'fast-check';
import t from 'tap';
import { writeJsonValue } from '../../../dist/src/worker/encoders/json-value.js';
import { awkwardText, written } from '../../support/encoder-inputs.js';

const json = (value, type) => written((out) => writeJsonValue(out, value, type));

t.test('any text reads back', async (t) => {
  const anyText = fc.oneof(awkwardText, fc.string({ unit: 'binary' }), fc.string({ unit: 'binary-ascii' }));
  const property = fc.property(anyText, (text) => strictEqual(JSON.parse(json(text, 'text')), text));
  t.doesNotThrow(() => fc.assert(property, { seed: 3, numRuns: 2000 }));
});

t.test('each type has its own spelling', async (t) => {
  t.equal(json(null, 'text'), 'null');
  t.equal(json(0, 'boolean'), 'false');
  t.equal(json(1, 'boolean'), 'true');
  t.equal(json('9007199254740993', 'long'), '9007199254740993');
  t.equal(json('1.10', 'decimal'), '1.10');
  t.equal(json('12', 'text'), '"12"');
  t.equal(json('{"a": [1]}', 'json'), '{"a": [1]}');
  t.equal(json(Buffer.from([0, 255, 16]), 'binary'), '"AP8Q"');
});

t.test('a value that does not fit its type still gives valid JSON', async (t) => {
  t.equal(json('{"a":', 'json'), '"{\\"a\\":"');
  t.equal(json('NaN', 'decimal'), '"NaN"');
  t.equal(json('007', 'long'), '"007"');
  t.equal(json(Infinity, 'real'), 'null');
});

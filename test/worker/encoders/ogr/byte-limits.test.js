import { ok, strictEqual } from 'node:assert';
import fc from 'fast-check';
import t from 'tap';
import { bytePieces, shortNames } from '../../../../dist/src/worker/encoders/ogr/byte-limits.js';
import { awkwardText } from '../../../support/encoder-inputs.js';

t.test('pieces fit their size, and add up to the text', async (t) => {
  const property = fc.property(awkwardText, fc.integer({ min: 8, max: 40 }), (text, size) => {
    const pieces = bytePieces(text, size);
    strictEqual(pieces.join(''), text);
    ok(pieces.every((piece) => piece !== '' && Buffer.byteLength(piece) <= size));
  });
  t.doesNotThrow(() => fc.assert(property, { seed: 10, numRuns: 2000 }));
});

t.test('a cut avoids spaces, which a DBF would trim', async (t) => {
  t.strictSame(bytePieces('abcdefg hij', 8), ['abcdef', 'g hij']);
  t.strictSame(bytePieces('abcdefgh ij', 8), ['abcdefg', 'h ij']);
  t.strictSame(bytePieces(' '.repeat(10), 8), [' '.repeat(4), ' '.repeat(6)]);
});

t.test('short names fit, differ in more than letter case, and change only if they must', async (t) => {
  const name = fc.string({ unit: fc.constantFrom(...'aA_1é😀'), maxLength: 4 }).map((end) => `measure${end}`);
  const distinctNames = fc.uniqueArray(name, { selector: (text) => text.toLowerCase(), maxLength: 60, size: 'max' });
  const property = fc.property(distinctNames, (names) => {
    const short = shortNames(names, 10);
    strictEqual(new Set(short.map((text) => text.toLowerCase())).size, names.length);
    for (const [at, given] of names.entries()) {
      ok(Buffer.byteLength(short[at]) <= 10 && short[at].isWellFormed());
      if (Buffer.byteLength(given) <= 10) strictEqual(short[at], given);
    }
  });
  t.doesNotThrow(() => fc.assert(property, { seed: 11, numRuns: 300 }));
});

t.test('names are numbered as GDAL numbers them', async (t) => {
  const names = Array.from({ length: 11 }, (_, at) => `population_${at}`);
  const short = shortNames(names, 10);
  t.strictSame(short.slice(0, 2), ['population', 'populati_1']);
  t.strictSame(short.slice(-2), ['populati_9', 'populati10']);
});

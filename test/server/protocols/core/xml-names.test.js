import fc from 'fast-check';
import { SaxesParser } from 'saxes';
import t from 'tap';
import { withoutPrefix, xmlName } from '../../../../dist/src/server/protocols/core/xml-names.js';

t.test('any text becomes a name that a strict parser takes, and that then stays as it is', async (t) => {
  const anyText = fc.oneof(fc.string(), fc.string({ unit: 'binary' }), fc.string({ unit: 'grapheme' }));
  const isSound = (text) => {
    const name = xmlName(text);
    new SaxesParser({ xmlns: true }).write(`<${name}/>`).close();
    return xmlName(name) === name;
  };
  t.doesNotThrow(() => fc.assert(fc.property(anyText, isSound), { seed: 1, numRuns: 500 }));
  t.strictSame(['2 words', 'a:b', '', 'Tromsø', '東京'].map(xmlName), ['_2_words', 'a_b', '_', 'Tromsø', '東京']);
});

t.test('a prefix or a namespace is taken off', async (t) => {
  t.strictSame(['ms:a', '{http://example.org/}a', 'a'].map(withoutPrefix), ['a', 'a', 'a']);
});

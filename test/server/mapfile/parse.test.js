import { join } from 'node:path';
import t from 'tap';
import { parseMapfile } from '../../../dist/src/server/mapfile/read.js';
import { all, choiceOf, numberOf, optionsOf, pairsOf, textOf } from '../../../dist/src/server/mapfile/syntax.js';
import { temporaryFolder } from '../../support/server.js';

const parse = (text) => parseMapfile(text, 'a.map');
const layerOf = (content) => all(parse(`MAP LAYER ${content} END END`).map, 'LAYER')[0];

function outcomeOf(text) {
  const { map, errors } = parse(text);
  const layers = all(map, 'LAYER').map((layer) => textOf(layer, 'NAME'));
  return { layers, errors: errors.map(({ message }) => message) };
}

t.test('a bare word that spells a keyword is a value only on the same line', async (t) => {
  t.strictSame(outcomeOf('MAP LAYER NAME data END LAYER NAME\nroads END LAYER NAME\nDATA x END END'), {
    layers: ['data', 'roads'],
    errors: ['a.map:2:17: expected a value after NAME'],
  });
});

t.test('the key that lacks its value is named', async (t) => {
  const errorsOf = (pairs) => outcomeOf(`MAP LAYER METADATA\n${pairs}\nEND END END`).errors;
  t.strictSame(errorsOf('"a" "1"\n"b"\n"c" "3"'), ['a.map:3:1: expected a value for the METADATA key "b"']);
  t.strictSame(errorsOf('"a" "1" "b"'), ['a.map:2:9: expected a value for the METADATA key "b"']);
});

t.test('a layer with no END is lost alone', async (t) => {
  t.strictSame(outcomeOf('MAP LAYER NAME layer LAYER NAME b END END'), {
    layers: ['b'],
    errors: ['a.map:1:22: expected a keyword of LAYER or END, but found "LAYER"'],
  });
  t.strictSame(outcomeOf('MAP LAYER NAME a END LAYER NAME b'), {
    layers: ['a'],
    errors: ['a.map:1:22: expected an END for this LAYER'],
  });
});

t.test('a file that is no map, or includes what cannot be read', async (t) => {
  t.throws(() => parse(''), { where: 'a.map:1:1', reason: 'expected MAP' });
  t.throws(() => parse('\n LAYER END'), { where: 'a.map:2:2', reason: 'expected MAP' });
  const folder = temporaryFolder(t);
  const including = (name) => () => parseMapfile(`MAP INCLUDE "${name}" END`, join(folder, 'a.map'));
  t.throws(including('gone.inc'), { reason: `there is no file ${join(folder, 'gone.inc')}` });
  t.throws(including('.'), { reason: /^cannot read .*EISDIR/ });
});

t.test('looking values up', async (t) => {
  const layer = layerOf(`TYPE point TYPE Line TOLERANCE "2.5" PROCESSING "native_filter =a=1"
    METADATA a 1 END METADATA "b" "2" END`);
  t.equal(choiceOf(layer, 'TYPE', ['point', 'line']), 'line');
  t.equal(numberOf(layer, 'TOLERANCE'), 2.5);
  t.equal(numberOf(layer, 'MAXFEATURES'), undefined);
  t.strictSame(Object.fromEntries(pairsOf(layer, 'METADATA')), { a: '1', b: '2' });
  t.hasStrict(optionsOf(layer, 'PROCESSING'), [{ key: 'NATIVE_FILTER', value: 'a=1' }]);

  t.throws(() => choiceOf(layer, 'TYPE', ['point', 'raster']), {
    reason: 'expected one of POINT, RASTER after TYPE, but found "Line"',
  });
  t.throws(() => numberOf(layerOf('TOLERANCE ""'), 'TOLERANCE'), {
    reason: 'expected a number after TOLERANCE, but found ""',
  });
});

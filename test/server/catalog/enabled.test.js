import fc from 'fast-check';
import t from 'tap';
import { isEnabled } from '../../../dist/src/server/catalog/enabled.js';
import { mapOf } from '../../support/definitions.js';

function metadata(lists) {
  const pairs = Object.entries(lists).map(([prefix, list]) => `"${prefix}_enable_request" "${list}"`);
  return `METADATA ${pairs.join(' ')} END`;
}

function enables(ofMap, ofLayer, protocol, operation, type = 'POINT') {
  const map = mapOf(`WEB ${metadata(ofMap)} END LAYER NAME a TYPE ${type} DATA x ${metadata(ofLayer)} END`);
  return isEnabled(map, map.layers[0], protocol, operation);
}

t.test('the last word on an operation counts, reading from the widest list to the narrowest', async (t) => {
  const word = fc.constantFrom('*', '!*', 'GetFeature', '!getfeature', 'GetCapabilities', '!GetCapabilities');
  const list = fc.array(word, { maxLength: 3 }).map((words) => words.join(' '));
  const lists = fc.record({ ows: list, wfs: list, wms: list }, { requiredKeys: [] });
  const property = fc.property(lists, lists, (ofMap, ofLayer) => {
    let expected = false;
    for (const word of [ofMap.ows, ofMap.wfs, ofLayer.ows, ofLayer.wfs].join(' ').split(' ')) {
      if (word === '*' || word === 'GetFeature') expected = true;
      if (word === '!*' || word === '!getfeature') expected = false;
    }
    return enables(ofMap, ofLayer, 'wfs', 'GetFeature') === expected;
  });
  t.doesNotThrow(() => fc.assert(property, { seed: 1, numRuns: 500 }));
});

t.test('a layer that is closed to WFS is closed to OGC API, unless oga_enable_request opens it', async (t) => {
  for (const [ofMap, ofLayer, expected] of [
    [{ ows: '*' }, {}, true],
    [{ ows: '*' }, { wfs: '!GetFeature' }, false],
    [{ ows: '*', wfs: '!*' }, {}, false],
    [{ ows: '*', wfs: '!*' }, { wfs: '*' }, true],
    [{ oga: '*', wfs: '!*' }, {}, true],
    [{ oga: '*' }, { wfs: '!*' }, false],
    [{ ows: '*' }, { wfs: '!*', oga: 'OGCAPI' }, true],
    [{ wfs: '*' }, {}, false],
  ]) {
    t.equal(enables(ofMap, ofLayer, 'oga', 'OGCAPI'), expected, JSON.stringify({ ofMap, ofLayer }));
  }
});

t.test('a raster answers only WMS', async (t) => {
  t.equal(enables({ ows: '*' }, {}, 'wms', 'GetFeatureInfo', 'RASTER'), true);
  t.equal(enables({ ows: '*' }, {}, 'wfs', 'GetFeature', 'RASTER'), false);
  t.equal(enables({ ows: '*' }, { oga: '*' }, 'oga', 'OGCAPI', 'RASTER'), false);
});

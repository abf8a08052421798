import fc from 'fast-check';
import t from 'tap';
import { generateMapfile, looksGeographic, mapNameFor } from '../../../dist/src/server/catalog/generate.js';
import { defineMap } from '../../../dist/src/server/catalog/map-definition.js';
import { parseMapfile } from '../../../dist/src/server/mapfile/read.js';

const SCHEMA = { columns: [], hasGeometry: true, geometryTypes: ['Point'] };

function readBack(layers) {
  return defineMap(parseMapfile(generateMapfile('data', layers, []), 'data.map'), { drivers: [], formats: [] });
}

t.test('any name of a layer survives the mapfile', async (t) => {
  const name = fc.string({ unit: fc.constantFrom(...'"\'\\#/* \nEi東'), minLength: 1 });
  const property = fc.property(name, (name) => {
    const [layer] = readBack([{ name, connection: '/data/a.gpkg', data: name }]).layers;
    return layer.name === name && layer.content(new Map()).source.data === name;
  });
  t.doesNotThrow(() => fc.assert(property, { seed: 1, numRuns: 500 }));
});

t.test('names that a request could not tell apart are changed', async (t) => {
  const { layers } = readBack(['a,b', 'A_b'].map((name) => ({ name, connection: '/data/a.gpkg' })));
  t.strictSame(
    layers.map(({ name }) => name),
    ['a_b', 'A_b_2'],
  );
  t.equal(mapNameFor(['/data/roads.gpkg']), 'roads');
  t.equal(mapNameFor(['roads.gpkg', 'rivers.gpkg']), 'data');
});

t.test('TYPE and the CRS follow the data', async (t) => {
  const layerOver = (schema) =>
    readBack([{ name: 'a', connection: '/data/a.gpkg', schema: { ...SCHEMA, ...schema } }]).layers[0];
  t.equal(layerOver({ geometryTypes: ['LineString', 'MultiLineString'] }).type, 'line');
  t.equal(layerOver({ geometryTypes: ['Point', 'Polygon'] }).type, 'query');
  t.equal(layerOver({ crs: 'EPSG:25832' }).metadata.get('wfs', 'srs'), 'EPSG:25832 EPSG:4326 EPSG:3857');
  t.equal(layerOver({ extent: [-180, -90, 180.00001, 90] }).crs, 'EPSG:4326');
  t.equal(layerOver({ extent: [0, 0, 10, 91] }).crs, undefined);
  t.equal(looksGeographic({ ...SCHEMA, crs: 'EPSG:3857', extent: [0, 0, 1, 1] }), false);
});

import { deepStrictEqual } from 'node:assert';
import fc from 'fast-check';
import t from 'tap';
import { geoJsonEncoder, geoJsonFormatEncoder } from '../../../dist/src/worker/encoders/geojson.js';
import { encoded, selectedLayer, shapes, withPositions, wktOf } from '../../support/encoder-inputs.js';

const SELF = { href: 'items', rel: 'self' };
const towns = selectedLayer('towns', { 'a "name"': 'text' }, [['POINT (1 2)', 7, 'Bodø']]);
const TOWN = {
  type: 'Feature',
  id: 7,
  properties: { 'a "name"': 'Bodø' },
  geometry: { type: 'Point', coordinates: [1, 2] },
};

const download = (layerOptions, datasetOptions = {}) => geoJsonFormatEncoder({ layerOptions, datasetOptions });
const parsed = async (...args) => JSON.parse(await encoded(...args));

t.test('any geometry reads back, with the axes and heights that the layer asks for', async (t) => {
  const anyShape = fc.oneof(shapes(2), shapes(3));
  const property = fc.asyncProperty(anyShape, fc.boolean(), fc.boolean(), async (shape, swapAxes, hasZ) => {
    const layer = selectedLayer('any', {}, [[wktOf(shape), 1]], { swapAxes, query: { geometry: { hasZ } } });
    const { features } = await parsed(geoJsonEncoder({}), [layer]);
    const expected = withPositions(shape, ([x, y, ...height]) => {
      const flat = swapAxes ? [y, x] : [x, y];
      return hasZ ? [...flat, ...height] : flat;
    });
    deepStrictEqual(features, [{ type: 'Feature', id: 1, properties: {}, geometry: expected }]);
  });
  await t.resolves(fc.assert(property, { seed: 4, numRuns: 500 }));
});

t.test('an empty geometry differs from a missing one', async (t) => {
  const rows = ['POINT EMPTY', 'POLYGON EMPTY', null].map((wkt, id) => [wkt, id]);
  const { features } = await parsed(geoJsonEncoder({}), [selectedLayer('any', {}, rows)]);
  t.strictSame(
    features.map(({ geometry }) => geometry),
    [{ type: 'Point', coordinates: [] }, { type: 'Polygon', coordinates: [] }, null],
  );
});

t.test('a page links to the next only if rows follow', async (t) => {
  const encoder = geoJsonEncoder({ links: [SELF], next: { href: 'items?after=', rel: 'next' } });
  t.strictSame(await parsed(encoder, [towns], { matched: 9, cursor: 'abc' }), {
    type: 'FeatureCollection',
    links: [SELF, { href: 'items?after=abc', rel: 'next' }],
    numberMatched: 9,
    numberReturned: 1,
    features: [TOWN],
  });
  t.strictSame((await parsed(encoder, [towns])).links, [SELF]);
});

t.test('a single feature carries the links, and none is a 404', async (t) => {
  const encoder = geoJsonEncoder({ single: true, links: [SELF] });
  t.strictSame(await parsed(encoder, [towns]), { ...TOWN, links: [SELF] });
  await t.rejects(encoded(encoder, [selectedLayer('towns', {}, [])]), {
    status: 404,
    message: 'There is no such feature in towns.',
  });
});

t.test('a download names its layer and its CRS, and is always x,y', async (t) => {
  const projected = { ...towns, crs: 'EPSG:3035', swapAxes: true };
  const { name, crs, features } = await parsed(download({}), [projected]);
  t.equal(name, 'towns');
  t.strictSame(crs, { type: 'name', properties: { name: 'urn:ogc:def:crs:EPSG::3035' } });
  t.strictSame(features, [TOWN]);
  t.equal((await parsed(download({ WRITE_NAME: 'NO' }), [towns])).name, undefined);
});

t.test('options that only the driver knows are left to it', async (t) => {
  t.equal(download({}).decimals, undefined);
  t.equal(download({ COORDINATE_PRECISION: '0' }).decimals, 0);
  t.equal(download({ COORDINATE_PRECISION: '15' }).decimals, 15);
  t.equal(download({ COORDINATE_PRECISION: '16' }), undefined);
  t.equal(download({ RFC7946: 'YES' }), undefined);
  t.equal(download({}, { ANY: 'YES' }), undefined);
});

import fc from 'fast-check';
import t from 'tap';
import { publishedFields, publishedGeometry } from '../../../dist/src/server/catalog/fields.js';
import { Metadata } from '../../../dist/src/server/catalog/metadata.js';
import { layerBlock, writeMap } from '../../support/data.js';
import { column, jsonOf, outcomeOf, textOf } from '../../support/read.js';
import { items, MIXED, writeLayers } from '../../support/samples.js';
import { startServer, temporaryFolder } from '../../support/server.js';

const SIMPLE_TYPES = ['Point', 'LineString', 'Polygon'];
const TYPES = [...SIMPLE_TYPES, ...SIMPLE_TYPES.map((type) => `Multi${type}`), 'GeometryCollection'];

const metadataOf = (entries, parent) => new Metadata(Object.entries(entries), parent);

function geometryOf(metadata, schema) {
  const layer = { type: 'query', metadata };
  return publishedGeometry(layer, 'wfs', { hasGeometry: true, hasZ: false, geometryTypes: ['Point'], ...schema })
    .geometry;
}

t.test('the published type is the narrowest that holds the data and the geomtype', async (t) => {
  const holds = (outer, inner) => outer === 'Geometry' || outer === inner || outer === `Multi${inner}`;
  const stated = fc.option(fc.constantFrom(...TYPES, 'Geometry'));
  const property = fc.property(fc.subarray(TYPES, { minLength: 1, maxLength: 3 }), stated, (geometryTypes, word) => {
    const wanted = word ? [...geometryTypes, word] : geometryTypes;
    const narrowest = [...TYPES, 'Geometry'].find((outer) => wanted.every((inner) => holds(outer, inner)));
    const metadata = metadataOf(word ? { ows_geomtype: word.toUpperCase() } : {});
    return geometryOf(metadata, { geometryTypes }).type === narrowest;
  });
  t.doesNotThrow(() => fc.assert(property, { seed: 1, numRuns: 1000 }));
});

t.test('geomtype decides on heights and measures', async (t) => {
  for (const [word, inData, hasZ, hasM] of [
    ['', true, true, true],
    ['Unknown', true, true, true],
    ['Geometry', true, true, false],
    ['Point', true, false, false],
    [' point25D ', true, true, false],
    ['Point25D', false, true, false],
    ['Geometry', false, false, false],
  ]) {
    const geometry = geometryOf(metadataOf({ gml_geomtype: word }), { hasZ: inData, hasM: inData });
    t.hasStrict(geometry, { hasZ, hasM }, `"${word}" over data ${inData ? 'with' : 'without'} them`);
  }
});

t.test('geomtype is read under each prefix, and from the map', async (t) => {
  const ofMap = metadataOf({ ows_geomtype: 'MultiPoint' });
  t.equal(geometryOf(metadataOf({}, ofMap)).type, 'MultiPoint');
  t.equal(geometryOf(metadataOf({ gml_geomtype: 'Point' }, ofMap)).type, 'Point');
  t.equal(geometryOf(metadataOf({ wfs_geomtype: 'Geometry', ows_geomtype: 'Point' })).type, 'Geometry');
  t.equal(geometryOf(metadataOf({ wms_geomtype: 'None' })).type, 'Point');
  t.equal(geometryOf(metadataOf({ wfs_geomtype: 'None' })), undefined);
});

t.test('what TYPE and geomtype make of a mixed source', async (t) => {
  const folder = temporaryFolder(t);
  const data = writeLayers(folder, MIXED);
  const layer = (name, type, word) => layerBlock(name, data, { type, metadata: word && `"ows_geomtype" "${word}"` });
  const layers = [
    layer('points', 'POINT'),
    layer('lines', 'LINE'),
    layer('areas', 'POLYGON'),
    layer('any', 'POLYGON', 'Geometry'),
    layer('unknown', 'LINE', 'Unknown'),
    layer('bare', 'POINT', 'None'),
    layer('wrong', 'POINT', 'Blob'),
  ];
  const server = await startServer(t, [writeMap(folder, layers.join(''))]);
  const featuresIn = async (name) => (await jsonOf(server.get(items(name)))).features;
  const everyRow = [1, 2, 3, 4, 5, 6, 7];

  const codesByLayer = {
    points: everyRow,
    lines: [3, 4, 5, 6, 7],
    areas: [4, 5, 6, 7],
    any: everyRow,
    unknown: everyRow,
  };
  for (const [name, codes] of Object.entries(codesByLayer)) {
    t.strictSame(column(await featuresIn(name), 'code'), codes, name);
  }
  t.strictSame(
    (await featuresIn('bare')).map(({ geometry }) => geometry),
    everyRow.map(() => null),
  );
  const schemaOf = (name) => textOf(server.wfs({ REQUEST: 'DescribeFeatureType', TYPENAMES: name }));
  t.match(await schemaOf('any'), 'name="msGeometry" type="gml:GeometryPropertyType"');
  t.notMatch(await schemaOf('bare'), 'msGeometry');
  t.match(await outcomeOf(server.get(items('wrong'))), /^500 .*The data cannot be read/);
  t.throws(() => geometryOf(metadataOf({ ows_geomtype: 'Blob' })), {
    detail: 'ows_geomtype "Blob" is no geometry type',
  });
});

t.test('fields', async (t) => {
  const schema = {
    key: { name: 'fid', type: 'long' },
    columns: [
      { name: 'Name', type: 'text', width: 40 },
      { name: 'area', type: 'real', width: 12, precision: 3 },
    ],
  };
  const fieldsOf = (entries) =>
    publishedFields(metadataOf(entries), 'wfs', schema).map(({ name, type, width, precision }) =>
      [name, type, width, precision].join(' ').trim(),
    );
  const all = { gml_include_items: 'all' };
  t.strictSame(fieldsOf({}), []);
  t.strictSame(fieldsOf(all), ['Name text 40', 'area text']);
  t.strictSame(fieldsOf({ ...all, gml_types: 'auto' }), ['Name text 40', 'area real 12 3']);
  t.strictSame(fieldsOf({ ...all, gml_exclude_items: 'AREA' }), ['Name text 40']);
  t.strictSame(fieldsOf({ gml_include_items: 'name', gml_exclude_items: 'all' }), []);
  t.strictSame(fieldsOf({ ...all, gml_area_type: 'Long', gml_area_width: '9' }), ['Name text 40', 'area long 9']);
  t.strictSame(fieldsOf({ ...all, gml_area_alias: 'name' }), ['Name text 40', 'name_2 text']);
  t.throws(() => fieldsOf({ ...all, gml_area_type: 'Float' }), { detail: /^gml_area_type must be Integer, Long, / });
});

import t from 'tap';
import { layerBlock, writeMap } from '../../../support/data.js';
import { jsonOf } from '../../../support/read.js';
import { listing, MIXED, SITES, writeLayers } from '../../../support/samples.js';
import { startServer, temporaryFolder } from '../../../support/server.js';
import { find, findAll, refusalOf, xmlOf } from '../../../support/read-xml.js';

const folder = temporaryFolder(t);
const data = writeLayers(
  folder,
  SITES,
  MIXED,
  { name: 'roads', type: 'MULTILINESTRING', rows: [['MULTILINESTRING ((0 0,1 1),(2 2,3 3))']] },
  { name: 'notes', type: 'NONE', crs: null, fields: { code: 'Integer' }, rows: [[null, 1]] },
);
const layer = (name, table, metadata = '', type = 'POINT') =>
  layerBlock(name, data, { type, keywords: `DATA "${table}"`, metadata });
const GROUPED = '"gml_include_items" "code,day" "gml_groups" "when" "gml_when_group" "day"';
const layers = [
  layer('sites', 'sites', '"gml_include_items" "code,label,big,day" "gml_constants" "year" "gml_year_type" "integer"'),
  layer('first', 'sites', GROUPED),
  layer('second', 'sites', GROUPED),
  layer('roads', 'roads', '"gml_geometries" "path" "gml_path_type" "line"', 'LINE'),
  layer('mixed', 'mixed', '"gml_geometries" "spot" "gml_spot_type" "point"'),
  layer('notes', 'notes'),
  layer('bare', 'notes', '"wfs_geomtype" "none"'),
];
const server = await startServer(t, [writeMap(folder, layers.join(''), { metadata: listing('csv') })]);

const describe = (TYPENAMES, more) => server.wfs({ REQUEST: 'DescribeFeatureType', TYPENAMES, ...more });

/** The schema type of each of a feature type's properties. */
async function propertyTypes(name, more) {
  const elements = find(await xmlOf(describe(name, more)), 'sequence').children;
  return Object.fromEntries(elements.map(({ attributes }) => [attributes.name, attributes.type]));
}

t.test('items have their types, and times those of the version of GML', async (t) => {
  const common = { code: 'integer', label: 'string', big: 'long', year: 'integer' };
  t.hasStrict(await propertyTypes('sites'), { ...common, day: 'gml:TimeInstantType' });
  t.hasStrict(await propertyTypes('sites', { OUTPUTFORMAT: 'GML3' }), { ...common, day: 'date' });
});

t.test('a declared geometry type gives way to the data', async (t) => {
  t.equal((await propertyTypes('roads')).path, 'gml:MultiCurvePropertyType');
  t.equal((await propertyTypes('roads', { VERSION: '1.0.0' })).path, 'gml:MultiLineStringPropertyType');
  t.equal((await propertyTypes('mixed')).spot, 'gml:GeometryPropertyType');
});

t.test('a table has a geometry property unless the mapfile denies it', async (t) => {
  t.strictSame(await propertyTypes('notes'), { msGeometry: 'gml:GeometryPropertyType', code: 'integer' });
  t.strictSame(await propertyTypes('bare'), { code: 'integer' });
});

t.test('groups of one name get types of their own', async (t) => {
  const typeNames = async (names) =>
    findAll(await xmlOf(describe(names)), 'complexType').map(({ attributes }) => attributes.name);
  t.strictSame(await typeNames('first'), ['firstType', 'whenType']);
  t.strictSame(await typeNames('first,second'), ['firstType', 'first_whenType', 'secondType', 'second_whenType']);
});

t.test('other formats', async (t) => {
  const { featureTypes } = await jsonOf(describe('', { OUTPUTFORMAT: 'application/json' }));
  t.equal(featureTypes.length, layers.length, 'all layers, where none is named');
  const types = featureTypes[0].properties.map(({ type }) => type);
  t.strictSame(types, ['gml:Point', 'xsd:int', 'xsd:string', 'xsd:int', 'xsd:date']);
  t.equal((await xmlOf(describe('sites', { OUTPUTFORMAT: 'csv' }))).name, 'schema', 'a format of GetFeature');
  t.equal(await refusalOf(describe('sites', { OUTPUTFORMAT: 'pdf' })), '400 InvalidParameterValue outputFormat');
});

import t from 'tap';
import { layerBlock, writeMap } from '../../../support/data.js';
import { listing, writeLayers } from '../../../support/samples.js';
import { startServer, temporaryFolder } from '../../../support/server.js';
import {
  attributesOf,
  childNames,
  find,
  findAll,
  postXml,
  refusalOf,
  textsOf,
  xmlOf,
} from '../../../support/read-xml.js';

const folder = temporaryFolder(t);
const data = writeLayers(folder, { name: 'towns', type: 'POINT', rows: [['POINT (1 2)'], ['POINT (3 4)']] });
const layer = layerBlock('big towns', data, {
  keywords: 'DATA "towns"',
  metadata: `"wfs_title" "Towns & cities" "wfs_keywordlist" "town,city" "wfs_maxfeatures" "20"
    "wfs_metadataurl_list" "iso" "wfs_metadataurl_iso_href" "http://example.org/iso" "wfs_metadataurl_iso_about" "iso"`,
});
const metadata = `${listing('geojson')} "wfs_title" "Atlas" "wfs_updatesequence" "10" "wfs_maxfeatures" "50"
  "ows_contactorganization" "Survey" "ows_city" "Oslo" "wfs_namespace_prefix" "atlas"`;
const limited = '"wfs_enable_request" "!* GetCapabilities" "wfs_onlineresource" "http://example.org/wfs?site=1"';
const server = await startServer(t, [
  writeMap(folder, layer, { metadata }),
  writeMap(folder, layer, { name: 'limited', metadata: limited }),
]);

const request = (more) => server.get('/ows', { SERVICE: 'WFS', REQUEST: 'GetCapabilities', ...more });
const capabilities = (more) => xmlOf(request(more));
const constraint = (root, name) => findAll(root, 'Constraint').find(({ attributes }) => attributes.name === name);

t.test('WFS 1.0', async (t) => {
  const root = await capabilities({ VERSION: '1.0.0' });
  t.strictSame(childNames(root), ['Service', 'Capability', 'FeatureTypeList', 'Filter_Capabilities']);
  t.strictSame(textsOf(root, 'Title'), ['Atlas', 'Towns & cities']);
  t.strictSame(childNames(find(root, 'Request')), ['GetCapabilities', 'DescribeFeatureType', 'GetFeature']);
  t.strictSame(childNames(find(root, 'ResultFormat')), ['GML2', 'GML3', 'geojson']);
  t.equal(find(root, 'Post').attributes.onlineResource, `${server.url}/ows?`);

  const type = find(root, 'FeatureType');
  t.strictSame([find(type, 'Name').text, find(type, 'SRS').text], ['big_towns', 'EPSG:4326']);
  t.strictSame(attributesOf(find(type, 'LatLongBoundingBox')), { minx: '1', miny: '2', maxx: '3', maxy: '4' });
  t.strictSame(attributesOf(find(type, 'MetadataURL')), { type: 'FGDC', format: 'XML' });
});

t.test('WFS 1.1', async (t) => {
  const root = await capabilities({ VERSION: '1.1.0' });
  t.strictSame(textsOf(root, 'Name'), ['big_towns']);
  t.strictSame(textsOf(root, 'OtherSRS'), ['urn:ogc:def:crs:EPSG::3857']);
  t.strictSame(textsOf(root, 'MetadataURL'), ['http://example.org/iso']);
  t.strictSame(textsOf(constraint(root, 'DefaultMaxFeatures'), 'Value'), ['20']);
});

t.test('WFS 2.0', async (t) => {
  const root = await capabilities();
  t.strictSame(textsOf(root, 'Name'), ['atlas:big_towns']);
  t.strictSame(textsOf(root, 'Keyword'), ['town', 'city']);
  t.strictSame([find(root, 'ProviderName').text, find(root, 'City').text], ['Survey', 'Oslo']);
  t.strictSame([find(root, 'LowerCorner').text, find(root, 'UpperCorner').text], ['1 2', '3 4']);
  t.strictSame(attributesOf(find(root, 'MetadataURL')), { 'xlink:href': 'http://example.org/iso', about: 'iso' });
  t.strictSame(textsOf(constraint(root, 'CountDefault'), 'DefaultValue'), ['20'], 'the smallest cap');
});

t.test('the version is negotiated', async (t) => {
  const answered = async (more) => (await capabilities(more)).attributes.version;
  const nearest = { '0.9.0': '1.0.0', 1.1: '1.1.0', '1.10.0': '1.1.0', '2.0.2': '2.0.0', '10.0.0': '2.0.0' };
  for (const [VERSION, expected] of Object.entries(nearest)) t.equal(await answered({ VERSION }), expected, VERSION);
  t.equal(await answered({ ACCEPTVERSIONS: '3.0.0,1.1.0,2.0.0' }), '1.1.0');
  t.equal(await refusalOf(request({ ACCEPTVERSIONS: '3.0.0' })), '400 VersionNegotiationFailed acceptVersions');
  t.equal(await refusalOf(request({ VERSION: 'latest' })), '400 InvalidParameterValue version');
});

t.test('sections can be chosen', async (t) => {
  const body = `<GetCapabilities service="WFS"><AcceptVersions><Version>1.1.0</Version></AcceptVersions>
    <Sections><Section>FeatureTypeList</Section><Section>serviceprovider</Section></Sections></GetCapabilities>`;
  const root = await xmlOf(postXml(server, body));
  t.strictSame([root.attributes.version, childNames(root)], ['1.1.0', ['ServiceProvider', 'FeatureTypeList']]);
  t.equal(await refusalOf(request({ SECTIONS: 'Layers' })), '400 InvalidParameterValue sections');
});

t.test('update sequences compare as numbers', async (t) => {
  t.equal((await capabilities({ UPDATESEQUENCE: 9 })).attributes.updateSequence, '10');
  t.equal(await refusalOf(request({ UPDATESEQUENCE: 10 })), '400 CurrentUpdateSequence updateSequence');
  t.equal(await refusalOf(request({ UPDATESEQUENCE: 11 })), '400 InvalidUpdateSequence updateSequence');
});

t.test('only what is enabled is listed and answered, at the address that the map states', async (t) => {
  const root = await capabilities({ map: 'limited' });
  const operations = findAll(root, 'Operation').map(({ attributes }) => attributes.name);
  t.strictSame(operations, ['GetCapabilities']);
  t.equal(find(root, 'Get').attributes['xlink:href'], 'http://example.org/wfs?site=1&');
  t.equal(await refusalOf(server.wfs({ map: 'limited' })), '400 OperationNotSupported request');
});

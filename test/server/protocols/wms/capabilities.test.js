import t from 'tap';
import { layerBlock, writeMap } from '../../../support/data.js';
import { writeLayers } from '../../../support/samples.js';
import { startServer, temporaryFolder } from '../../../support/server.js';
import { attributesOf, childNames, find, findAll, textsOf, xmlOf } from '../../../support/read-xml.js';

const folder = temporaryFolder(t);
const data = writeLayers(folder, { name: 'spots', type: 'POINT', rows: [['POINT (1 2)'], ['POINT (3 4)']] });
const layers = [
  layerBlock('towns', data, {
    keywords: 'MINSCALEDENOM 7200 MAXSCALEDENOM 72000',
    metadata: `"wms_layer_group" "/land/places" "wms_group_title" "On land"
      "wms_timeextent" "2000/2020" "wms_timedefault" "2010" "wms_metadataurl_href" "http://example.org/towns"`,
  }),
  layerBlock('roads', data, { keywords: 'GROUP "land" EXTENT -10 0 2 3' }),
];
const metadata = '"wms_title" "Atlas" "wms_rootlayer_name" "all" "wms_contactperson" "Kari"';
const server = await startServer(t, [writeMap(folder, layers.join(''), { metadata })]);

const capabilities = (VERSION) => xmlOf(server.get('/ows', { SERVICE: 'WMS', REQUEST: 'GetCapabilities', VERSION }));
const layerNamed = (root, name) => findAll(root, 'Layer').find((layer) => find(layer, 'Name').text === name);

/** The names of a layer and of those inside it, as nested objects. */
function outline(layer) {
  const inner = layer.children.filter(({ name }) => name === 'Layer').map(outline);
  return { [find(layer, 'Name').text]: Object.assign({}, ...inner) };
}

t.test('groups nest, and span their layers', async (t) => {
  const root = await capabilities('1.3.0');
  t.strictSame(outline(find(root, 'Layer')), { all: { land: { places: { towns: {} }, roads: {} } } });
  const land = layerNamed(root, 'land');
  t.equal(find(land, 'Title').text, 'On land');
  const box = attributesOf(find(land, 'BoundingBox'));
  t.strictSame(box, { CRS: 'CRS:84', minx: '-10', miny: '0', maxx: '3', maxy: '4' });
});

t.test('a part of the contact is written whole or not at all', async (t) => {
  const contact = find(await capabilities('1.3.0'), 'ContactInformation');
  t.strictSame(childNames(contact), ['ContactPersonPrimary']);
  t.strictSame([textsOf(contact, 'ContactPerson'), textsOf(contact, 'ContactOrganization')], [['Kari'], ['']]);
});

t.test('WMS 1.3 states times and scales', async (t) => {
  const towns = layerNamed(await capabilities('1.3.0'), 'towns');
  const time = find(towns, 'Dimension');
  t.strictSame([time.text, time.attributes.default], ['2000/2020', '2010']);
  t.strictSame([find(towns, 'MinScaleDenominator').text, find(towns, 'MaxScaleDenominator').text], ['7200', '72000']);
  t.equal(find(towns, 'OnlineResource').attributes['xlink:href'], 'http://example.org/towns');
});

t.test('WMS 1.1 has its own forms for them', async (t) => {
  const root = await capabilities('1.2.0');
  t.strictSame([root.name, root.attributes.version], ['WMT_MS_Capabilities', '1.1.1']);
  const towns = layerNamed(root, 'towns');
  t.strictSame(textsOf(towns, 'Extent'), ['2000/2020']);
  t.strictSame(textsOf(towns, 'SRS'), ['EPSG:4326', 'EPSG:3857']);
  // At 72 dots an inch and 1:7200, a pixel's side is 2.54 m.
  const { min, max } = find(towns, 'ScaleHint').attributes;
  t.strictSame([Number(min).toFixed(3), Number(max).toFixed(2)], ['3.592', '35.92']);
});

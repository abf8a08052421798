import fc from 'fast-check';
import t from 'tap';
import { layerBlock, writeMap } from '../../../support/data.js';
import { column, jsonOf } from '../../../support/read.js';
import { listing, manyPoints, SITES, writeLayers } from '../../../support/samples.js';
import { startServer, temporaryFolder } from '../../../support/server.js';
import { childNames, featureIds, find, postXml, refusalOf, textsOf, xmlOf } from '../../../support/read-xml.js';

const folder = temporaryFolder(t);
const MANY = manyPoints(40);
const data = writeLayers(folder, SITES, MANY);
const layer = (name, table, metadata = '', keywords = '') =>
  layerBlock(name, data, { keywords: `DATA "${table}" ${keywords}`, metadata: `"gml_featureid" "code" ${metadata}` });
const layers = [
  layer('sites', 'sites', '"wfs_timeitem" "day"'),
  layer('many', 'many'),
  layer('capped', 'many', '"wfs_maxfeatures" "7"'),
  layer('north', 'sites', '', 'EXTENT 0 50 20 70'),
  layer('brief', 'sites', '"gml_default_items" "label" "gml_mandatory_items" "code"'),
  layer('grouped', 'sites', '"gml_groups" "about" "gml_about_group" "code,label"'),
];
const server = await startServer(t, [writeMap(folder, layers.join(''), { metadata: listing('geojson', 'csv') })]);

const get = (TYPENAMES, more) => server.wfs({ TYPENAMES, ...more });
const post = (content) => postXml(server, `<GetFeature service="WFS" version="2.0.0">${content}</GetFeature>`);
const idsOf = async (pending) => featureIds(await xmlOf(pending));

t.test('RESULTTYPE=hits gives the true count and no features', async (t) => {
  const hits = async (name, more) => {
    const collection = await xmlOf(get(name, { RESULTTYPE: 'hits', ...more }));
    t.strictSame([featureIds(collection), collection.attributes.next], [[], undefined]);
    return collection.attributes;
  };
  t.hasStrict(await hits('many', { COUNT: 3 }), { numberMatched: '40', numberReturned: '0' });
  t.hasStrict(await hits('capped'), { numberMatched: '40' });
  t.hasStrict(await hits('sites,many', { CQL_FILTER: 'code > 3' }), { numberMatched: '39' });
  t.hasStrict(await hits('sites', { VERSION: '1.1.0' }), { numberOfFeatures: '5' });
  t.hasStrict(await hits('sites', { OUTPUTFORMAT: 'csv' }), { numberMatched: '5' }, 'as GML, since CSV has no count');
  t.strictSame(await jsonOf(get('sites', { RESULTTYPE: 'HITS', OUTPUTFORMAT: 'application/json' })), {
    type: 'FeatureCollection',
    features: [],
    totalFeatures: 5,
    numberMatched: 5,
    numberReturned: 0,
  });
});

t.test('filter, order and page agree with the same done on an array', async (t) => {
  const rows = MANY.rows.map(([, code, rank]) => ({ code, rank }));
  const request = fc.record({
    minRank: fc.nat(101),
    direction: fc.constantFrom('', ' A', ' asc', ' D', '+DESC'),
    start: fc.nat(30),
    count: fc.integer({ min: 1, max: 15 }),
  });
  for (const { minRank, direction, start, count } of fc.sample(request, { seed: 1, numRuns: 25 })) {
    const sign = direction.includes('D') ? -1 : 1;
    const matches = rows.filter(({ rank }) => rank >= minRank).sort((left, right) => sign * (left.rank - right.rank));
    const page = matches.slice(start, start + count);
    const asked = { CQL_FILTER: `rank >= ${minRank}`, SORTBY: `rank${direction}`, STARTINDEX: start, COUNT: count };
    const collection = await xmlOf(get('many', asked));
    const { numberMatched, next } = collection.attributes;
    t.strictSame(
      { ids: featureIds(collection), matched: Number(numberMatched), hasNext: next !== undefined },
      { ids: page.map(({ code }) => `many.${code}`), matched: matches.length, hasNext: start + count < matches.length },
      JSON.stringify(asked),
    );
  }
});

t.test('the previous link goes back by a page, and stops at the start', async (t) => {
  const previousPage = async (name, more) => idsOf(fetch((await xmlOf(get(name, more))).attributes.previous));
  t.strictSame(await previousPage('many', { STARTINDEX: 5, COUNT: 2 }), ['many.4', 'many.5']);
  t.strictSame(await previousPage('many', { STARTINDEX: 1, COUNT: 2 }), ['many.1', 'many.2']);
  t.equal((await previousPage('capped', { STARTINDEX: 10 }))[0], 'capped.4', "by the layer's cap");
  t.equal((await xmlOf(get('many', { COUNT: 2 }))).attributes.previous, undefined);
});

t.test('ids, times and the default extent select rows', async (t) => {
  t.strictSame(await idsOf(server.wfs({ RESOURCEID: 'sites.2,many.3' })), ['sites.2', 'many.3']);
  t.strictSame(await idsOf(get('sites', { RESOURCEID: '2,many.3' })), ['sites.2'], 'a bare id, with one layer');
  t.strictSame(await idsOf(get('sites,many', { RESOURCEID: '2,many.3' })), ['many.3']);
  t.strictSame(await idsOf(get('sites', { TIME: '2021' })), ['sites.5']);
  t.strictSame(await idsOf(get('north')), ['north.1', 'north.3'], 'a row with no geometry passes');
  t.strictSame(await idsOf(get('north', { BBOX: '30,130,40,140' })), ['north.2'], 'a box lifts the extent');
});

t.test('PROPERTYNAME replaces the default items, but not the mandatory ones', async (t) => {
  const written = async (more) => {
    const feature = find(await xmlOf(get('brief', more)), 'brief');
    return childNames(feature).filter((name) => name !== 'boundedBy');
  };
  t.strictSame(await written(), ['msGeometry', 'code', 'label']);
  t.strictSame(await written({ PROPERTYNAME: 'ratio' }), ['code', 'ratio']);
  t.strictSame(await written({ PROPERTYNAME: 'ms:msGeometry' }), ['msGeometry', 'code']);
  const { features } = await jsonOf(get('brief', { PROPERTYNAME: 'ratio', OUTPUTFORMAT: 'json', COUNT: 1 }));
  t.strictSame([column(features, 'ratio'), features[0].geometry.type], [[0.1], 'Point']);
});

t.test('GetPropertyValue gives a group whole, or one value from it', async (t) => {
  const member = async (VALUEREFERENCE) =>
    find(await xmlOf(get('grouped', { REQUEST: 'GetPropertyValue', VALUEREFERENCE, COUNT: 1 })), 'member');
  t.strictSame(childNames(find(await member('about'), 'about')), ['code', 'label']);
  const single = await member('about/label');
  t.strictSame([childNames(single), textsOf(single, 'label')], [['label'], ['Tromsø']]);
});

t.test('srsName in the answer tells the axis order', async (t) => {
  const srsName = async (more) => find(await xmlOf(get('sites', more)), 'Point').attributes.srsName;
  const xyMercator = 'http://www.opengis.net/gml/srs/epsg.xml#3857';
  t.equal(await srsName(), 'urn:ogc:def:crs:EPSG::4326');
  t.equal(await srsName({ VERSION: '1.0.0' }), 'EPSG:4326');
  t.equal(await srsName({ SRSNAME: 'CRS:84' }), 'urn:ogc:def:crs:OGC:1.3:CRS84');
  t.equal(await srsName({ SRSNAME: xyMercator }), xyMercator);
});

t.test('parameters that cannot be answered', async (t) => {
  const cases = [
    ['resultType', { RESULTTYPE: 'all' }],
    ['filter', { BBOX: '0,0,1,1', RESOURCEID: 'sites.1' }],
    ['resourceId', { TYPENAMES: '', RESOURCEID: 'nothing.1' }],
    ['typeNames', { TYPENAMES: '(sites,many)(many)' }],
    ['typeNames', { TYPENAMES: Array(1001).fill('many').join() }],
    ['sortBy', { SORTBY: 'msGeometry' }],
    ['CQL_FILTER', { CQL_FILTER: 'code = 1; code = 2' }],
    ['nln', { NLN: 'other' }],
    ['version', { VERSION: '3.0.0' }],
    ['outputFormat', { REQUEST: 'GetPropertyValue', VALUEREFERENCE: 'code', OUTPUTFORMAT: 'geojson' }],
  ];
  for (const [locator, more] of cases) {
    t.equal(await refusalOf(get('sites', more)), `400 InvalidParameterValue ${locator}`);
  }
  const tooNew = get('sites', { REQUEST: 'GetPropertyValue', VERSION: '1.1.0' });
  t.equal(await refusalOf(tooNew), '400 OperationNotSupported request');
});

t.test('documents that cannot be answered', async (t) => {
  const cases = {
    '': 'MissingParameterValue Query',
    '<Query/>': 'MissingParameterValue typeNames',
    '<Query typeNames="sites"><Where/></Query>': 'InvalidParameterValue query',
    '<Query typeNames="sites many" aliases="a b"/>': 'InvalidParameterValue typeNames',
    '<Query typeNames="sites"><Filter/><Filter/></Query>': 'InvalidParameterValue filter',
  };
  for (const [content, expected] of Object.entries(cases)) t.equal(await refusalOf(post(content)), `400 ${expected}`);
});

import { strictEqual } from 'node:assert';
import fc from 'fast-check';
import { SaxesParser } from 'saxes';
import t from 'tap';
import { gmlEncoder } from '../../../../dist/src/worker/encoders/gml/encoder.js';
import { awkwardText, encoded, selectedLayer } from '../../../support/encoder-inputs.js';

const LAYOUT = { element: 'site', idPrefix: 'sites', geometries: [], members: [] };
const oneSite = selectedLayer('sites', {}, [[null, 1]]);
const noSite = selectedLayer('sites', {}, []);

/** The document on one line, without its prolog and its time stamps. */
async function gmlOf(container, layers, { layout, summary, ...output } = {}) {
  const layouts = layers.map(() => ({ ...LAYOUT, ...layout }));
  const encoder = gmlEncoder({ container, version: '3.2', attributes: 'root="1"', layouts, ...output });
  const text = await encoded(encoder, layers, summary);
  return text
    .replace('<?xml version="1.0" encoding="UTF-8"?>\n', '')
    .replace(/ timeStamp="\d{4}-\d\d-\d\dT\d\d:\d\d:\d\dZ"/g, '')
    .replaceAll('>\n', '>');
}

/** What stands inside the element of a layer's only feature. */
async function contentOf(types, row, layout) {
  const text = await gmlOf('single', [selectedLayer('sites', types, [row])], { layout });
  return /^<site [^>]*>(.*)<\/site>$/s.exec(text)[1];
}

t.test('a strict XML parser reads back any text', async (t) => {
  const property = fc.asyncProperty(awkwardText, async (text) => {
    const layouts = [{ ...LAYOUT, members: [{ name: 'a', value: 0 }] }];
    const encoder = gmlEncoder({ container: 'single', version: '3.2', attributes: '', layouts });
    const document = await encoded(encoder, [selectedLayer('sites', { a: 'text' }, [[null, 1, text]])]);
    const element = /<a>.*<\/a>/s.exec(document)[0];
    const parser = new SaxesParser();
    let read = '';
    parser.on('text', (part) => {
      read += part;
    });
    parser.write(element).close();
    strictEqual(read, text);
  });
  await t.resolves(fc.assert(property, { seed: 9, numRuns: 300 }));
});

t.test('values are spelled as XML Schema spells them', async (t) => {
  const types = { yes: 'boolean', no: 'boolean', real: 'real', low: 'real', bytes: 'binary', control: 'text' };
  const members = Object.keys(types).map((name, value) => ({ name, value }));
  t.equal(
    await contentOf(types, [null, 1, 1, 0, 0.5, -Infinity, Buffer.from('hi'), '\x01'], { members }),
    '<yes>true</yes><no>false</no><real>0.5</real><low>-INF</low><bytes>aGk=</bytes><control>\ufffd</control>',
  );
});

t.test('constants, groups, nulls and instants', async (t) => {
  const members = [
    { name: 'group', items: [{ name: 'owner', value: 'A & B' }] },
    { name: 'absent', value: 0 },
    { name: 'nil', value: 0, isNillable: true },
    { name: 'ms:never', value: 0, isInstant: true },
    { name: 'ms:unknown', value: 0, isInstant: true, isNillable: true },
    { name: 'ms:day', value: 1, isInstant: true },
  ];
  t.equal(
    await contentOf({ none: 'date', day: 'date' }, [null, 'a"b', null, '2020-02-29'], { members }),
    '<group><owner>A &amp; B</owner></group><nil xsi:nil="true"/>' +
      '<ms:unknown gml:id="sites.a&quot;b.unknown" xsi:nil="true"/>' +
      '<ms:day gml:id="sites.a&quot;b.day"><gml:timePosition>2020-02-29</gml:timePosition></ms:day>',
  );
});

t.test('a geometry goes into the property that fits it best', async (t) => {
  const typed = [
    { name: 'points', type: 'MultiPoint' },
    { name: 'point', type: 'Point' },
    { name: 'lines', type: 'MultiLineString' },
  ];
  async function propertyOf(wkt, geometries = [...typed, { name: 'any' }]) {
    const content = await contentOf({}, [wkt, 1], { geometries });
    return /<\/gml:boundedBy><(\w+)><gml:(\w+)/.exec(content).slice(1).join(' ');
  }
  t.equal(await propertyOf('POINT (1 2)'), 'point Point');
  t.equal(await propertyOf('MULTIPOINT ((1 2))'), 'point Point');
  t.equal(await propertyOf('MULTIPOINT ((1 2),(3 4))'), 'points MultiPoint');
  t.equal(await propertyOf('LINESTRING (1 2,3 4)'), 'lines MultiCurve');
  t.equal(await propertyOf('POLYGON ((0 0,0 1,1 1,0 0))'), 'any Polygon');
  t.equal(await propertyOf('POLYGON ((0 0,0 1,1 1,0 0))', typed), 'points Polygon');
  t.equal(await contentOf({}, ['POINT EMPTY', 1], { geometries: typed }), '', 'GML has no empty geometry');
});

t.test('the collections of WFS 1.0 and 1.1', async (t) => {
  t.equal(
    await gmlOf('1.0.0', [oneSite], { version: '2' }),
    '<wfs:FeatureCollection root="1"><gml:boundedBy><gml:null>unknown</gml:null></gml:boundedBy>' +
      '<gml:featureMember><site fid="sites.1"></site></gml:featureMember></wfs:FeatureCollection>',
  );
  t.equal(
    await gmlOf('1.1.0', [noSite], { version: '3.1', hits: true, summary: { matched: 12 } }),
    '<wfs:FeatureCollection root="1" numberOfFeatures="12"></wfs:FeatureCollection>',
  );
});

t.test('WFS 2.0 gives each of several queries a collection', async (t) => {
  t.equal(
    await gmlOf('2.0.0', [oneSite, noSite]),
    '<wfs:FeatureCollection root="1" numberMatched="1" numberReturned="1">' +
      '<wfs:member><wfs:FeatureCollection numberMatched="1" numberReturned="1">' +
      '<wfs:member><site gml:id="sites.1"></site></wfs:member></wfs:FeatureCollection></wfs:member>' +
      '<wfs:member><wfs:FeatureCollection numberMatched="0" numberReturned="0"></wfs:FeatureCollection></wfs:member>' +
      '</wfs:FeatureCollection>',
  );
});

t.test('the next page starts after the rows of the source that this one used', async (t) => {
  async function nextOf(summary) {
    const text = await gmlOf('2.0.0', [oneSite], { next: { href: '?a&STARTINDEX=', from: 10 }, summary });
    return / next="(.*?)"/.exec(text)?.[1];
  }
  t.equal(await nextOf({ more: true }), '?a&amp;STARTINDEX=11');
  t.equal(await nextOf({ more: true, consumed: 3 }), '?a&amp;STARTINDEX=13');
  t.equal(await nextOf({ more: false }), undefined);
});

t.test('a collection of values holds a property, or else the id', async (t) => {
  const layers = [selectedLayer('sites', { code: 'integer' }, [['POINT (1 2)', 1, 5]])];
  const holding = (member) =>
    `<wfs:ValueCollection root="1" numberMatched="1" numberReturned="1"><wfs:member>${member}</wfs:member></wfs:ValueCollection>`;
  t.equal(
    await gmlOf('values', layers, { layout: { members: [{ name: 'code', value: 0 }] } }),
    holding('<code>5</code>'),
  );
  t.equal(await gmlOf('values', layers), holding('sites.1'));
});

t.test('a single feature is the root, and none is a 404', async (t) => {
  t.equal(await gmlOf('single', [oneSite]), '<site root="1" gml:id="sites.1"></site>');
  await t.rejects(gmlOf('single', [noSite]), { status: 404, message: 'There is no feature with this id.' });
});

t.test('msGMLOutput leaves out a layer with no hits', async (t) => {
  t.equal(
    await gmlOf('info', [noSite, oneSite], { version: '2', layout: { title: 'A & B' } }),
    '<msGMLOutput root="1"><site_layer><gml:name>A &amp; B</gml:name>' +
      '<site_feature></site_feature></site_layer></msGMLOutput>',
  );
});

import fc from 'fast-check';
import t from 'tap';
import { layerBlock, writeMap } from '../../../support/data.js';
import { column, jsonOf, textOf } from '../../../support/read.js';
import { listing, writeLayers } from '../../../support/samples.js';
import { startServer, temporaryFolder } from '../../../support/server.js';
import { refusalOf } from '../../../support/read-xml.js';

// A point on each whole degree from 0 to 9, in both directions.
const GRID = Array.from({ length: 100 }, (_, code) => ({ code, x: code % 10, y: Math.floor(code / 10) }));

const folder = temporaryFolder(t);
const fields = { code: 'Integer' };
const data = writeLayers(
  folder,
  { name: 'grid', type: 'POINT', fields, rows: GRID.map(({ code, x, y }) => [`POINT (${x} ${y})`, code]) },
  { name: 'area', type: 'POLYGON', fields, rows: [['POLYGON ((0 0,0 5,5 5,5 0,0 0))', 500]] },
);
const CLASSES = 'CLASSGROUP "day" CLASS GROUP "night" END CLASS GROUP "day" EXPRESSION ([code] = 11) TEMPLATE "x" END';
const layers = [
  layerBlock('grid', data, { keywords: 'DATA "grid"', metadata: '"gml_featureid" "code"' }),
  layerBlock('area', data, { type: 'POLYGON', keywords: 'DATA "area"', metadata: '"gml_code_alias" "number"' }),
  layerBlock('tight', data, { keywords: 'DATA "grid" TOLERANCE 0.5' }),
  layerBlock('classed', data, { keywords: `DATA "grid" ${CLASSES}` }).replace('TEMPLATE "query"', ''),
];
const server = await startServer(t, [writeMap(folder, layers.join(''), { metadata: listing('geojson') })]);

// A pixel is a degree, and the click is on 1, 1.
const VIEW = { VERSION: '1.3.0', CRS: 'CRS:84', BBOX: '-0.5,-0.5,9.5,9.5', WIDTH: 10, HEIGHT: 10, I: 1, J: 8 };
const click = (QUERY_LAYERS, more) =>
  server.get('/ows', {
    REQUEST: 'GetFeatureInfo',
    INFO_FORMAT: 'geojson',
    FEATURE_COUNT: 100,
    QUERY_LAYERS,
    ...VIEW,
    ...more,
  });
const found = async (name, more) => column((await jsonOf(click(name, more))).features, 'code');
const codeIs = (code) =>
  `<Filter><PropertyIsEqualTo><PropertyName>code</PropertyName><Literal>${code}</Literal></PropertyIsEqualTo></Filter>`;

t.test('a click finds the points that plain arithmetic puts within its radius', async (t) => {
  // The view is 16 by 12 degrees, at four pixels a degree. No point lies exactly on one of these circles.
  const size = { WIDTH: 64, HEIGHT: 48 };
  const views = [
    { VERSION: '1.1.1', CRS: 'EPSG:4326', BBOX: '-3,-1,13,11' },
    { VERSION: '1.3.0', CRS: 'EPSG:4326', BBOX: '-1,-3,11,13' },
    { VERSION: '1.3.0', CRS: 'CRS:84', BBOX: '-3,-1,13,11' },
  ];
  const clicks = fc.record({ view: fc.constantFrom(...views), I: fc.nat(63), J: fc.nat(47), RADIUS: fc.nat(12) });
  for (const { view, ...pixel } of fc.sample(clicks, { seed: 1, numRuns: 30 })) {
    const longitude = -3 + (pixel.I + 0.5) / 4;
    const latitude = 11 - (pixel.J + 0.5) / 4;
    const near = GRID.filter(({ x, y }) => Math.hypot(x - longitude, y - latitude) < pixel.RADIUS / 4);
    const asked = { ...view, ...size, ...pixel };
    const expected = near.map(({ code }) => code);
    t.strictSame(await found('grid', asked), expected, JSON.stringify(asked));
  }
});

t.test('tolerances and classes', async (t) => {
  t.strictSame(await found('tight'), [11]);
  t.strictSame(await found('classed'), [11], 'a class of another group takes nothing');
  t.strictSame(await found('grid', { RADIUS: 'bbox', BBOX: '-0.5,-0.5,1.5,0.5' }), [0, 1]);
  const areas = async (more) => (await jsonOf(click('area', more))).features.length;
  t.strictSame([await areas({ I: 4 }), await areas({ I: 6 }), await areas({ I: 6, RADIUS: 2 })], [1, 0, 1]);
});

t.test('a list of filters follows LAYERS, or else QUERY_LAYERS', async (t) => {
  const FILTER = `(${codeIs(1)})(${codeIs(2)})`;
  t.strictSame(await found('grid', { LAYERS: 'tight,grid', FILTER }), [2]);
  t.strictSame(await found('grid,tight', { LAYERS: 'area', FILTER }), [1]);
  t.strictSame(await found('grid', { FILTER: '<Filter><FeatureId fid="grid.12"/></Filter>' }), [12]);
});

t.test("plain text is MapServer's, which knows no gml_ alias", async (t) => {
  const text = (more) => textOf(click('area', { INFO_FORMAT: 'text/plain', ...more }));
  t.equal(await text(), "GetFeatureInfo results:\n\nLayer 'area'\n  Feature 1: \n    code = '500'\n");
  t.equal(await text({ I: 9 }), 'GetFeatureInfo results:\n\n  Search returned no results.\n');
});

t.test('a click that cannot be placed names the parameter', async (t) => {
  const cases = [
    [{ BBOX: '1,1,0,2' }, 'InvalidParameterValue BBOX'],
    [{ WIDTH: 0 }, 'InvalidParameterValue WIDTH'],
    [{ HEIGHT: '' }, 'MissingParameterValue HEIGHT'],
    [{ J: -1 }, 'InvalidPoint J'],
    [{ RADIUS: -1 }, 'InvalidParameterValue RADIUS'],
    [{ VERSION: '1.2.0' }, 'InvalidParameterValue VERSION'],
    [{ VERSION: '1.1.1', SRS: 'EPSG:1' }, 'InvalidSRS'],
  ];
  for (const [more, expected] of cases) t.equal(await refusalOf(click('grid', more)), `400 ${expected}`);
});

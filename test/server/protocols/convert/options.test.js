// What each export option does to a download, with ogr2ogr as the judge.
import { execFileSync } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import t from 'tap';
import { layerBlock, writeMap } from '../../../support/data.js';
import { findProgram, skipReason } from '../../../support/database-process.js';
import { column, featuresOf, filesOf, jsonOf, outcomeOf, textOf } from '../../../support/read.js';
import { formatBlock, items, listing } from '../../../support/samples.js';
import { startServer, temporaryFolder } from '../../../support/server.js';

const feature = (type, coordinates, properties) => ({ type: 'Feature', geometry: { type, coordinates }, properties });
// prettier-ignore
const SHAPES = [
  feature('LineString', [[0, 0], [1, 0.01], [2, 0], [2.123456, 3]],
    { height: 5, note: '', tags: ['a', 'b'], day: '2020-01-02', at: '2020-01-02T23:30:00+02:00' }),
  feature('MultiLineString', [[[170, 0], [190, 5]], [[1, 1], [3, 1]]],
    { height: 7, note: 'x', tags: ['c'], day: null, at: null }),
  feature('Polygon', [[[0, 0], [0, 4], [4, 4], [4, 0], [0, 0]]],
    { height: 9, note: null, tags: ['d'], day: null, at: null }),
];
// prettier-ignore
const BOW_TIE = feature('Polygon', [[[0, 0], [2, 2], [2, 0], [0, 2], [0, 0]]], { height: 1 });

const folder = temporaryFolder(t);

function save(name, features) {
  const path = join(folder, name);
  writeFileSync(path, JSON.stringify({ type: 'FeatureCollection', features }));
  return path;
}

const files = { shapes: save('shapes.geojson', SHAPES), invalid: save('invalid.geojson', [BOW_TIE]) };
const format = formatBlock(
  'coarse',
  'CSV',
  'STORAGE=stream',
  'LCO:GEOMETRY=AS_WKT',
  'PRECISION=0',
  'ALLOW:LCO:SEPARATOR=COMMA,TAB',
);
const body =
  Object.entries(files)
    .map(([name, path]) => layerBlock(name, path))
    .join('\n') + format;
const server = await startServer(t, [
  writeMap(folder, body, { metadata: listing('geojson', 'gpkg', 'shapezip', 'coarse') }),
]);
const pointsOf = ({ coordinates }) => [...new Set(JSON.stringify(coordinates).match(/\[[^[\]]+\]/g))].sort();
const essence = (features) => features.map(({ properties, geometry }) => ({ properties, geometry }));
const ours = async (options, layer = 'shapes') =>
  essence((await jsonOf(server.get(items(layer), { f: 'geojson', ...options }))).features);

function theirs(args, layer = 'shapes') {
  const json = execFileSync('ogr2ogr', ['-f', 'GeoJSON', '/vsistdout/', files[layer], ...args], { stdio: 'pipe' });
  return essence(JSON.parse(json).features);
}

/** Rounds numbers and drops nulls, since the two programs write them differently. */
function normalized(features) {
  return JSON.parse(JSON.stringify(features), (_key, value) =>
    typeof value === 'number' ? Number(value.toFixed(12)) : (value ?? undefined),
  );
}

/** Where a clipped ring starts depends on the version of GEOS. */
function withUnorderedPoints(features) {
  return normalized(features).map(({ properties, geometry }) => ({
    properties,
    type: geometry.type,
    points: pointsOf(geometry),
  }));
}

const OGR2OGR_OPTIONS = [
  'simplify 0.1',
  'segmentize 1.5',
  'explodecollections',
  'nlt PROMOTE_TO_MULTI',
  'nlt MULTILINESTRING',
  'dim XYZ',
  'zfield height',
  'clipsrc 0.5 -1 2.5 2',
  'wrapdateline',
  'fieldTypeToString Integer,Date',
  'mapFieldType Integer=Real',
  'splitlistfields',
  'emptyStrAsNull',
  'makevalid',
];
const skip = skipReason(findProgram('ogr2ogr') ? undefined : 'ogr2ogr is not installed');

t.test('each option gives what ogr2ogr gives', { skip }, async (t) => {
  for (const option of OGR2OGR_OPTIONS) {
    const [name, ...values] = option.split(' ');
    const layer = name === 'makevalid' ? 'invalid' : 'shapes';
    const comparable = name === 'clipsrc' ? withUnorderedPoints : normalized;
    const found = await ours({ [name]: values.join() }, layer);
    const expected = theirs([`-${name}`, ...values], layer);
    t.strictSame(comparable(found), comparable(expected), option);
  }
  const [found] = await ours({ precision: 2 });
  const [expected] = theirs(['-lco', 'COORDINATE_PRECISION=2']);
  t.strictSame(found.geometry, expected.geometry, 'precision');
});

t.test('names, zones, and options through WFS and OGR drivers', async (t) => {
  t.strictSame(column(await ours({ dateTimeTo: 'UTC-05:30' }), 'at'), ['2020-01-02T16:00:00-05:30', null, null]);
  const response = await server.wfs({
    TYPENAMES: 'invalid',
    OUTPUTFORMAT: 'shapezip',
    NLN: 'Flächen',
    FILENAME: 'für dich',
  });
  t.match(response.headers.get('content-disposition'), "filename*=UTF-8''f%C3%BCr%20dich.zip");
  t.ok('Flächen.shp' in (await filesOf(response)));
  const parts = await featuresOf(
    server.wfs({ TYPENAMES: 'shapes', OUTPUTFORMAT: 'gpkg', EXPLODECOLLECTIONS: 'true', SRSNAME: 'EPSG:3857' }),
  );
  t.strictSame([column(parts, 'height'), Math.round(parts[0].geometry.coordinates[1][0])], [[5, 7, 7, 9], 111319]);
});

t.test("a format's defaults, and the creation options that it allows", async (t) => {
  const csv = (options) => server.get(items('shapes'), { f: 'coarse', ...options });
  t.match(await textOf(csv()), '(0 0,1 0,2 0,2 3)",5');
  t.match(await textOf(csv({ precision: 1, 'lco:separator': 'tab' })), '2.1 3)"\t5');
  t.match(await outcomeOf(csv({ 'lco:separator': 'PIPE' })), /^400 .*COMMA, TAB/);
  t.match(await outcomeOf(csv({ 'dsco:x': '1' })), /^400 .*does not let clients set/);
});

t.test('no option names a file, a URL or SQL, or blows the output up', async (t) => {
  const cases = [
    { clipsrc: files.invalid },
    { clipsrc: 'POLYGON((0 0,2 2,2 0,0 2))' },
    { nlt: '-sql' },
    { nln: '../x' },
    { filename: 'a\r\nb' },
    { zfield: 'note' },
    { simplify: '-1' },
    { segmentize: '1e-9' },
    { mapFieldType: 'String=Integer' },
  ];
  for (const options of cases) {
    t.match(
      await outcomeOf(server.get(items('shapes'), { f: 'geojson', ...options })),
      new RegExp(`^400 .*${Object.keys(options)}`),
    );
  }
});

// The spellings of GML 2 and 3 that clients send. Plain GML 2, as GDAL writes it, is in ../shapes.test.js.
import fc from 'fast-check';
import t from 'tap';
import { onEachSource } from '../../../support/served-filters.js';
import { fes, readsAs, refuses } from '../../../support/filter-trees.js';

const read = (gml, options) => fes(`<Intersects>${gml}</Intersects>`, options).right;
/** Wraps the content in the elements of a path such as `exterior/LinearRing`. */
const within = (path, content) => path.split('/').reduceRight((inner, tag) => `<${tag}>${inner}</${tag}>`, content);
const each = (positions, spell, separator = '') => positions.map(([x, y]) => spell(x, y)).join(separator);
const withComma = (number) => String(number).replace('.', ',');

const COORDINATES = [
  (positions) => within('posList', positions.flat().join('\n ')),
  (positions) => `<posList srsDimension="3">${each(positions, (x, y) => `${x} ${y} 9`, ' ')}</posList>`,
  (positions) => each(positions, (x, y) => within('pos', ` ${x} ${y} `)),
  (positions) => each(positions, (x, y) => within('pointProperty/Point/pos', `${x} ${y}`)),
  (positions) => each(positions, (x, y) => within('coord', within('X', x) + within('Y', y))),
  (positions) => within('coordinates', positions.flat().join(',')),
  (positions) => within('coordinates', positions.flat().join(' ')),
  (positions) => `<coordinates>${each(positions, (x, y) => `${x} , ${y}`, '\n')}</coordinates>`,
  (positions) => `<coordinates>${each(positions, (x, y) => `${x} ${y}`, ',')}</coordinates>`,
  (positions) => {
    const text = each(positions, (x, y) => `${withComma(x)} ${withComma(y)}`, ';');
    return `<coordinates decimal="," cs=" " ts=";">${text}</coordinates>`;
  },
];
const CURVES = ['LineString', 'Curve/segments/LineStringSegment', 'MultiCurve/curveMember/LineString'];
const SURFACES = [
  'Polygon/exterior/LinearRing',
  'Polygon/outerBoundaryIs/LinearRing',
  'Polygon/exterior/Ring/curveMember/LineString',
  'Surface/patches/PolygonPatch/exterior/LinearRing',
  'MultiSurface/surfaceMembers/Polygon/exterior/LinearRing',
];

t.test('every spelling of coordinates, in every kind of curve and surface', async (t) => {
  const ordinate = fc.integer({ min: -1e9, max: 1e9 }).map((number) => number / 1e7);
  const corners = fc.uniqueArray(fc.tuple(ordinate, ordinate), { minLength: 3, maxLength: 6, selector: String });
  for (const [seed, spell] of COORDINATES.entries()) {
    for (const positions of fc.sample(corners, { seed, numRuns: 3 })) {
      const lines = CURVES.map((path) => read(within(path, spell(positions))).shape);
      const polygons = SURFACES.map((path) => read(within(path, spell(positions))).shape);
      const line = { type: 'LineString', coordinates: positions };
      const polygon = { type: 'Polygon', coordinates: [[...positions, positions[0]]] };
      t.strictSame(lines, Array(CURVES.length).fill(line), spell(positions));
      t.strictSame(polygons, Array(SURFACES.length).fill(polygon), spell(positions));
    }
  }
});

t.test('boxes, empty geometries and what is passed over', async (t) => {
  readsAs(t, read, {
    '<Envelope><lowerCorner>1 2 0</lowerCorner><upperCorner>3 4 9</upperCorner></Envelope>': 'box[1,2,3,4]',
    '<Box srsName="EPSG:3857"><coordinates>1,2 3,4</coordinates></Box>': 'box[1,2,3,4]@EPSG:3857',
    '<Literal><Point><name>Home</name><pos srsName="EPSG:25832">1 2</pos></Point></Literal>': 'Point[1,2]@EPSG:25832',
    '<LineString srsDimension="3"><posList>1 2 3 4 5 6</posList></LineString>': 'LineString[[1,2],[4,5]]',
    '<Polygon/>': 'MultiPoint[]',
  });
});

t.test('the CRS and its axis order', async (t) => {
  const defaultCrs = { id: 'EPSG:3857', authorityAxes: false };
  const crsOf = (name, shortNameHasAuthorityAxes) =>
    read(`<Point srsName="${name}"><pos>1 2</pos></Point>`, { defaultCrs, shortNameHasAuthorityAxes }).crs;
  t.strictSame(crsOf('', false), defaultCrs);
  t.strictSame(crsOf('EPSG:4326', false), { id: 'EPSG:4326', authorityAxes: false });
  t.strictSame(crsOf('EPSG:4326', true), { id: 'EPSG:4326', authorityAxes: true });
  t.strictSame(crsOf('urn:ogc:def:crs:EPSG::4326', false), { id: 'EPSG:4326', authorityAxes: true });
});

t.test('wrong GML', async (t) => {
  refuses(t, read, {
    '<Point/>': 'A Point needs one position.',
    '<Point><pos>1</pos></Point>': "'1' is not a position.",
    '<Point><pos>1 0x2</pos></Point>': "'0x2' is not a coordinate.",
    '<Point><at>1 2</at></Point>': "Expected coordinates, but found the element 'at'.",
    '<Point srsName="here"><pos>1 2</pos></Point>': "The CRS 'here' is unknown.",
    '<Point srsName="EPSG:1"><pos srsName="EPSG:2">1 2</pos></Point>':
      'The parts of one geometry must have the same srsName.',
    '<Envelope><pos>1 2</pos></Envelope>': 'Envelope needs a lower and an upper corner.',
    '<LineString><posList>1 2 3</posList></LineString>': 'The number of coordinates is not a multiple of 2.',
    '<LineString><posList srsDimension="1">1 2</posList></LineString>': 'srsDimension must be 2 or 3.',
    '<Polygon><interior/></Polygon>': 'A Polygon needs one exterior ring.',
    '<MultiPoint><pointMember xlink:href="#a"/></MultiPoint>': 'A geometry must be given in full, not by reference.',
    '<Curve><segments><Arc/></segments></Curve>':
      "The geometry 'Arc' is not supported: use points, straight lines and polygons.",
  });
  refuses(t, (count) => read(within('LineString/posList', '1 2 '.repeat(count))), {
    200: undefined,
    201: 'The geometries of the filter have more than 200 vertices. (limit: max-vertices)',
  });
});

const rows = ['POINT (11 51)', 'POINT (13 53)', 'POINT (51 11)', null].map((wkt, code) => ({ code, wkt }));

onEachSource(t, { columns: {}, rows }, async (t, client) => {
  const shell = within('exterior/LinearRing/posList', '50 10 50 16 56 16 56 10');
  const hole = within('interior/LinearRing/posList', '52 12 52 14 54 14 54 12');
  const polygon = (crs) => `<Polygon srsName="${crs}">${shell}${hole}</Polygon>`;
  t.strictSame(await client.fes(within('Within', polygon('urn:ogc:def:crs:EPSG::4326'))), [0], 'latitude first');
  t.strictSame(await client.fes(within('Within', polygon('CRS:84'))), [2], 'longitude first');
  t.strictSame(await client.fes(within('Disjoint', polygon('CRS:84'))), [0, 1]);

  // A tenth of a degree of latitude is 11.1 km.
  const near = (km) => `<Point srsName="CRS:84"><pos>13 53.1</pos></Point><Distance uom="km">${km}</Distance>`;
  t.strictSame(await client.fes(within('DWithin', near(11.2))), [1]);
  t.strictSame(await client.fes(within('DWithin', near(11))), []);
  t.strictSame(await client.fes(within('Beyond', near(11.2))), [0, 2]);
});

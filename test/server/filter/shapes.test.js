// WKT, GeoJSON and GML must all give the shape that was written. GDAL does the writing.
import fc from 'fast-check';
import gdal from 'gdal-async';
import t from 'tap';
import { parseCql2Json } from '../../../dist/src/server/filter/cql2/json.js';
import { parseCql2Text } from '../../../dist/src/server/filter/cql2/text.js';
import { failFor } from '../../../dist/src/server/filter/nodes.js';
import { parseWkt } from '../../../dist/src/server/filter/wkt.js';
import { fes, OPTIONS, refuses } from '../../support/filter-trees.js';

/** Eighths are exact in binary and in GDAL's decimals. */
const ordinate = fc.integer({ min: -1440, max: 1440 }).map((eighths) => eighths / 8);
const position = fc.tuple(ordinate, ordinate);
const line = fc.array(position, { minLength: 2, maxLength: 4 });
const ring = fc.array(position, { minLength: 3, maxLength: 4 }).map((corners) => [...corners, corners[0]]);
const rings = fc.array(ring, { minLength: 1, maxLength: 2 });
/** A GML collection of one part is read as that part. */
const several = (part) => fc.array(part, { minLength: 2, maxLength: 3 });
const shapeOf = (type, coordinates) => coordinates.map((value) => ({ type, coordinates: value }));

const point = shapeOf('Point', position);
const polygon = shapeOf('Polygon', rings);
const shape = fc.oneof(
  point,
  shapeOf('LineString', line),
  polygon,
  shapeOf('MultiPoint', several(position)),
  shapeOf('MultiLineString', several(line)),
  shapeOf('MultiPolygon', several(rings)),
  fc.tuple(point, polygon).map((geometries) => ({ type: 'GeometryCollection', geometries })),
);

const readWkt = (text) => parseWkt(text, OPTIONS.limits, failFor('filter'));
const readGeoJson = (text) => parseCql2Json(`{"op":"s_within","args":[{"property":"geom"},${text}]}`, OPTIONS);

const ROUND_TRIPS = {
  WKT: (geometry) => readWkt(geometry.toWKT()),
  'CQL2 text': (geometry) => parseCql2Text(`S_WITHIN(geom, ${geometry.toWKT()})`, OPTIONS).right.shape,
  GeoJSON: (geometry) => readGeoJson(geometry.toJSON()).right.shape,
  GML: (geometry) => fes(`<Within>${geometry.toGML()}</Within>`).right.shape,
};

for (const [name, roundTrip] of Object.entries(ROUND_TRIPS)) {
  t.test(`${name} gives the shape, without its heights`, async (t) => {
    const cases = fc.record({ written: shape, dimension: fc.constantFrom(2, 3) });
    for (const { written, dimension } of fc.sample(cases, { seed: 1, numRuns: 60 })) {
      const geometry = gdal.Geometry.fromGeoJson(written);
      geometry.coordinateDimension = dimension;
      t.strictSame(roundTrip(geometry), written, geometry.toWKT());
    }
  });
}

t.test('loose WKT', async (t) => {
  t.strictSame(readWkt('point zm (+1 -.5e1 3 4)').coordinates, [1, -5]);
  t.strictSame(readWkt('MULTIPOINT((1 2), 3 4)'), readWkt('MULTIPOINT(1 2, 3 4)'));
  t.strictSame(readWkt('POLYGON((0 0, 1 0, 1 1))'), readWkt('POLYGON((0 0, 1 0, 1 1, 0 0))'));
  t.strictSame(readWkt('POLYGON EMPTY'), { type: 'MultiPoint', coordinates: [] });
});

t.test('wrong WKT', async (t) => {
  refuses(t, readWkt, {
    'CIRCLE(1 2)': "At position 1: expected a geometry such as POINT(7 50), but found 'CIRCLE'.",
    'GEOMETRYCOLLECTION(1 2)': "At position 20: expected a geometry such as POINT(7 50), but found '1'.",
    'POINT(1 1e999)': "At position 9: expected a number, but found '1e999'.",
    'POINT(1 2 3 4 5)': `At position 15: expected ")", but found '5'.`,
    'POINT(1 2) x': "At position 12: expected the end, but found 'x'.",
    'LINESTRING(1 2)': 'A line needs at least two positions.',
    'POLYGON((0 0, 1 1, 0 0))': 'A polygon ring needs at least three corners.',
  });
});

t.test('wrong GeoJSON', async (t) => {
  refuses(t, readGeoJson, {
    '{"type":"Feature"}': 'At /args/1: Expected a GeoJSON geometry type.',
    '{"type":"Point"}': 'At /args/1: Expected a list.',
    '{"type":"Point","coordinates":[1]}': 'At /args/1: A position needs two numbers.',
    '{"type":"Point","coordinates":[1,"2"]}': 'At /args/1: Expected numbers.',
  });
});

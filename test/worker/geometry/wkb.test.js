// Reading and writing WKB, in wkb.ts, shape.ts and arc.ts. GDAL writes the bytes that are read, and judges those written.
import { deepStrictEqual, throws } from 'node:assert/strict';
import fc from 'fast-check';
import gdal from 'gdal-async';
import t from 'tap';
import { positionsOf, readShape, shapeToWkb } from '../../../dist/src/worker/geometry/shape.js';
import { boundsOf, partCount, typeCodeOf } from '../../../dist/src/worker/geometry/wkb.js';
import { wktToWkb } from '../../../dist/src/worker/geometry/wkt.js';

const CURVE_POLYGON = 10;
const MULTI_SURFACE = 12;

const coordinate = fc.integer({ min: -1e6, max: 1e6 }).map((eighths) => eighths / 8);
const several = (item, minLength = 1) => fc.array(item, { minLength, maxLength: 4 });
const shapes = (type, coordinates) => coordinates.map((made) => ({ type, coordinates: made }));

function shapesWith(dimensions) {
  const position = fc.array(coordinate, { minLength: dimensions, maxLength: dimensions });
  const line = several(position, 2);
  const rings = several(several(position, 3).map((corners) => [...corners, corners[0]]));
  const plain = fc.oneof(
    shapes('Point', position),
    shapes('MultiPoint', several(position)),
    shapes('LineString', line),
    shapes('MultiLineString', several(line)),
    shapes('Polygon', rings),
    shapes('MultiPolygon', several(rings)),
  );
  return fc.oneof(
    plain,
    plain,
    several(plain).map((geometries) => ({ type: 'GeometryCollection', geometries })),
  );
}

const shape = fc.oneof(shapesWith(2), shapesWith(3));

/** A GeoPackage blob's header, with an envelope of `size` bytes, which has the code `code`. */
function geoPackageHeader(size, code) {
  return Buffer.concat([Buffer.from([0x47, 0x50, 0, (code << 1) | 1, 0, 0, 0, 0]), Buffer.alloc(size, 7)]);
}
const HEADERS = [Buffer.alloc(0), ...[0, 32, 48, 48, 64].map(geoPackageHeader)];

const encoded = fc
  .tuple(shape, fc.constantFrom('LSB', 'MSB'), fc.constantFrom('ISO', 'OGC'), fc.constantFrom(...HEADERS))
  .map(([original, byteOrder, variant, header]) => {
    const geometry = gdal.Geometry.fromGeoJson(original);
    return { original, geometry, blob: Buffer.concat([header, geometry.toWKB(byteOrder, variant)]) };
  });

t.test('every spelling of a geometry reads as the same shape and envelope', async (t) => {
  const readsBack = ({ original, geometry, blob }) => {
    deepStrictEqual(readShape(blob), original);
    const { minX, minY, maxX, maxY } = geometry.getEnvelope();
    deepStrictEqual(boundsOf([null, blob]), [minX, minY, maxX, maxY]);
  };
  t.doesNotThrow(() => fc.assert(fc.property(encoded, readsBack), { seed: 1, numRuns: 500 }));
});

t.test('a shape is written as GDAL writes it', async (t) => {
  const isSame = (tried) => shapeToWkb(tried).equals(gdal.Geometry.fromGeoJson(tried).toWKB('LSB', 'ISO'));
  t.doesNotThrow(() => fc.assert(fc.property(shape, isSame), { seed: 2, numRuns: 300 }));
});

t.test('a geometry that is cut short is refused, and never filled from the one read before', async (t) => {
  const isRefused = ({ blob }, missing) => {
    readShape(blob);
    throws(() => readShape(blob.subarray(0, -missing)), RangeError);
    throws(() => boundsOf([blob.subarray(0, -missing)]), RangeError);
  };
  const property = fc.property(encoded, fc.integer({ min: 1, max: 20 }), isRefused);
  t.doesNotThrow(() => fc.assert(property, { seed: 3, numRuns: 300 }));
});

t.test("measures, PostGIS's SRID, empty points and unknown types", async (t) => {
  t.strictSame(readShape(wktToWkb('LINESTRING M (1 2 9,3 4 9)')).coordinates.flat(), [1, 2, 3, 4]);
  t.strictSame(readShape(wktToWkb('LINESTRING ZM (1 2 5 9,3 4 6 9)')).coordinates.flat(), [1, 2, 5, 3, 4, 6]);
  const withSrid = Buffer.from('0101000020E6100000000000000000F03F0000000000000040', 'hex');
  t.strictSame(readShape(withSrid), { type: 'Point', coordinates: [1, 2] });
  t.equal(typeCodeOf(withSrid), 1);
  t.strictSame(readShape(wktToWkb('POINT EMPTY')), { type: 'Point', coordinates: [] });
  t.equal(boundsOf([wktToWkb('POINT EMPTY')]), undefined);
  t.equal(partCount(wktToWkb('MULTIPOINT Z (1 2 3,4 5 6)')), 2);
  t.throws(() => readShape(Buffer.from('016300000000000000', 'hex')), { message: 'unknown WKB geometry type 99' });
  t.equal(wktToWkb('PIONT (1 2)'), undefined);
});

t.test('a geometry larger than the reader has seen', async (t) => {
  const coordinates = Array.from({ length: 10_000 }, (_, i) => [i, i + 1]);
  t.strictSame(boundsOf([shapeToWkb({ type: 'LineString', coordinates })]), [0, 1, 9999, 10_000]);
});

t.test('an arc becomes steps of at most four degrees along its circle', async (t) => {
  const degrees = fc.integer({ min: 1, max: 175 });
  const followsCircle = (start, firstSweep, secondSweep, direction) => {
    const onCircle = (sweep) => {
      const angle = ((start + direction * sweep) * Math.PI) / 180;
      return `${100 + 10 * Math.cos(angle)} ${50 + 10 * Math.sin(angle)}`;
    };
    const controls = [0, firstSweep, firstSweep + secondSweep].map(onCircle);
    const { coordinates } = readShape(wktToWkb(`CIRCULARSTRING (${controls})`));
    const steps = coordinates.slice(1).map(([x, y], i) => {
      const [lastX, lastY] = coordinates[i];
      const cross = (lastX - 100) * (y - 50) - (lastY - 50) * (x - 100);
      return (direction * Math.asin(cross / 100) * 180) / Math.PI;
    });
    const swept = steps.reduce((sum, step) => sum + step);
    return (
      coordinates.every(([x, y]) => Math.abs(Math.hypot(x - 100, y - 50) - 10) < 1e-6) &&
      steps.every((step) => step > 0 && step < 4.000001) &&
      Math.abs(swept - firstSweep - secondSweep) < 1e-5
    );
  };
  const property = fc.property(fc.nat(359), degrees, degrees, fc.constantFrom(1, -1), followsCircle);
  t.doesNotThrow(() => fc.assert(property, { seed: 4, numRuns: 300 }));
});

/** The WKB of a geometry with one member, for the types that gdal-async cannot make. */
function wrapped(code, member) {
  return Buffer.concat([Buffer.from([1, code, 0, 0, 0, 1, 0, 0, 0]), member]);
}

t.test('curves and surfaces become their linear twins', async (t) => {
  const summary = (blob) => [readShape(blob).type, ...positionsOf(readShape(blob)).flat()].join(' ');
  const compoundCurve = wktToWkb('COMPOUNDCURVE (CIRCULARSTRING (0 0,1 1,2 2),(2 2,5 0))');
  const multiCurve = wktToWkb('MULTICURVE ((0 0,1 0),CIRCULARSTRING (0 0,1 1,2 2))');
  const multiSurface = wrapped(MULTI_SURFACE, wrapped(CURVE_POLYGON, wktToWkb('LINESTRING (0 0,1 0,1 1,0 0)')));
  t.equal(summary(compoundCurve), 'LineString 0 0 1 1 2 2 5 0');
  t.equal(summary(multiCurve), 'MultiLineString 0 0 1 0 0 0 1 1 2 2');
  t.equal(summary(multiSurface), 'MultiPolygon 0 0 1 0 1 1 0 0');

  const circle = readShape(wrapped(CURVE_POLYGON, wktToWkb('CIRCULARSTRING (-5 0,5 0,-5 0)')));
  const bounds = boundsOf([shapeToWkb(circle)]);
  t.strictSame(bounds.map(Math.round), [-5, -5, 5, 5]);

  const ramp = readShape(wktToWkb('CIRCULARSTRING Z (-5 0 0,0 5 10,5 0 20)'));
  const heights = ramp.coordinates.map(([, , z]) => z);
  t.strictSame(
    heights.map((z) => z.toFixed(6)),
    Array.from({ length: 47 }, (_, i) => ((20 * i) / 46).toFixed(6)),
  );
});

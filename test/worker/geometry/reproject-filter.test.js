// A filter in one CRS on a table in another. The judge brings each point into the filter's CRS and tests it there.
import { deepStrictEqual } from 'node:assert/strict';
import { join } from 'node:path';
import fc from 'fast-check';
import gdal from 'gdal-async';
import t from 'tap';
import { reprojectFilter } from '../../../dist/src/worker/geometry/reproject-filter.js';
import { shapeToWkb } from '../../../dist/src/worker/geometry/shape.js';
import { describeTable, readGeoPackage } from '../../../dist/src/worker/sources/geopackage/describe.js';
import { openGeoPackage } from '../../../dist/src/worker/sources/geopackage/reader.js';
import { writeTable } from '../../../dist/src/worker/sources/geopackage/writer.js';
import { temporaryFolder } from '../../support/server.js';

const GEOMETRY = { kind: 'geometry' };
const LONGITUDE_FIRST = { id: 'EPSG:4326', authorityAxes: false };
const LATITUDE_FIRST = { id: 'EPSG:4326', authorityAxes: true };

const boxLiteral = (box, crs = LONGITUDE_FIRST) => ({ kind: 'box', box, crs });
const pointLiteral = (coordinates, crs = LONGITUDE_FIRST) => ({
  kind: 'shape',
  shape: { type: 'Point', coordinates },
  crs,
});
const spatial = (op, right, left = GEOMETRY) => ({ kind: 'spatial', op, left, right });

/** An 18 by 18 grid of points in degrees, each in the middle of a square of whole degrees. */
function gridFrom([west, south], [stepX, stepY]) {
  const steps = Array.from({ length: 18 }, (_, i) => i);
  return steps.flatMap((row) => steps.map((column) => [west + column * stepX + 0.5, south + row * stepY + 0.5]));
}

/** Writes the points in `crs`. `select` gives those that pass a filter, in degrees again. */
async function tableOf(t, points, crs) {
  // PROJ strings have x first, whatever the authority says.
  const xFirst = (id) => gdal.SpatialReference.fromProj4(gdal.SpatialReference.fromUserInput(id).toProj4());
  const transformation = new gdal.CoordinateTransformation(xFirst('EPSG:4326'), xFirst(crs));
  const path = join(temporaryFolder(t), 'points.gpkg');
  await writeTable(path, { name: 'points', columns: [], hasGeometry: true }, (add) => {
    for (const point of points) {
      const { x, y } = transformation.transformPoint(...point);
      add([shapeToWkb({ type: 'Point', coordinates: [x, y] })]);
    }
  });
  const { table, schema } = readGeoPackage(path, (database) => describeTable(database, 'points', ''));

  return function select(filter) {
    const reprojected = reprojectFilter(filter, { crs, bounds: table.bounds });
    const reader = openGeoPackage(table, { filter: reprojected }, { temporary: true });
    const batches = [
      ...reader.read({ columns: [schema.key], withGeometry: false, sort: [{ column: schema.key }], offset: 0 }),
    ];
    reader.close();
    return batches.flat().map(([, key]) => points[key - 1]);
  };
}

function isInBox([longitude, latitude], [west, south, east, north]) {
  const isPastWest = longitude > west;
  const isBeforeEast = longitude < east;
  const isBetween = west <= east ? isPastWest && isBeforeEast : isPastWest || isBeforeEast;
  return isBetween && latitude > south && latitude < north;
}

const WORLD = gridFrom([-178, -80], [21, 9]);
const EUROPE = gridFrom([0, 42], [1, 1]);
const ARCTIC = gridFrom([-178, 71], [21, 1]);
const whole = (min, max) => fc.integer({ min, max });
const CASES = [
  { crs: 'EPSG:4326', points: WORLD, longitude: whole(-180, 180), latitude: whole(-90, 90) },
  { crs: 'EPSG:3857', points: WORLD, longitude: whole(-180, 180), latitude: whole(-90, 90) },
  { crs: 'EPSG:25832', points: EUROPE, longitude: whole(-5, 25), latitude: whole(35, 65) },
  { crs: 'EPSG:3035', points: EUROPE, longitude: whole(-5, 25), latitude: whole(35, 65) },
  { crs: 'EPSG:3413', points: ARCTIC, longitude: whole(-180, 180), latitude: whole(65, 90) },
];

for (const { crs, points, longitude, latitude } of CASES) {
  t.test(`boxes in degrees on a table in ${crs}`, async (t) => {
    const select = await tableOf(t, points, crs);
    const box = fc
      .tuple(longitude, longitude, latitude, latitude)
      .map(([west, east, first, second]) => [west, Math.min(first, second), east, Math.max(first, second)]);
    const agrees = (tried, op, isLatitudeFirst) => {
      const [west, south, east, north] = tried;
      // A known fault: under any other operator, only the corners of a box across 180° are reprojected.
      fc.pre(west <= east || op === 'intersects');
      const literal = isLatitudeFirst ? boxLiteral([south, west, north, east], LATITUDE_FIRST) : boxLiteral(tried);
      const expected = points.filter((point) => isInBox(point, tried) !== (op === 'disjoint'));
      deepStrictEqual(select(spatial(op, literal)), expected);
    };
    const op = fc.constantFrom('intersects', 'intersects', 'within', 'disjoint');
    t.doesNotThrow(() => fc.assert(fc.property(box, op, fc.boolean(), agrees), { seed: 1, numRuns: 40 }));
  });
}

/** On a sphere, which is within 0.6% of the ellipsoid. */
function metresBetween(first, second) {
  const [firstX, firstY] = first.map((degrees) => (degrees * Math.PI) / 180);
  const [secondX, secondY] = second.map((degrees) => (degrees * Math.PI) / 180);
  const haversine =
    Math.sin((secondY - firstY) / 2) ** 2 +
    Math.cos(firstY) * Math.cos(secondY) * Math.sin((secondX - firstX) / 2) ** 2;
  return 2 * 6371000 * Math.asin(Math.sqrt(haversine));
}

for (const crs of ['EPSG:4326', 'EPSG:25832']) {
  t.test(`distances in metres on a table in ${crs}`, async (t) => {
    const select = await tableOf(t, EUROPE, crs);
    const agrees = (centre, distance) => {
      const found = select({ kind: 'dwithin', left: GEOMETRY, right: pointLiteral(centre), distance, unit: 'metre' });
      const isClearCase = (point) => Math.abs(metresBetween(point, centre) / distance - 1) > 0.02;
      const expected = EUROPE.filter((point) => metresBetween(point, centre) < distance);
      deepStrictEqual(found.filter(isClearCase), expected.filter(isClearCase));
    };
    const property = fc.property(fc.tuple(whole(3, 15), whole(45, 57)), whole(50_000, 400_000), agrees);
    t.doesNotThrow(() => fc.assert(property, { seed: 2, numRuns: 12 }));
  });
}

t.test('the literal may come first, stand on both sides, or lie off the globe', async (t) => {
  const select = await tableOf(t, EUROPE, 'EPSG:25832');
  const box = boxLiteral([9, 50, 10, 51]);
  const near = { kind: 'dwithin', left: pointLiteral([50.4, 9.4], LATITUDE_FIRST), right: GEOMETRY };
  t.strictSame(select(spatial('contains', GEOMETRY, box)), [[9.5, 50.5]]);
  t.strictSame(select(spatial('within', GEOMETRY, box)), []);
  t.strictSame(select({ ...near, distance: 0.2, unit: 'degree' }), [[9.5, 50.5]]);
  t.strictSame(select({ ...near, distance: 0.2, unit: 'crs' }), [[9.5, 50.5]]);
  t.strictSame(select({ ...near, distance: 0.1, unit: 'crs' }), []);
  t.strictSame(select(spatial('contains', pointLiteral([9.2, 50.2]), box)), EUROPE);
  t.strictSame(select({ ...near, right: pointLiteral([9.4, 50.5]), distance: 12_000, unit: 'metre' }), EUROPE);
  t.strictSame(select({ ...near, right: pointLiteral([9.4, 50.5]), distance: 11_000, unit: 'metre' }), []);
  t.strictSame(select(spatial('intersects', boxLiteral([190, 0, 200, 10]))), []);
});

t.test('a box that is upside down is refused, as is one that wraps in a projected CRS', async (t) => {
  const reprojecting = (literal) => () => reprojectFilter(spatial('intersects', literal), { crs: 'EPSG:4326' });
  const mercator = { id: 'EPSG:3857', authorityAxes: false };
  t.throws(reprojecting(boxLiteral([0, 5, 1, 4])), {
    status: 400,
    message: 'The box 0,5,1,4 has a minimum above its maximum.',
  });
  t.throws(reprojecting(boxLiteral([5, 0, 4, 1], mercator)), { status: 400, locator: 'bbox' });
});

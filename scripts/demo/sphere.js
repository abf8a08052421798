// Turns world-atlas's shapes, which lie on a sphere, into valid shapes on the plane, and measures them.
import gdal from 'gdal-async';

const EARTH_RADIUS_KM = 6371.0088;

const radians = (degrees) => (degrees * Math.PI) / 180;
const sum = (values) => values.reduce((total, value) => total + value, 0);
const polygon = (rings) => gdal.Geometry.fromGeoJson({ type: 'Polygon', coordinates: rings });

const WORLD = gdal.Geometry.fromWKT('POLYGON ((-180 -90, 180 -90, 180 90, -180 90, -180 -90))');

/** The straight pieces of a line, in degrees. */
function edgesOf(line) {
  return line.slice(1).map(([toX, toY], at) => {
    const [fromX, fromY] = line[at];
    return { fromX, fromY, toX, toY };
  });
}

function crossesAntimeridian(ring) {
  return edgesOf(ring).some(({ fromX, toX }) => Math.abs(toX - fromX) > 180);
}

/** The coordinates of each polygon in a geometry, without the lines and points that a repair can leave. */
function polygonsOf(shape) {
  if (shape.type === 'GeometryCollection') return shape.geometries.flatMap(polygonsOf);
  if (shape.type === 'MultiPolygon') return shape.coordinates;
  return shape.type === 'Polygon' && shape.coordinates.length > 0 ? [shape.coordinates] : [];
}

function repaired(geometry) {
  const coordinates = polygonsOf(geometry.makeValid().toObject());
  return gdal.Geometry.fromGeoJson({ type: 'MultiPolygon', coordinates });
}

/** A ring that goes on past the antimeridian, where the given one jumps to the other side. */
function unwrapped(ring) {
  const [[firstX]] = ring;
  const line = [];
  let lastX = firstX;
  for (const [x, y] of ring) {
    const turns = Math.round((lastX - x) / 360);
    lastX = x + 360 * turns;
    line.push([lastX, y]);
  }
  // A ring that does not return to its start goes round a pole, and only Antarctica's do.
  if (Math.abs(lastX - firstX) > 180) line.push([lastX, -90], [firstX, -90], line[0]);
  return line;
}

/** What a ring encloses, cut at the antimeridian. */
function enclosedBy(ring) {
  const line = unwrapped(ring);
  const pieces = [-360, 0, 360].map((shift) => {
    const shifted = line.map(([x, y]) => [x + shift, y]);
    const inWorld = repaired(polygon([shifted])).intersection(WORLD);
    return repaired(inWorld);
  });
  return pieces.reduce((whole, piece) => whole.union(piece));
}

/** Positive for a ring that runs counter-clockwise. */
function signedAreaKm2(ring) {
  const strips = edgesOf(ring).map(
    ({ fromX, fromY, toX, toY }) => radians(fromX - toX) * (Math.sin(radians(fromY)) + Math.sin(radians(toY))),
  );
  return (sum(strips) * EARTH_RADIUS_KM ** 2) / 2;
}

/** Outer rings run counter-clockwise and holes clockwise, as GeoJSON asks. */
function oriented(rings) {
  return rings.map((ring, at) => {
    const isOuter = at === 0;
    const isCounterClockwise = signedAreaKm2(ring) > 0;
    return isCounterClockwise === isOuter ? ring : ring.toReversed();
  });
}

function planarGeometry(rings) {
  if (!rings.some(crossesAntimeridian)) return repaired(polygon(rings));
  return rings.map(enclosedBy).reduce((area, hole) => area.symDifference(hole));
}

export function toPlane(shape) {
  const parts = polygonsOf(shape).map(planarGeometry);
  const polygons = parts.flatMap((part) => polygonsOf(part.toObject()));
  return { type: 'MultiPolygon', coordinates: polygons.map(oriented) };
}

export function areaKm2(multiPolygon) {
  return sum(multiPolygon.coordinates.flat().map(signedAreaKm2));
}

/** The angle that an edge spans at the earth's centre, by the haversine formula. */
function centralAngle({ fromX, fromY, toX, toY }) {
  const haversine = (angle) => Math.sin(angle / 2) ** 2;
  const northward = haversine(radians(toY) - radians(fromY));
  const eastward = Math.cos(radians(fromY)) * Math.cos(radians(toY)) * haversine(radians(toX) - radians(fromX));
  return 2 * Math.asin(Math.sqrt(northward + eastward));
}

export function lengthKm(multiLine) {
  const angles = multiLine.coordinates.flatMap(edgesOf).map(centralAngle);
  return sum(angles) * EARTH_RADIUS_KM;
}

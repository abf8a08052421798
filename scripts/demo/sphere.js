// Turns world-atlas's shapes, which lie on a sphere, into valid shapes on the plane, and measures them.
import gdal from 'gdal-async';

const EARTH_RADIUS_KM = 6371.0088;

const radians = (degrees) => (degrees * Math.PI) / 180;
const steps = (line) => line.slice(1).map((to, at) => [line[at], to]);
const sum = (values) => values.reduce((total, value) => total + value, 0);
const polygon = (rings) => gdal.Geometry.fromGeoJson({ type: 'Polygon', coordinates: rings });
const jumps = (ring) => steps(ring).some(([from, to]) => Math.abs(to[0] - from[0]) > 180);

const WORLD = gdal.Geometry.fromWKT('POLYGON ((-180 -90, 180 -90, 180 90, -180 90, -180 -90))');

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

/** What a ring encloses, cut at the antimeridian. */
function enclosedBy(ring) {
  let previous = ring[0][0];
  const unwrapped = ring.map(([x, y]) => [(previous = x + 360 * Math.round((previous - x) / 360)), y]);
  const [first, last] = [unwrapped[0], unwrapped.at(-1)];
  // A ring that does not return to its start goes round a pole, and only Antarctica's do.
  if (Math.abs(last[0] - first[0]) > 180) unwrapped.push([last[0], -90], [first[0], -90], first);
  return [-360, 0, 360]
    .map((shift) => repaired(polygon([unwrapped.map(([x, y]) => [x + shift, y])])).intersection(WORLD))
    .map(repaired)
    .reduce((whole, piece) => whole.union(piece));
}

function signedAreaKm2(ring) {
  const strips = steps(ring).map(
    ([from, to]) => radians(from[0] - to[0]) * (Math.sin(radians(from[1])) + Math.sin(radians(to[1]))),
  );
  return (sum(strips) * EARTH_RADIUS_KM ** 2) / 2;
}

/** Outer rings run counter-clockwise and holes clockwise, as GeoJSON asks. */
function oriented(rings) {
  return rings.map((ring, at) => (signedAreaKm2(ring) > 0 === (at === 0) ? ring : ring.toReversed()));
}

export function toPlane(shape) {
  const parts = polygonsOf(shape).map((rings) =>
    rings.some(jumps) ? rings.map(enclosedBy).reduce((a, b) => a.symDifference(b)) : repaired(polygon(rings)),
  );
  return { type: 'MultiPolygon', coordinates: parts.flatMap((part) => polygonsOf(part.toObject())).map(oriented) };
}

export function areaKm2(multiPolygon) {
  return sum(multiPolygon.coordinates.flat().map(signedAreaKm2));
}

export function lengthKm(multiLine) {
  const angles = multiLine.coordinates.flatMap(steps).map(([from, to]) => {
    const [x1, y1, x2, y2] = [...from, ...to].map(radians);
    const haversine = Math.sin((y2 - y1) / 2) ** 2 + Math.cos(y1) * Math.cos(y2) * Math.sin((x2 - x1) / 2) ** 2;
    return 2 * Math.asin(Math.sqrt(haversine));
  });
  return sum(angles) * EARTH_RADIUS_KM;
}

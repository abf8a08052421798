// Selections and geometries for the tests that call an encoder directly.
import fc from 'fast-check';
import gdal from 'gdal-async';
import { ByteWriter } from '../../dist/src/worker/encoders/byte-writer.js';

/** GDAL makes the WKB, so no code of ours is on both sides of a comparison. */
export function wkbOf(wkt, byteOrder = 'LSB') {
  return gdal.Geometry.fromWKT(wkt).toWKB(byteOrder, 'ISO');
}

export function field(name, type, more = {}) {
  return { name, type, column: { name, type }, ...more };
}

/** `types` maps field names to types. A row is `[wkt, id, ...values]`. `query` is merged into its query. */
export function selectedLayer(name, types, rows, { query, ...more } = {}) {
  const fields = Object.entries(types).map(([fieldName, type]) => field(fieldName, type));
  const geometry = { name: 'geometry', type: 'Geometry', hasZ: false };
  return {
    matched: rows.length,
    returned: rows.length,
    crs: 'EPSG:4326',
    swapAxes: false,
    query: { name, id: { name: 'id', type: 'integer' }, fields, geometry, ...query },
    batches: () => rows.map(([wkt, ...values]) => [[wkt && wkbOf(wkt), ...values]]),
    bounds: () => undefined,
    ...more,
  };
}

export function selectionOf(layers, summary = {}) {
  const count = layers.reduce((sum, layer) => sum + layer.returned, 0);
  return { layers, summary: { matched: count, returned: count, layers, more: false, ...summary } };
}

export async function rowsOf(layer) {
  const rows = [];
  for await (const batch of layer.batches()) rows.push(...batch);
  return rows;
}

// One writer serves every test, as one serves every request of a worker.
const drained = [];
const out = new ByteWriter((bytes) => drained.push(Buffer.from(bytes)));

function takeText() {
  return Buffer.concat([...drained.splice(0), out.take()]).toString();
}

/** The text that `write` puts into a ByteWriter. */
export function written(write) {
  takeText();
  write(out);
  return takeText();
}

export async function encoded(encoder, layers, summary) {
  takeText();
  await encoder.write(selectionOf(layers, summary), out);
  return takeText();
}

/** Text with what each format must escape, and characters of every length in UTF-8. */
export const awkwardText = fc.string({ unit: fc.constantFrom(...'a1 "\'\\,;|<>&=\t\r\né東😀'), maxLength: 60 });

/** GeoJSON geometries of every type, none of them empty. Eighths have the same digits in every program. */
export function shapes(dimension) {
  const coordinate = fc.integer({ min: -1400, max: 1400 }).map((eighths) => eighths / 8);
  const position = fc.array(coordinate, { minLength: dimension, maxLength: dimension });
  const some = (item, minLength = 1) => fc.array(item, { minLength, maxLength: minLength + 2 });
  const line = some(position, 2);
  const polygon = some(some(position, 3).map((corners) => [...corners, corners[0]]));
  const byType = {
    Point: position,
    LineString: line,
    Polygon: polygon,
    MultiPoint: some(position),
    MultiLineString: some(line),
    MultiPolygon: some(polygon),
  };
  const simple = fc.oneof(
    ...Object.entries(byType).map(([type, arrays]) => arrays.map((coordinates) => ({ type, coordinates }))),
  );
  const collectionOf = (part) => some(part).map((geometries) => ({ type: 'GeometryCollection', geometries }));
  return fc.oneof({ arbitrary: simple, weight: 4 }, collectionOf(fc.oneof(simple, collectionOf(simple))));
}

export function wktOf(shape) {
  return gdal.Geometry.fromGeoJsonBuffer(Buffer.from(JSON.stringify(shape))).toWKT();
}

/** The same shape with every position changed. */
export function withPositions(shape, change) {
  if (shape.geometries) return { ...shape, geometries: shape.geometries.map((part) => withPositions(part, change)) };
  const visit = (node) => (typeof node[0] === 'number' ? change(node) : node.map(visit));
  return { ...shape, coordinates: visit(shape.coordinates) };
}

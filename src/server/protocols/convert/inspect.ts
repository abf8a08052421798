// The answer of `POST /convert/inspect`: what an upload holds, before it is converted.
import { CRS84, WGS84 } from '../../../shared/query/geometry.js';
import type { LayerQuery } from '../../../shared/query/query.js';
import { looksGeographic } from '../../catalog/generate.js';
import type { Workers } from '../core/context.js';
import { optional } from '../core/parameters.js';
import { convertedLayer, type Fields } from './conversion.js';
import type { UploadedLayer } from './upload.js';

const PREVIEW_FEATURES = 1000;
/** The bytes of geometries in all the previews of one answer, which is held in memory. As JSON they take more. */
const PREVIEW_BYTES = 4 * 1024 * 1024;
/** What a feature costs at least, for the text around its geometry. */
const FEATURE_BYTES = 32;
/** A preview draws a curve as a line of many more vertices. */
const GROWTH_OF_CURVES = 50;

/** As many features as fit into `bytes`, even if they should be the layer's largest. */
function previewLimit({ largestGeometries, schema }: UploadedLayer, bytes: number): number {
  let left = bytes;
  for (const [count, size] of largestGeometries.slice(0, PREVIEW_FEATURES).entries()) {
    left -= FEATURE_BYTES + size * (schema.hasCurves ? GROWTH_OF_CURVES : 1);
    if (left < 0) return count;
  }
  return PREVIEW_FEATURES;
}

/** A layer's first geometries, as GeoJSON in WGS 84. Undefined if it has none, or if there is no telling their CRS. */
async function previewOf(
  layer: UploadedLayer,
  query: LayerQuery,
  bytes: number,
  workers: Workers,
): Promise<object | undefined> {
  const crs = query.crs ?? (looksGeographic(layer.schema) ? WGS84 : undefined);
  if (!layer.geometry || !crs) return undefined;
  const geojson = await workers.read({
    layers: [{ ...query, fields: [], crs, outputCrs: CRS84 }],
    limit: previewLimit(layer, bytes),
    output: { kind: 'geojson', mimeType: 'application/geo+json' },
  });
  return JSON.parse(geojson.toString());
}

/** The reader's warnings, and one about a missing CRS unless the reader gave that too. */
function warningsOf({ name, geometry, warnings }: UploadedLayer, query: LayerQuery): readonly string[] {
  const lacksCrs = geometry !== undefined && query.crs === undefined;
  const isSaidAlready = warnings.some((text) => text.includes('s_srs'));
  return lacksCrs && !isSaidAlready ? [...warnings, `${name} names no CRS; give s_srs`] : warnings;
}

async function inspectLayer(
  layer: UploadedLayer,
  fields: Fields,
  previewBytes: number,
  workers: Workers,
): Promise<object> {
  const query = await convertedLayer(layer, fields, workers);
  const { summary } = await workers.records({ layers: [query], limit: 0 });
  const wantsPreview = optional(fields, 'preview') !== undefined;
  return {
    name: layer.name,
    count: summary.matched,
    geometryType: layer.geometry?.type ?? null,
    crs: query.crs ?? null,
    extent: layer.schema.extent ?? null,
    fields: query.fields.map(({ name, type }) => ({ name, type })),
    warnings: warningsOf(layer, query),
    preview: wantsPreview ? await previewOf(layer, query, previewBytes, workers) : undefined,
  };
}

/** With the field `preview`, each layer also has its first geometries. */
export async function inspectUpload(
  layers: readonly UploadedLayer[],
  fields: Fields,
  workers: Workers,
): Promise<object> {
  const inspected: object[] = [];
  const previewBytes = PREVIEW_BYTES / layers.length;
  for (const layer of layers) inspected.push(await inspectLayer(layer, fields, previewBytes, workers));
  const warnings = new Set(layers.flatMap((layer) => layer.warnings));
  return { layers: inspected, warnings: [...warnings] };
}

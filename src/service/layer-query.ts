import type { Layer } from '../catalog/model.js';
import { allOf } from '../query/filter.js';
import type { OutputFormat } from '../query/format.js';
import type { LayerQuery } from '../query/query.js';

/** All that a layer publishes, narrowed by `parts`. The mapfile's own filter and cap always apply. */
export function layerQuery(layer: Layer, parts: Partial<LayerQuery> = {}): LayerQuery {
  return {
    name: layer.name,
    table: layer.table,
    key: layer.schema.key,
    crs: layer.crs,
    id: layer.id,
    fields: layer.fields,
    geometry: layer.geometry,
    ...parts,
    filter: allOf(layer.filter, parts.filter),
    limit: smallestLimit(layer.maxFeatures, parts.limit),
  };
}

export function smallestLimit(...limits: (number | undefined)[]): number | undefined {
  const set = limits.filter((limit) => limit !== undefined);
  return set.length > 0 ? Math.min(...set) : undefined;
}

/** A `+` in a media type often arrives as a space, because clients leave it unescaped in the URL. */
export function squeezeMediaType(text: string): string {
  return text.toLowerCase().replace(/[\s+"]/g, '');
}

/** The format that a client means by a name or a media type. */
export function findFormat(formats: readonly OutputFormat[], wanted: string): OutputFormat | undefined {
  const squeezed = squeezeMediaType(wanted);
  return (
    formats.find((format) => squeezeMediaType(format.name) === squeezed) ??
    formats.find((format) => squeezeMediaType(format.mimeType) === squeezed)
  );
}

// Changes a query to suit the format of its answer, before any row is read.
import { extname } from 'node:path';
import { hasAuthority } from '../../shared/query/crs-name.js';
import { CRS84, type CrsRef } from '../../shared/query/geometry.js';
import type { LayerQuery, Query } from '../../shared/query/query.js';
import { writesWkt } from './csv.js';
import type { Capacity, Encoding } from './encoder.js';

/** Gives the format the file name that the client asked for. That keeps the format's extension unless it has its own. */
export function withClientFilename(query: Query): Query {
  const { output, options } = query;
  if (output.kind !== 'format' || options?.filename === undefined) return query;
  const extension = extname(options.filename) ? '' : extname(output.format.filename);
  const format = { ...output.format, filename: options.filename + extension };
  return { ...query, output: { kind: 'format', format } };
}

/** The one CRS that all layers must be in, if there is one. */
function requiredCrs(layers: readonly LayerQuery[], holds: Capacity): CrsRef | undefined {
  if (holds.crs === 'wgs84') return CRS84;
  const first = layers.find((layer) => layer.geometry);
  const id = first?.outputCrs?.id ?? first?.crs;
  if (id === undefined) return undefined;
  if (holds.crs === 'coded' && !hasAuthority(id)) return CRS84;
  const areMerged = holds.tables === 'one' && layers.length > 1;
  return areMerged ? { id, authorityAxes: false } : undefined;
}

/** The column that a CSV's geometry came from would be written twice. */
function withoutWktField(layer: LayerQuery): LayerQuery {
  if (!layer.geometry) return layer;
  return { ...layer, fields: layer.fields.filter(({ column }) => !column.isWkt) };
}

export function fitQuery(query: Query, encoding: Encoding): Query {
  const { output } = query;
  if (output.kind !== 'format') return query;
  let { layers, options } = query;

  const outputCrs = requiredCrs(layers, encoding.holds);
  if (outputCrs) layers = layers.map((layer) => ({ ...layer, outputCrs }));
  if (writesWkt(output.format)) layers = layers.map(withoutWktField);

  const decimals = encoding.kind === 'tuned' ? encoding.encoder.decimals : undefined;
  if (decimals !== undefined) options = { precision: decimals, ...options };
  return { ...query, layers, options };
}

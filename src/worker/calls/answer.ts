import { existsSync } from 'node:fs';
import { extname } from 'node:path';
import { isOn } from '../../shared/spellings.js';
import { ByteWriter } from '../encoders/byte-writer.js';
import { csvEncoder, writesWkt } from '../encoders/csv.js';
import type { TunedEncoder } from '../encoders/encoder.js';
import { geoJsonEncoder, geoJsonFormatEncoder } from '../encoders/geojson.js';
import { gmlEncoder } from '../encoders/gml/encoder.js';
import { traitsOf } from '../encoders/ogr/drivers.js';
import type { OutputFile } from '../packaging/output-file.js';
import { reshapes, selectReshaped } from '../encoders/export-options/reshape.js';
import { withFieldOptions } from '../encoders/export-options/retype.js';
import { mergesLayers, OgrWriter } from '../encoders/ogr/write.js';
import { recordsEncoder } from '../encoders/records.js';
import { packageFiles } from '../packaging/package.js';
import { hasAuthority } from '../../shared/query/crs-name.js';
import type { OutputFormat } from '../../shared/query/format.js';
import { CRS84, type CrsRef } from '../../shared/query/geometry.js';
import type { LayerQuery, Output, Query } from '../../shared/query/query.js';
import { type RunContext, select } from '../selection/select.js';
import type { QueryJob } from '../../shared/pool/messages.js';
import type { Channel } from '../channel.js';

let current: Channel;
const out = new ByteWriter((bytes) => current.write(bytes));

function tunedEncoder(output: Output): TunedEncoder | undefined {
  if (output.kind === 'gml') return gmlEncoder(output);
  if (output.kind === 'geojson') return geoJsonEncoder(output);
  if (output.kind === 'records') return recordsEncoder;
  const { format } = output;
  if (format.storage !== 'stream') return undefined;
  return format.driver === 'GeoJSON'
    ? geoJsonFormatEncoder(format)
    : format.driver === 'CSV'
      ? csvEncoder(format)
      : undefined;
}

/** The one CRS that a format needs all layers in, if it does. GeoJSON can name only one that has a code. */
function requiredCrs({ layers }: Query, format: OutputFormat, isTuned: boolean): CrsRef | undefined {
  if (!isTuned && (traitsOf(format.driver).isWgs84 || isOn(format.layerOptions.RFC7946))) return CRS84;
  const first = layers.find((layer) => layer.geometry);
  const id = first?.outputCrs?.id ?? first?.crs;
  if (id === undefined) return undefined;
  if (format.driver === 'GeoJSON' && !hasAuthority(id)) return CRS84;
  return layers.length > 1 && mergesLayers(format) ? { id, authorityAxes: false } : undefined;
}

/** A name that a client gives keeps the format's extension unless it has its own. */
function withFilename(format: OutputFormat, filename: string | undefined): OutputFormat {
  if (filename === undefined) return format;
  return { ...format, filename: extname(filename) ? filename : filename + extname(format.filename) };
}

/** The column that a CSV's geometry came from would be written twice. */
function withoutWktField(layer: LayerQuery): LayerQuery {
  return layer.geometry ? { ...layer, fields: layer.fields.filter(({ column }) => !column.isWkt) } : layer;
}

function withExtraFiles(files: readonly OutputFile[], { layers }: Query): OutputFile[] {
  const all = new Map(files.map((file) => [file.name, file]));
  for (const { name, path } of layers.flatMap((layer) => layer.extraFiles ?? [])) {
    if (!all.has(name) && existsSync(path)) all.set(name, { name, content: path });
  }
  return [...all.values()];
}

/** Runs a query, and writes its answer to the channel. */
export async function answer(job: QueryJob, channel: Channel, context: RunContext): Promise<void> {
  let { query } = job;
  const { output } = query;
  const encoder = tunedEncoder(output);
  const format = output.kind === 'format' ? withFilename(output.format, query.options?.filename) : undefined;
  const outputCrs = format && requiredCrs(query, format, encoder !== undefined);
  if (outputCrs) query = { ...query, layers: query.layers.map((layer) => ({ ...layer, outputCrs })) };
  if (format && writesWkt(format)) query = { ...query, layers: query.layers.map(withoutWktField) };
  if (encoder?.decimals !== undefined) query = { ...query, options: { precision: encoder.decimals, ...query.options } };

  const selected = await (reshapes(query.options)
    ? selectReshaped(query, query.options, context)
    : select(query, context));
  const selection = query.options ? await withFieldOptions(selected, query, context) : selected;
  const { summary } = selection;
  const contentType = format?.mimeType ?? ('mimeType' in output ? output.mimeType : 'application/json');
  const filename = format && format.filename !== 'result.dat' ? format.filename : query.options?.filename;

  if (encoder) {
    current = channel;
    // A failed request may have left bytes behind.
    out.take();
    channel.begin({ contentType, filename, summary });
    await encoder.write(selection, out);
    return channel.finishWith(out.take());
  }
  const writer = await OgrWriter.stage(selection, format!, context);
  if (format!.storage === 'stream') {
    channel.begin({ contentType, filename, summary });
    channel.useStandardOutput();
    return writer.writeToStandardOutput();
  }
  const { chunks, ...head } = packageFiles(withExtraFiles(writer.writeFiles(job.memoryStorage), query), format!);
  channel.begin({ ...head, summary });
  // The last chunk leaves after the request's folders are gone, so a client that has it all finds nothing left.
  let held: Buffer | undefined;
  for await (const chunk of chunks) {
    context.signal.throwIfAborted();
    if (held) channel.write(held);
    held = Buffer.from(chunk);
  }
  channel.finishWith(held ?? Buffer.alloc(0));
}

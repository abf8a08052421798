// Picks what writes an answer.
import type { OutputFormat } from '../../shared/query/format.js';
import type { Output } from '../../shared/query/query.js';
import type { Capacity, Encoding } from './encoder.js';
import { type FormatRow, FORMATS } from './formats.js';
import { geoJsonEncoder } from './geojson.js';
import { gmlEncoder } from './gml/encoder.js';
import { capacityOf } from './ogr/drivers.js';
import { recordsEncoder } from './records.js';

/** A protocol that lays out its own answer has settled each layer's CRS already. */
const ANYTHING: Capacity = { crs: 'any', tables: 'many' };

export function chooseEncoding(output: Output, rows = FORMATS): Encoding {
  switch (output.kind) {
    case 'format':
      return encodingOfFormat(output.format, rows);
    case 'gml':
      return { kind: 'tuned', encoder: gmlEncoder(output), holds: ANYTHING };
    case 'geojson':
      return { kind: 'tuned', encoder: geoJsonEncoder(output), holds: ANYTHING };
    case 'records':
      return { kind: 'tuned', encoder: recordsEncoder, holds: ANYTHING };
  }
}

function encodingOfFormat(format: OutputFormat, rows: readonly FormatRow[]): Encoding {
  const { driver, name, storage } = format;
  // A mapfile names its formats as it likes, so those are known by their driver.
  const row = rows.find((candidate) => (driver ? candidate.driver === driver : candidate.name === name));
  if (row?.encoder && storage === 'stream') {
    const encoder = row.encoder(format);
    if (encoder) return { kind: 'tuned', encoder, holds: row.holds };
  }
  if (!driver) throw new Error(`nothing writes the format ${name}`);
  const driverFormat = { ...format, driver };
  return { kind: 'driver', format: driverFormat, holds: capacityOf(driverFormat) };
}

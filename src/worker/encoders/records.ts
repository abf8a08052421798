// Rows as plain JSON, for the answers that the server lays out itself, such as pages and text for GetFeatureInfo.
import type { FeatureRecord } from '../../shared/query/query.js';
import type { Value } from '../../shared/query/table.js';
import { boundsOf } from '../geometry/wkb.js';
import { FIRST_FIELD_INDEX, ID_INDEX, type SelectedLayer } from '../selection/selection.js';
import { asText } from '../selection/values.js';
import type { TunedEncoder } from './encoder.js';

/** JSON has no bytes, no NaN and no Infinity, so those become text. */
function asJsonValue(value: Value): Exclude<Value, Buffer> {
  if (typeof value === 'number') return Number.isFinite(value) ? value : String(value);
  return Buffer.isBuffer(value) ? asText(value) : value;
}

async function recordsOf(layer: SelectedLayer): Promise<FeatureRecord[]> {
  const records: FeatureRecord[] = [];
  for await (const rows of layer.batches()) {
    for (const row of rows) {
      const [geometry] = row;
      const values = layer.query.fields.map((_, index) => asJsonValue(row[FIRST_FIELD_INDEX + index]));
      records.push({ id: asJsonValue(row[ID_INDEX]), values, bounds: boundsOf([geometry]) });
    }
  }
  return records;
}

export const recordsEncoder: TunedEncoder = {
  async write({ layers }, out) {
    const recordsByLayer: FeatureRecord[][] = [];
    for (const layer of layers) recordsByLayer.push(await recordsOf(layer));
    out.text(JSON.stringify(recordsByLayer));
  },
};

import { boundsOf } from '../geometry/wkb.js';
import type { FeatureRecord } from '../../shared/query/query.js';
import type { Value } from '../../shared/query/table.js';
import { FIRST_FIELD_INDEX, ID_INDEX } from '../selection/selection.js';
import { asText } from '../selection/values.js';
import type { TunedEncoder } from './encoder.js';

const plain = (value: Value): Exclude<Value, Buffer> => (Buffer.isBuffer(value) ? asText(value) : value);

export const recordsEncoder: TunedEncoder = {
  async write({ layers }, out) {
    const all: FeatureRecord[][] = [];
    for (const layer of layers) {
      const records: FeatureRecord[] = [];
      for await (const rows of layer.batches()) {
        for (const row of rows) {
          const values = layer.query.fields.map((_, at) => plain(row[FIRST_FIELD_INDEX + at]));
          records.push({ id: plain(row[ID_INDEX]), values, bounds: boundsOf([row[0]]) });
        }
      }
      all.push(records);
    }
    out.text(JSON.stringify(all));
  },
};

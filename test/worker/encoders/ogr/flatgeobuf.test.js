import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import t from 'tap';
import { clearGeometries } from '../../../../dist/src/worker/encoders/ogr/flatgeobuf.js';
import { writeLayer } from '../../../support/data.js';
import { readFeatures } from '../../../support/read.js';
import { temporaryFolder } from '../../../support/server.js';

t.test('only the chosen features lose their geometry, in memory and on disk', async (t) => {
  const labels = ['a', 'a longer one', 'b', 'c', 'the last'];
  const path = writeLayer(join(temporaryFolder(t), 'sites.fgb'), {
    name: 'sites',
    format: 'FlatGeobuf',
    args: ['-lco', 'SPATIAL_INDEX=NO'],
    fields: { label: 'String' },
    rows: labels.map((label, at) => [`POINT (${at} 1)`, label]),
  });
  const bytes = readFileSync(path);
  clearGeometries({ content: bytes }, [0, 1, 4]);
  clearGeometries({ content: path }, [0, 1, 4]);
  t.strictSame(readFileSync(path), bytes);

  const features = readFeatures({ 'sites.fgb': bytes });
  t.strictSame(
    features.map(({ geometry }) => geometry?.coordinates ?? null),
    [null, null, [2, 1], [3, 1], null],
  );
  t.strictSame(
    features.map(({ properties }) => properties.label),
    labels,
  );
});

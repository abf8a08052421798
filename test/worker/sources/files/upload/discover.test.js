// The pool may kill a worker at any point of reading an upload, and make the call again.
import { mkdirSync, readdirSync, truncateSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import t from 'tap';
import { discoverUpload } from '../../../../../dist/src/worker/sources/files/upload/discover.js';
import { zipOf } from '../../../../support/read.js';
import { temporaryFolder } from '../../../../support/server.js';
import { collection } from '../../../../support/uploads.js';

t.test('what was sent stays as it is, and what an earlier call left is not used', async (t) => {
  const folder = temporaryFolder(t);
  const sent = join(folder, 'files');
  const work = join(folder, 'read');
  mkdirSync(sent);
  writeFileSync(join(sent, 'a.zip'), await zipOf({ 'a.geojson': collection(), 'b.geojson': collection() }));
  const discover = () => discoverUpload(sent, work, { maxUploadParts: 2, maxUnpackedSize: 1000 }, async () => {});

  const [first] = await discover();
  truncateSync(first.spec.path, 5);
  const again = await discover();
  t.strictSame(
    again.map(({ name, fault }) => [name, fault]),
    [
      ['a', undefined],
      ['b', undefined],
    ],
  );
  t.strictSame(readdirSync(sent), ['a.zip']);
});

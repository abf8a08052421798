import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import t from 'tap';
import { packageFiles } from '../../../dist/src/worker/packaging/package.js';
import { filesOf, unzipped } from '../../support/read.js';
import { temporaryFolder } from '../../support/server.js';

const folder = temporaryFolder(t);
const CONTENTS = {
  // Larger than one chunk, and no chunk is like the one before.
  'large.bin': Buffer.alloc(1_300_000, 'seven..'),
  'small.txt': Buffer.from('--\r\n\r\n'),
  'empty.txt': Buffer.alloc(0),
};
const inMemory = Object.entries(CONTENTS).map(([name, content]) => ({ name, content }));
const onDisk = inMemory.map(({ name, content }) => {
  const path = join(folder, name);
  writeFileSync(path, content);
  return { name, content: path };
});

async function packaged(files, form, filename = 'out.bin') {
  const { chunks, ...head } = packageFiles(files, { form, filename, mimeType: 'application/x-own' });
  const copies = [];
  for await (const chunk of chunks) copies.push(Buffer.from(chunk));
  return { head, body: Buffer.concat(copies) };
}

function assertAllFiles(t, found) {
  t.strictSame(Object.keys(found), Object.keys(CONTENTS));
  for (const [name, content] of Object.entries(CONTENTS)) t.ok(found[name].equals(content), name);
}

for (const [storage, files] of Object.entries({ memory: inMemory, disk: onDisk })) {
  t.test(`a simple answer from ${storage} is the primary file`, async (t) => {
    const { head, body } = await packaged(files, 'simple');
    t.strictSame(head, { contentType: 'application/x-own', filename: 'out.bin', length: 1_300_000 });
    t.ok(body.equals(CONTENTS['large.bin']));
  });

  t.test(`a multipart answer from ${storage} holds every file, and states its length`, async (t) => {
    const { head, body } = await packaged(files, 'multipart');
    t.equal(head.length, body.length);
    assertAllFiles(t, await filesOf(new Response(body, { headers: { 'content-type': head.contentType } })));
  });

  t.test(`a zip from ${storage} holds every file`, async (t) => {
    const { head, body } = await packaged(files, 'zip');
    t.strictSame(head, { contentType: 'application/zip', filename: 'out.bin.zip' });
    assertAllFiles(t, await unzipped(body));
  });
}

t.test('a name that ends in .zip is kept', async (t) => {
  const { head } = await packaged(inMemory, 'zip', 'OUT.ZIP');
  t.equal(head.filename, 'OUT.ZIP');
});

t.test('a file that cannot be read fails the zip', async (t) => {
  await t.rejects(packaged([...inMemory, { name: 'folder', content: folder }], 'zip'), { code: 'EISDIR' });
});

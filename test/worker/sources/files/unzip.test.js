import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import t from 'tap';
import { UnpackBudget, unzip } from '../../../../dist/src/worker/sources/files/unzip.js';
import { zipOf } from '../../../support/read.js';
import { sourceBench, throwDetail } from '../../../support/read-source.js';

const { folderOf, save } = sourceBench(t);

async function unpacked(bytes, budget) {
  const folder = folderOf();
  await unzip(save('a.zip', bytes), folder, budget).catch(throwDetail);
  return folder;
}

/** A zip with other bytes in a member's name than an archiver would write. Both texts have the same length. */
function respelled(zip, written, wanted) {
  return Buffer.from(zip.toString('latin1').replaceAll(written, wanted), 'latin1');
}

t.test('names from DOS and Windows', async (t) => {
  const zip = await zipOf({ 'in/Koln.csv': 'a\n1\n' });
  const folder = await unpacked(respelled(zip, 'in/Koln', 'in\\K\x94ln'));
  t.equal(readFileSync(join(folder, 'in/Köln.csv'), 'utf8'), 'a\n1\n');
});

t.test('a member with a wrong checksum, and two members of one name, are refused', async (t) => {
  const zip = await zipOf({ 'one.csv': 'a\n1\n', 'two.csv': 'a\n2\n' });
  await t.rejects(unpacked(respelled(zip, 'two.csv', 'one.csv')), /a\.zip cannot be unzipped: EEXIST/);

  const directoryEntry = zip.indexOf('PK\x01\x02');
  const checksumOffset = 16;
  zip[directoryEntry + checksumOffset] ^= 1;
  await t.rejects(unpacked(zip), /one\.csv in .*a\.zip is damaged/);
});

t.test('litter is left out, and counts a little against the limit', async (t) => {
  const budget = () => new UnpackBudget({ maxUploadParts: 2, maxUnpackedSize: 4 });
  function withLitter(count) {
    const litter = Array.from({ length: count }, (_, i) => [`__MACOSX/${i}`, 'litter']);
    return zipOf({ 'a.csv': 'a\n1\n', ...Object.fromEntries(litter) });
  }
  t.strictSame(readdirSync(await unpacked(await withLitter(5), budget())), ['a.csv']);
  await t.rejects(unpacked(await withLitter(15), budget()), { status: 413, message: /more than 2 files/ });
});

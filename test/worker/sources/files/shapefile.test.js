import { copyFileSync, readFileSync, renameSync, rmSync, statSync, truncateSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import t from 'tap';
import { writeLayer } from '../../../support/data.js';
import { zipOf } from '../../../support/read.js';
import { labelledPoints, sourceBench } from '../../../support/read-source.js';

const { folderOf, save, read } = sourceBench(t);

/** Writes a Shapefile, removes the parts in `without`, and gives its path with no extension. */
function shapefile(labels, { encoding = 'UTF-8', without = [] } = {}) {
  const stem = join(folderOf(), 'a');
  const args = ['-lco', `ENCODING=${encoding}`];
  writeLayer(`${stem}.shp`, labelledPoints(labels, { format: 'ESRI Shapefile', args }));
  for (const extension of without) rmSync(`${stem}.${extension}`);
  return stem;
}

async function holds(t, label, path, settings) {
  const { rows } = await read(path, settings);
  t.strictSame(rows, [{ label, at: [0, 1] }]);
}

t.test('the encoding is the stated one, else the .cpg, else the language byte, else what the bytes fit', async (t) => {
  const unmarked = (label, encoding) => shapefile([label], { encoding, without: ['cpg'] });
  await holds(t, 'Київ', unmarked('Київ', 'CP1251'), { encoding: 'windows-1251' });
  await holds(t, 'Київ', shapefile(['Київ'], { encoding: 'LDID/201' }));
  await holds(t, 'Київ', unmarked('Київ', 'UTF-8'));
  await holds(t, 'Köln €', unmarked('Köln €', 'CP1252'));

  for (const [cpg, encoding] of Object.entries({ 'ANSI 1251\r\n': 'CP1251', 88595: 'ISO-8859-5', 65001: 'UTF-8' })) {
    const stem = unmarked('Київ', encoding);
    writeFileSync(`${stem}.cpg`, cpg);
    await holds(t, 'Київ', stem);
  }
});

t.test('a .cpg that is wrong or unknown', async (t) => {
  const wrong = shapefile(['Köln'], { encoding: 'CP1252' });
  writeFileSync(`${wrong}.cpg`, 'UTF-8');
  const { rows, warnings } = await read(wrong);
  t.equal(rows[0].label, 'Köln');
  t.strictSame(warnings, ['a.dbf is not UTF-8, so it is read as Windows-1252; set ENCODING if that is wrong']);

  const unknown = shapefile(['Köln']);
  writeFileSync(`${unknown}.cpg`, 'Elvish');
  await t.rejects(read(unknown), /the encoding "ELVISH" of .*a\.cpg is unknown; set ENCODING/);
});

t.test('parts in upper case, or in a zip among litter', async (t) => {
  const stem = shapefile(['Köln']);
  const members = ['shp', 'shx', 'dbf'].flatMap((extension) => [
    [`in/side/Orte.${extension.toUpperCase()}`, readFileSync(`${stem}.${extension}`)],
    [`__MACOSX/in/._Orte.${extension}`, 'litter'],
  ]);
  await holds(t, 'Köln', save('a.zip', await zipOf(Object.fromEntries(members))));

  for (const extension of ['shp', 'shx', 'dbf', 'prj', 'cpg']) {
    renameSync(`${stem}.${extension}`, `${stem}.${extension.toUpperCase()}`);
  }
  await holds(t, 'Köln', stem);
});

t.test('parts that are missing', async (t) => {
  await holds(t, 'Köln', shapefile(['Köln'], { without: ['shx'] }));
  await t.rejects(read(shapefile(['Köln'], { without: ['dbf'] })), /a\.shp lacks its \.dbf/);

  const unplaced = await read(shapefile(['Köln'], { without: ['prj'] }));
  t.equal(unplaced.crs, undefined);
  t.strictSame(unplaced.warnings, ["a.shp has no .prj; set the layer's PROJECTION"]);

  const table = await read(`${shapefile(['Köln'], { without: ['shp', 'shx', 'prj'] })}.dbf`);
  t.strictSame(table.rows, [{ label: 'Köln', at: null }]);
});

t.test('parts that are cut short, or do not belong together', async (t) => {
  for (const extension of ['shp', 'shx', 'dbf']) {
    const stem = shapefile(['one', 'two']);
    const part = `${stem}.${extension}`;
    const insideRecords = statSync(part).size - 4;
    const insideHeader = 20;
    for (const size of [insideRecords, insideHeader]) {
      truncateSync(part, size);
      await t.rejects(read(stem), { message: `${part} is cut short` });
    }
  }
  const mixed = shapefile(['one', 'two']);
  copyFileSync(`${shapefile(['one'])}.dbf`, `${mixed}.dbf`);
  await t.rejects(read(mixed), /a\.shp and its \.dbf hold different numbers of features/);
});

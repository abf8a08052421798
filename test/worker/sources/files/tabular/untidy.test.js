import assert from 'node:assert/strict';
import { join } from 'node:path';
import fc from 'fast-check';
import iconv from 'iconv-lite';
import t from 'tap';
import { hasDriver, writeLayer } from '../../../../support/data.js';
import { sourceBench } from '../../../../support/read-source.js';

const { folderOf, save, read } = sourceBench(t);
const readCsv = (content, settings) => read(save('a.csv', content), settings);

const CLEAN =
  'name,zip,size,day,lat,lon\nSão Tomé,01234,1.5,2021-11-23,0.33,6.73\nKöln €,50667,,1999-01-02,50.94,6.96\n';
const EXPECTED = [
  { name: 'São Tomé', zip: '01234', size: 1.5, day: '2021-11-23', lat: 0.33, lon: 6.73, at: [6.73, 0.33] },
  { name: 'Köln €', zip: '50667', size: null, day: '1999-01-02', lat: 50.94, lon: 6.96, at: [6.96, 50.94] },
];
const GERMAN = CLEAN.replaceAll(',', ';').replaceAll('.', ',');
const days = (first, second) => CLEAN.replace('2021-11-23', first).replace('1999-01-02', second);

t.test('every way to save a table gives the same rows', async (t) => {
  const forms = {
    clean: CLEAN,
    'a mark': `\ufeff${CLEAN}`,
    'UTF-16 with tabs': Buffer.from(`\ufeff${CLEAN.replaceAll(',', '\t')}`, 'utf16le'),
    'UTF-16 with no mark': iconv.encode(CLEAN, 'utf-16be'),
    'Windows-1252': iconv.encode(CLEAN, 'windows-1252'),
    'semicolons and decimal commas': GERMAN,
    'a sep= line': `sep=;\r\n${GERMAN}`,
    'quoted decimal commas': CLEAN.replace(/(\d+)\.(\d+)/g, '"$1,$2"'),
    CRLF: CLEAN.replaceAll('\n', '\r\n'),
    'CR, and no last line end': CLEAN.trim().replaceAll('\n', '\r'),
    'a title': `Towns, as of 2021\n\n${CLEAN}`,
    'a padded title': `Towns;;;;;\n;;;;;\n${GERMAN}`,
    'empty rows': `\n${CLEAN.replaceAll('\n', '\n,,,,,\n\n')}`,
    'padded cells': CLEAN.replaceAll(',', ' , ').replace(/ ,/g, ','),
    'an empty last column': CLEAN.replaceAll('\n', ',\n'),
    'a header that repeats': CLEAN.replace('Köln', `${CLEAN.split('\n')[0]}\nKöln`),
    'dotted dates': days('23.11.2021', '2.1.1999'),
    'American dates': days('11/23/2021', '1/2/1999'),
    'British dates': days('23/11/2021', '02/01/1999'),
    'named months': days('23 Nov 2021', '"January 2, 1999"'),
  };
  for (const [name, content] of Object.entries(forms)) {
    const { rows, crs } = await readCsv(content);
    t.strictSame({ rows, crs }, { rows: EXPECTED, crs: 'EPSG:4326' }, name);
  }
});

t.test('an encoding is guessed with a warning, or stated', async (t) => {
  const guessed = await readCsv(iconv.encode(CLEAN, 'windows-1252'));
  t.strictSame(guessed.warnings, ['a.csv is not UTF-8, so it is read as Windows-1252; set ENCODING if that is wrong']);
  const stated = await readCsv(iconv.encode('name,n\nКиїв,1\n', 'cp1251'), { encoding: 'CP1251' });
  t.strictSame(stated.rows, [{ name: 'Київ', n: 1, at: null }]);
});

t.test('coordinates under their usual names', async (t) => {
  for (const text of [
    'Longitude,LATITUDE\n7,50',
    'Lat (°N),Lng\n50,7',
    'a,WKT\n1,POINT (7 50)',
    'Y,X\n50,7',
    'lat,long\n50 N,7 E',
  ]) {
    const { rows } = await readCsv(`${text}\n`);
    t.strictSame(rows[0].at, [7, 50], text);
  }
  const { rows } = await readCsv('a,A,lat,lon\n1,2,,\n3,4,5,6\n');
  t.strictSame(rows[0], { a: 1, A_2: 2, lat: null, lon: null, at: null });
});

t.test('what is ambiguous or broken names its cause and the setting', async (t) => {
  const dates = days('01/02/2021', '03/04/1999');
  t.match(await readCsv(dates), {
    rows: [{ day: '01/02/2021' }],
    warnings: [/day or the month first; set DATE_ORDER/],
  });
  const settled = await readCsv(dates, { openOptions: { DATE_ORDER: 'MDY' } });
  t.equal(settled.rows[0].day, '2021-01-02');
  t.match(await readCsv('a,b\n"1,234",x\n'), { warnings: [/set DECIMAL/] });
  await t.rejects(readCsv('lat,lon\n139,35\n'), /no place in WGS 84.*X_POSSIBLE_NAMES/);
  await t.rejects(readCsv('a,b\n1,2\n"open,3\n'), /a quote in row 3 is never closed/);
  await t.rejects(readCsv(CLEAN.slice(0, -14)), /cut short in row 3/);
  await t.rejects(readCsv('a,b\n1,2\n3,4\n5,6,7\n8,9\n'), /row 4 .* has 3 values/);
  await t.rejects(readCsv(''), /has no header row/);
  await t.rejects(readCsv(Buffer.alloc(20)), /is not text/);
});

t.test('any text survives any spelling of a CSV', async (t) => {
  const cell = fc.string({ unit: fc.constantFrom(...'ab ,;\t|"\né北') }).map((text) => `x${text}`);
  const tables = fc.array(fc.record({ note: cell, n: fc.integer(), more: cell }), { minLength: 1, maxLength: 5 });
  const spellings = fc.record({
    separator: fc.constantFrom(...',;\t'),
    lineEnd: fc.constantFrom('\n', '\r\n', '\r'),
    encoding: fc.constantFrom('utf8', 'utf-16le'),
  });
  const quote = (value) => (/[,;\t|"\n]/.test(value) ? `"${value.replaceAll('"', '""')}"` : value);

  const property = fc.asyncProperty(tables, spellings, async (table, { separator, lineEnd, encoding }) => {
    const grid = [['note', 'n', 'more'], ...table.map(({ note, n, more }) => [note, String(n), more])];
    const text = grid.map((cells) => cells.map(quote).join(separator) + lineEnd).join('');
    const { rows } = await readCsv(iconv.encode(text, encoding, { addBOM: encoding !== 'utf8' }));
    const expected = table.map((row) => ({ ...row, at: null }));
    assert.deepEqual(rows, expected);
  });
  await t.resolves(fc.assert(property, { seed: 5, numRuns: 150 }));
});

for (const format of ['XLSX', 'ODS']) {
  t.test(`a sheet in ${format}`, { skip: !hasDriver(format) && 'this GDAL lacks the driver' }, async (t) => {
    const lines = CLEAN.trim().split('\n');
    const rows = lines.map((line) => [null, ...line.split(',').map((value) => value || null)]);
    // The driver writes these names as the first row, above the header.
    const titles = ['Towns', 'Field2', 'Field3', 'Field4', 'Field5', 'Field6'];
    const fields = Object.fromEntries(titles.map((title) => [title, 'String']));
    const path = join(folderOf(), `sheet.${format.toLowerCase()}`);
    writeLayer(path, { name: 's', format, type: 'NONE', crs: null, fields, rows });
    const found = await read(path, { openOptions: { HEADER_ROW: '2' } });
    t.strictSame(found.rows, EXPECTED);
  });
}

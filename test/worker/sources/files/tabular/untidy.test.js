import { readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import iconv from 'iconv-lite';
import t from 'tap';
import { prepareSource } from '../../../../../dist/src/worker/sources/index.js';
import { openGeoPackage } from '../../../../../dist/src/worker/sources/geopackage/reader.js';
import { readShape } from '../../../../../dist/src/worker/geometry/shape.js';
import { hasDriver, writeLayer } from '../../../../support/data.js';
import { zipOf } from '../../../../support/read.js';
import { temporaryFolder } from '../../../../support/server.js';

const folder = temporaryFolder(t);
let files = 0;

/** A file's rows as objects, with the coordinates under `at`. */
async function read(path, settings = {}) {
  const spec = { kind: 'file', path, processing: {}, openOptions: {}, ...settings };
  const { table, schema, warnings } = await prepareSource(spec, { cacheFolder: join(folder, 'cache') }).catch(
    (error) => {
      throw new Error(error.detail);
    },
  );
  const reader = openGeoPackage(table, {}, { temporary: true });
  const batches = [
    ...reader.read({ columns: schema.columns, withGeometry: true, sort: [{ column: schema.key }], offset: 0 }),
  ];
  reader.close();
  const rows = batches.flat().map(([blob, ...values]) => ({
    ...Object.fromEntries(values.map((value, at) => [schema.columns[at].name, value])),
    at: blob && readShape(blob).coordinates,
  }));
  return { rows, crs: schema.crs, warnings: warnings.join('\n') };
}

function save(content, extension = 'csv') {
  const path = join(folder, `file${++files}.${extension}`);
  writeFileSync(path, content);
  return path;
}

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
  for (const [name, content] of Object.entries(forms))
    t.hasStrict(await read(save(content)), { rows: EXPECTED, crs: 'EPSG:4326' }, name);
  t.match((await read(save(forms['Windows-1252']))).warnings, /Windows-1252; set ENCODING/);
  t.equal((await read(save(iconv.encode('name,n\nКиїв,1\n', 'cp1251')), { encoding: 'CP1251' })).rows[0].name, 'Київ');
});

t.test('coordinates under their usual names', async (t) => {
  for (const text of [
    'Longitude,LATITUDE\n7,50',
    'Lat (°N),Lng\n50,7',
    'a,WKT\n1,POINT (7 50)',
    'Y,X\n50,7',
    'lat,long\n50 N,7 E',
  ]) {
    t.strictSame((await read(save(`${text}\n`))).rows[0].at, [7, 50], text);
  }
  t.strictSame((await read(save('a,A,lat,lon\n1,2,,\n3,4,5,6\n'))).rows[0], {
    a: 1,
    A_2: 2,
    lat: null,
    lon: null,
    at: null,
  });
});

t.test('what is ambiguous or broken names its cause and the setting', async (t) => {
  const dates = save(days('01/02/2021', '03/04/1999'));
  t.match(await read(dates), { rows: [{ day: '01/02/2021' }], warnings: /day or the month first; set DATE_ORDER/ });
  t.equal((await read(dates, { openOptions: { DATE_ORDER: 'MDY' } })).rows[0].day, '2021-01-02');
  t.match((await read(save('a,b\n"1,234",x\n'))).warnings, /set DECIMAL/);
  await t.rejects(read(save('lat,lon\n139,35\n')), /no place in WGS 84.*X_POSSIBLE_NAMES/);
  await t.rejects(read(save('a,b\n1,2\n"open,3\n')), /a quote in row 3 is never closed/);
  await t.rejects(read(save(CLEAN.slice(0, -14))), /cut short in row 3/);
  await t.rejects(read(save('a,b\n1,2\n3,4\n5,6,7\n8,9\n')), /row 4 .* has 3 values/);
});

t.test('any text survives any spelling of a CSV', async (t) => {
  const cell = fc.string({ unit: fc.constantFrom(...'ab ,;\t|"\né北') }).map((text) => `x${text}`);
  const rows = fc.array(fc.record({ note: cell, n: fc.integer(), more: cell }), { minLength: 1, maxLength: 5 });
  const holds = async (table, separator, end, encoding) => {
    const quote = (value) => (/[,;\t|"\n]/.test(value) ? `"${value.replaceAll('"', '""')}"` : value);
    const lines = [['note', 'n', 'more'], ...table.map(({ note, n, more }) => [note, String(n), more])].map(
      (cells) => cells.map(quote).join(separator) + end,
    );
    const found = await read(save(iconv.encode(lines.join(''), encoding, { addBOM: encoding !== 'utf8' })));
    return (
      JSON.stringify(found.rows) === JSON.stringify(table.map(({ note, n, more }) => ({ note, n, more, at: null })))
    );
  };
  const property = fc.asyncProperty(
    rows,
    fc.constantFrom(...',;\t'),
    fc.constantFrom('\n', '\r\n', '\r'),
    fc.constantFrom('utf8', 'utf-16le'),
    holds,
  );
  await t.resolves(fc.assert(property, { seed: 5, numRuns: 150 }));
});

for (const [driver, extension] of [
  ['XLSX', 'xlsx'],
  ['ODS', 'ods'],
]) {
  t.test(`a sheet in ${driver}`, { skip: !hasDriver(driver) && 'this GDAL lacks the driver' }, async (t) => {
    const cells = CLEAN.trim()
      .split('\n')
      .map((line) => [null, ...line.split(',').map((value) => value || null)]);
    const fields = {
      Towns: 'String',
      ...Object.fromEntries([2, 3, 4, 5, 6].map((number) => [`Field${number}`, 'String'])),
    };
    const path = writeLayer(join(folder, `sheet.${extension}`), {
      name: 's',
      format: driver,
      type: 'NONE',
      crs: null,
      fields,
      rows: cells,
    });
    t.strictSame((await read(path, { openOptions: { HEADER_ROW: '2' } })).rows, EXPECTED);
  });
}

t.test('Shapefiles', async (t) => {
  function shapefile(label, encoding, change = () => {}) {
    const stem = join(folder, `shape${++files}`);
    const args = ['-lco', `ENCODING=${encoding}`];
    writeLayer(`${stem}.shp`, {
      name: 'a',
      format: 'ESRI Shapefile',
      type: 'POINT',
      fields: { label: 'String' },
      rows: [['POINT (7 50)', label]],
      args,
    });
    change(stem);
    return stem;
  }
  const remove = (extension) => (stem) => rmSync(`${stem}.${extension}`);
  const upper = (stem) =>
    ['shp', 'shx', 'dbf', 'prj', 'cpg'].forEach((end) => renameSync(`${stem}.${end}`, `${stem}.${end.toUpperCase()}`));
  const has = async (label, stem, settings) =>
    t.strictSame((await read(stem, settings)).rows, [{ label, at: [7, 50] }]);
  await has(
    'Київ',
    shapefile('Київ', 'CP1251', (stem) => writeFileSync(`${stem}.cpg`, 'ANSI 1251\r\n')),
  );
  await has('Київ', shapefile('Київ', 'LDID/201'));
  await has('Київ', shapefile('Київ', 'CP1251', remove('cpg')), { encoding: 'windows-1251' });
  await has('Київ', shapefile('Київ', 'UTF-8', remove('cpg')));
  await has('Köln €', shapefile('Köln €', 'CP1252', remove('cpg')));
  await has('Köln', shapefile('Köln', 'UTF-8', upper));
  await has('Köln', shapefile('Köln', 'UTF-8', remove('shx')));
  t.match(await read(shapefile('a', 'UTF-8', remove('prj'))), {
    crs: undefined,
    warnings: /no \.prj; set the layer's PROJECTION/,
  });
  const stem = shapefile('Köln', 'UTF-8');
  const members = ['shp', 'shx', 'dbf'].flatMap((end) => [
    [`in/side/Orte.${end.toUpperCase()}`, readFileSync(`${stem}.${end}`)],
    [`__MACOSX/in/._Orte.${end}`, 'litter'],
  ]);
  await has('Köln', save(await zipOf(Object.fromEntries(members)), 'zip'));
});

t.test('GeoJSON with a mark, an old crs, mixed types, repeated ids and odd geometries', async (t) => {
  const feature = (geometry, value, words) => ({ type: 'Feature', id: 1, geometry, properties: { value, words } });
  const bowTie = [
    [
      [0, 0],
      [2, 2],
      [2, 0],
      [0, 2],
      [0, 0],
    ],
  ];
  const features = [
    feature({ type: 'Polygon', coordinates: bowTie }, 1, ['a,b', 'c']),
    feature({ type: 'MultiPoint', coordinates: [] }, 'two', []),
    feature(null, null, null),
  ];
  const crs = { type: 'name', properties: { name: 'urn:ogc:def:crs:EPSG::25832' } };
  const found = await read(save(`\ufeff${JSON.stringify({ type: 'FeatureCollection', crs, features })}`, 'geojson'));
  t.strictSame(
    found.rows.map(({ value, words, at }) => [value, JSON.parse(words), at]),
    [
      ['1', ['a,b', 'c'], bowTie],
      ['two', [], []],
      [null, null, null],
    ],
  );
  t.equal(found.crs, 'EPSG:25832');
});

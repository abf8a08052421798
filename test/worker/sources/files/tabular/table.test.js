import { join } from 'node:path';
import gdal from 'gdal-async';
import t from 'tap';
import { sourceBench } from '../../../../support/read-source.js';

const { folderOf, save, read } = sourceBench(t);

const readCsv = (text, openOptions = {}) => read(save('a.csv', text), { openOptions });
const readWithSidecars = (files) => read(join(folderOf(files), 'a.csv'));

async function placesIn(text, openOptions) {
  const { rows } = await readCsv(text, openOptions);
  return rows.map(({ at }) => at);
}

t.test('a .csvt states the types', async (t) => {
  const { rows, types } = await readWithSidecars({
    'a.csv': 'open;code;big;size;day;seen;time;tags;word\nyes;007;+12;1,5;1/2/2021;1/2/2021;9:05;[1];5\n',
    'a.csvt': '"Integer(Boolean)","Integer(5)",Integer64,Real(4.1),Date,DateTime,Time,JSonIntegerList,String\n',
  });
  t.strictSame(Object.values(types), [
    'boolean',
    'integer',
    'long',
    'real',
    'date',
    'datetime',
    'time',
    'json',
    'text',
  ]);
  t.strictSame(rows, [
    {
      open: 1,
      code: 7,
      big: 12,
      size: 1.5,
      day: '2021-02-01',
      seen: '2021-02-01T00:00:00',
      time: '09:05:00',
      tags: '[1]',
      word: '5',
      at: null,
    },
  ]);
  const misfit = readWithSidecars({ 'a.csv': 'code\n1\nmany\n', 'a.csvt': 'Integer' });
  await t.rejects(misfit, /row 3 of .*: "many" is not of the type that the \.csvt gives code/);
});

t.test('a .prj or an SRID states the CRS', async (t) => {
  const prj = gdal.SpatialReference.fromEPSG(25832).toWKT();
  const projected = await readWithSidecars({ 'a.csv': 'lon,lat\n356000,5645000\n', 'a.prj': prj });
  t.equal(projected.crs, 'EPSG:25832');
  t.strictSame(projected.rows[0].at, [356000, 5645000]);

  const exported = await readCsv('id,geom\n1,"SRID=3857;POINT (1 2)"\n2,\n');
  t.equal(exported.crs, 'EPSG:3857');
  t.hasStrict(exported.rows, [{ at: [1, 2] }, { at: null }]);
});

t.test('options name the columns of the geometry', async (t) => {
  const axes = { X_POSSIBLE_NAMES: 'none, ost*', Y_POSSIBLE_NAMES: 'nord (m)', Z_POSSIBLE_NAMES: 'h' };
  t.strictSame(await placesIn('Ostwert,Nord (m),h,wkt\n1,2,3,POINT (9 9)\n4,5,,\n', axes), [
    [1, 2, 3],
    [4, 5, 0],
  ]);
  t.strictSame(await placesIn('x,y,form\n1,2,POINT (3 4)\n', { GEOM_POSSIBLE_NAMES: 'form' }), [[3, 4]]);
  await t.rejects(readCsv('x,y\n1,2\n', axes), /no column has one of X_POSSIBLE_NAMES or Y_POSSIBLE_NAMES: x, y/);
});

t.test('south, west and a typeset minus are negative', async (t) => {
  t.strictSame(await placesIn('lat;lon\n33,9° S;70,6 W\n\u22121;\u22122\n'), [
    [-70.6, -33.9],
    [-2, -1],
  ]);
});

t.test('a row whose place cannot be read is kept, unless no row has one', async (t) => {
  const { rows, warnings } = await readCsv('lat,lon\n50,7\nunknown,7\n50,\n');
  t.hasStrict(rows, [{ at: [7, 50] }, { at: null }, { at: null }]);
  t.strictSame(warnings, [
    'a.csv: the coordinates or WKT cannot be read in some rows, such as 3, 4; they are kept with no geometry',
  ]);
  await t.rejects(readCsv('x,y\nleft,up\n'), /such as 2; set X_POSSIBLE_NAMES/);
});

t.test('the decimal mark of one column settles that of another', async (t) => {
  const { rows } = await readCsv('sure;unsure\n1,5;1.234\n');
  t.strictSame(rows, [{ sure: 1.5, unsure: 1234, at: null }]);
});

t.test('a column WKT turns the detection of types off, as AUTODETECT_TYPE does', async (t) => {
  const codeIn = async (text, openOptions) => (await readCsv(text, openOptions)).rows[0].code;
  t.equal(await codeIn('code,WKT\n1,POINT (1 2)\n'), '1');
  t.equal(await codeIn('code,WKT\n1,POINT (1 2)\n', { AUTODETECT_TYPE: 'yes' }), 1);
  t.equal(await codeIn('code\n1\n', { AUTODETECT_TYPE: 'NO' }), '1');
});

t.test('SEPARATOR, and values of an option that are unknown', async (t) => {
  t.strictSame((await readCsv('a b\n1 2\n', { SEPARATOR: 'space' })).rows, [{ a: 1, b: 2, at: null }]);
  t.strictSame((await readCsv('a;b|c\n1;2|3\n', { SEPARATOR: 'PIPE' })).rows, [{ 'a;b': '1;2', c: 3, at: null }]);
  await t.rejects(readCsv('a\n1\n', { SEPARATOR: 'COLON' }), /must be TAB, SEMICOLON, PIPE, COMMA or SPACE/);
  await t.rejects(readCsv('a\n1\n', { DECIMAL: 'DOT' }), /DECIMAL in CONNECTIONOPTIONS must be POINT or COMMA/);
});

t.test('a NATIVE_FILTER runs on the typed columns', async (t) => {
  const { rows } = await read(save('a.csv', 'size\n9\n10\n'), { processing: { NATIVE_FILTER: 'size > 9' } });
  t.strictSame(rows, [{ size: 10, at: null }]);
});

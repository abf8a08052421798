import { deepStrictEqual } from 'node:assert';
import { parse } from 'csv-parse/sync';
import fc from 'fast-check';
import t from 'tap';
import { csvEncoder, guardFormula, ogrDate } from '../../../dist/src/worker/encoders/csv.js';
import { awkwardText, encoded, selectedLayer } from '../../support/encoder-inputs.js';

const SEPARATORS = { COMMA: ',', SEMICOLON: ';', TAB: '\t', PIPE: '|' };

function encoder(layerOptions = {}, more = {}) {
  return csvEncoder({ layerOptions, datasetOptions: {}, guardFormulas: false, ...more });
}

t.test('a CSV parser reads back any text, and tells null from empty text', async (t) => {
  const cell = fc.option(awkwardText);
  const table = fc.array(fc.tuple(cell, cell));
  const options = fc.record({
    SEPARATOR: fc.constantFrom(...Object.keys(SEPARATORS)),
    LINEFORMAT: fc.constantFrom('LF', 'CRLF'),
  });
  const nullIfBare = (text, { quoting }) => (text === '' && !quoting ? null : text);
  const property = fc.asyncProperty(table, options, async (cells, layerOptions) => {
    const rows = cells.map((values, id) => [null, id, ...values]);
    const text = await encoded(encoder(layerOptions), [selectedLayer('any', { 'a,b': 'text', c: 'text' }, rows)]);
    const read = parse(text, { delimiter: SEPARATORS[layerOptions.SEPARATOR], cast: nullIfBare });
    deepStrictEqual(read, [['a,b', 'c'], ...cells.map((values) => [...values])]);
  });
  await t.resolves(fc.assert(property, { seed: 5, numRuns: 300 }));
});

t.test('numbers stand bare, and digits in text are quoted', async (t) => {
  const types = { real: 'real', long: 'long', code: 'text', day: 'date', bytes: 'binary' };
  const row = [null, 1, -0.5, '9007199254740993', '007', '2020-02-29', Buffer.from('hi')];
  t.equal(
    await encoded(encoder(), [selectedLayer('any', types, [row])]),
    'real,long,code,day,bytes\n-0.5,9007199254740993,"007",2020/02/29,aGk=\n',
  );
});

t.test('a null in the only column is no empty line', async (t) => {
  const layer = selectedLayer('any', { only: 'text' }, [[null, 1, null]]);
  t.equal(await encoded(encoder(), [layer]), 'only,\n,\n');
});

t.test('options in any letter case, and a column of WKT that gives way to a field', async (t) => {
  const layer = selectedLayer('any', { wkt: 'text' }, [
    ['POINT (1 2)', 1, 'a'],
    [null, 2, 'b'],
  ]);
  const options = { GEOMETRY: 'as_wkt', SEPARATOR: 'semicolon', LINEFORMAT: 'crlf', WRITE_BOM: 'yes' };
  t.equal(await encoded(encoder(options), [layer]), '\ufeff_WKT;wkt\r\n"POINT (1 2)";a\r\n;b\r\n');
});

t.test('options that only the driver knows are left to it', async (t) => {
  for (const options of [{ GEOMETRY: 'AS_XY' }, { SEPARATOR: 'SPACE' }, { LINEFORMAT: 'CR' }, { CREATE_CSVT: 'YES' }]) {
    t.equal(encoder(options), undefined, JSON.stringify(options));
  }
  t.equal(encoder({}, { datasetOptions: { ANY: 'YES' } }), undefined);
});

t.test('formulas are guarded, in headings too', async (t) => {
  for (const text of ['=1+1', ' +A1', '-x', '@sum', '\tx', '\rx']) t.equal(guardFormula(text), `'${text}`);
  for (const text of ['-1.5', ' +3 ', 'a=b', '']) t.equal(guardFormula(text), text);
  const layer = selectedLayer('any', { '=a': 'text', b: 'integer' }, [[null, 1, '=A1', -1]]);
  t.equal(await encoded(encoder({}, { guardFormulas: true }), [layer]), "'=a,b\n'=A1,-1\n");
});

t.test('dates are spelled as OGR spells them', async (t) => {
  t.equal(ogrDate('2021-11-12'), '2021/11/12');
  t.equal(ogrDate('2021-11-12T09:30:05.000'), '2021/11/12 09:30:05');
  t.equal(ogrDate('2021-11-12T09:30:05.025Z'), '2021/11/12 09:30:05.025+00');
  t.equal(ogrDate('2021-11-12T09:30:05-03:00'), '2021/11/12 09:30:05-03');
  t.equal(ogrDate('2021-11-12T09:30:05+05:30'), '2021/11/12 09:30:05+0530');
});

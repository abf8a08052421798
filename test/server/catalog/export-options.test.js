// How the text of export options is read. What they do to a download is in protocols/convert/options.test.js.
import { deepStrictEqual } from 'node:assert';
import fc from 'fast-check';
import t from 'tap';
import {
  EXPORT_OPTION_NAMES,
  readExportOptions,
  withChoices,
} from '../../../dist/src/server/catalog/export-options.js';

const LIMITS = { maxNesting: 100, maxFilterTerms: 1000, maxVertices: 1000 };
const RUNS = { seed: 1, numRuns: 300 };

const read = (given, format) => readExportOptions((name) => given[name], LIMITS, format);

t.test('each accepted spelling gives one value', async (t) => {
  t.strictSame(read({ nlt: 'point25d', dim: '3', simplify: ' 1e-2 ', precision: '0' }), {
    simplify: 0.01,
    nlt: 'POINTZ',
    dim: 'XYZ',
    precision: 0,
  });
  t.strictSame(read({ fieldTypeToString: 'all, date', mapFieldType: 'integer64=real' }), {
    fieldTypeToString: ['All', 'Date'],
    mapFieldType: [['Integer64', 'Real']],
  });
  for (const makevalid of ['', 'TRUE', 'yes', 'on', '1']) t.strictSame(read({ makevalid }), { makevalid: true });
  for (const makevalid of ['False', 'no', 'off', '0']) t.equal(read({ makevalid }), undefined);
  t.equal(read({ simplify: '', nln: ' ' }), undefined, 'the empty boxes of a form');
});

t.test("a request overrides a format's defaults, and can switch one off", async (t) => {
  const format = { exportDefaults: { precision: '2', makevalid: 'true' } };
  t.strictSame(read({ precision: '' }, format), { makevalid: true, precision: 2 });
  t.strictSame(read({ precision: '5', makevalid: 'no' }, format), { precision: 5 });
});

t.test('a refusal says what was expected', async (t) => {
  const box = 'a box xmin,ymin,xmax,ymax or a polygon as WKT';
  const mistakes = [
    ['makevalid', 'maybe', 'true or false'],
    ['segmentize', '0', 'a number above 0'],
    ['precision', '16', 'a whole number from 0 to 15'],
    ['dim', '4', 'one of XY, XYZ, XYM, XYZM'],
    ['dateTimeTo', 'UTC+15', 'UTC, UTC+HH or UTC-HH:MM'],
    ['mapFieldType', 'Real', 'pairs such as Integer64=Real'],
    ['clipsrc', '0,0,1', box],
    ['clipsrc', '0,0,1,1,2', box],
    ['clipsrc', '1,0,1,1', box],
    ['clipsrc', 'POLYGON EMPTY', box],
  ];
  for (const [name, text, expected] of mistakes) {
    const message = `The option ${name} needs ${expected}, not '${text}'.`;
    t.throws(() => read({ [name]: text }), { status: 400, locator: name, message });
  }
});

t.test('a zone is the offset that Date reads in it', async (t) => {
  const zones = fc.record({
    sign: fc.constantFrom('+', '-'),
    hours: fc.integer({ min: 0, max: 14 }).map((hours) => String(hours).padStart(2, '0')),
    colon: fc.constantFrom(':', ''),
    minutes: fc.constantFrom('00', '15', '30', '45'),
  });
  const agrees = fc.property(zones, ({ sign, hours, colon, minutes }) => {
    const expected = -Date.parse(`1970-01-01T00:00:00${sign}${hours}:${minutes}`) / 60_000;
    return read({ dateTimeTo: `UTC${sign}${hours}${colon}${minutes}` }).dateTimeTo === expected;
  });
  t.doesNotThrow(() => fc.assert(agrees, RUNS));
  t.strictSame(read({ dateTimeTo: 'utc 02' }), { dateTimeTo: 120 }, 'a + that arrived as a space');
});

t.test('a box clips as the same polygon in WKT does', async (t) => {
  const ends = fc.uniqueArray(fc.integer(), { minLength: 2, maxLength: 2 });
  const range = ends.map((numbers) => numbers.map((number) => number / 8).sort((a, b) => a - b));
  const agrees = fc.property(range, range, fc.constantFrom(',', ' ', ', '), ([west, east], [south, north], gap) => {
    const wkt = `POLYGON((${west} ${south},${west} ${north},${east} ${north},${east} ${south},${west} ${south}))`;
    deepStrictEqual(read({ clipsrc: [west, south, east, north].join(gap) }), read({ clipsrc: wkt }));
  });
  t.doesNotThrow(() => fc.assert(agrees, RUNS));
});

t.test('any text gives a value, or a 400 that names the option', async (t) => {
  const piece = fc.constantFrom('POLYGON', 'UTC', 'Real', '(', ')', ',', '=', ' ', '-', '1', '1e999', '\ud800');
  const texts = fc.oneof(
    fc.string(),
    fc.array(piece).map((pieces) => pieces.join('')),
  );
  const isAnswered = fc.property(fc.constantFrom(...EXPORT_OPTION_NAMES), texts, (name, text) => {
    try {
      read({ [name]: text });
      return true;
    } catch (error) {
      return error.status === 400 && error.locator === name;
    }
  });
  t.doesNotThrow(() => fc.assert(isAnswered, RUNS));
});

t.test('creation options go to their own level, in a copy of the format', async (t) => {
  const format = {
    name: 'tab',
    choices: { 'DSCO:FORMAT': ['TAB', 'MIF'], 'LCO:ENCODING': ['UTF-8'] },
    datasetOptions: { FORMAT: 'TAB' },
    layerOptions: { BOUNDS: '0,0,1,1' },
  };
  const given = { 'dsco:format': 'mif', 'LCO:Encoding': 'utf-8', 'lco:blank': '', limit: '1' };
  const chosen = withChoices(format, Object.entries(given));
  t.strictSame(chosen.datasetOptions, { FORMAT: 'MIF' });
  t.strictSame(chosen.layerOptions, { BOUNDS: '0,0,1,1', ENCODING: 'UTF-8' });
  t.strictSame(format.datasetOptions, { FORMAT: 'TAB' });
});

// Infinite times, years with a sign, NaN and their like must not become other values in any format.
import { readFileSync } from 'node:fs';
import gdal from 'gdal-async';
import t from 'tap';
import { csvEncoder } from '../../../dist/src/worker/encoders/csv.js';
import { builtInFormats } from '../../../dist/src/worker/encoders/formats.js';
import { GmlFeatureWriter } from '../../../dist/src/worker/encoders/gml/feature.js';
import { listDrivers } from '../../../dist/src/worker/encoders/ogr/drivers.js';
import { writeFiles } from '../../../dist/src/worker/encoders/ogr/files.js';
import { stageSelection } from '../../../dist/src/worker/encoders/ogr/staging.js';
import { recordsEncoder } from '../../../dist/src/worker/encoders/records.js';
import { encoded, selectedLayer, selectionOf, written } from '../../support/encoder-inputs.js';
import { column, readFeatures } from '../../support/read.js';
import { temporaryFolder } from '../../support/server.js';

// Where every cell is text, GDAL would take the headings for a row.
gdal.config.set('OGR_XLSX_HEADERS', 'FORCE');

const FORMATS = new Map(builtInFormats(listDrivers()).map((format) => [format.name, format]));
/** Each is a type and a value that no driver's type holds. */
const AS_TEXT = [
  ['date', 'infinity'],
  ['date', '-0043-03-15'],
  ['date', '+12345-01-01'],
  ['datetime', '-infinity'],
  ['datetime', '-0043-03-15T12:00:00'],
  ['datetime', '+12345-01-01T00:00:00Z'],
  ['datetime', '1880-01-01T00:00:00+00:53:28'],
  ['time', '24:00:00'],
  ['decimal', 'NaN'],
];
const TEXTS = AS_TEXT.map(([, value]) => value);

/** A layer with a column for each type, and a row for each list of values. */
function layerOf(types, ...rows) {
  const fields = Object.fromEntries(types.map((type, at) => [`v${at}`, type]));
  return selectedLayer(
    'odd',
    fields,
    rows.map((values, at) => ['POINT (1 2)', at + 1, ...values]),
  );
}

const textsLayer = () =>
  layerOf(
    AS_TEXT.map(([type]) => type),
    TEXTS,
  );

/** The files that a format's driver writes, each with its path as `content`. */
async function driven(t, name, layer) {
  const folder = temporaryFolder(t);
  const context = { scratchFolder: () => folder, defer: (cleanUp) => t.teardown(cleanUp) };
  const format = { ...FORMATS.get(name), storage: 'filesystem', form: 'zip' };
  return writeFiles(await stageSelection(selectionOf([layer]), format, context), format, 0, context);
}

async function readBack(t, name, layer) {
  const files = await driven(t, name, layer);
  return readFeatures(Object.fromEntries(files.map((file) => [file.name, readFileSync(file.content)])));
}

/** The first column, read without the detour through JSON, which has no NaN. */
async function firstColumn(t, name, layer) {
  const [{ content }] = await driven(t, name, layer);
  const dataset = gdal.open(content);
  const values = dataset.layers.get(0).features.map((feature) => feature.fields.get('v0'));
  dataset.close();
  return values;
}

for (const name of ['gpkg', 'shapezip', 'csv', 'flatgeobuf', 'gml', 'kml', 'mapinfo', 'filegdb', 'xlsx', 'ods']) {
  t.test(`the driver of ${name}`, { skip: !FORMATS.has(name) }, async (t) => {
    const [{ properties }] = await readBack(t, name, textsLayer());
    t.strictSame(
      TEXTS.map((_, at) => properties[`v${at}`]),
      TEXTS,
    );

    const days = column(await readBack(t, name, layerOf(['date'], ['0001-01-01'], ['0044-03-15'])), 'v0');
    t.match(days, [/^0001.01.01(T00:00:00)?$/, /^0044.03.15(T00:00:00)?$/]);

    const reals = [0.1 + 0.2, NaN, Infinity, -Infinity];
    const layer = layerOf(['real'], ...reals.map((real) => [real]));
    const spelled = name === 'gml' ? ['0.30000000000000004', 'NaN', 'INF', '-INF'] : reals.map(String);
    if (name === 'flatgeobuf') t.strictSame(await firstColumn(t, name, layer), reals);
    else t.strictSame(column(await readBack(t, name, layer), 'v0'), spelled);
  });
}

t.test('a GeoPackage keeps infinite reals as numbers, and nulls beside NaN', async (t) => {
  t.strictSame(await firstColumn(t, 'gpkg', layerOf(['real'], [1.5], [-Infinity])), [1.5, -Infinity]);
  t.strictSame(await firstColumn(t, 'gpkg', layerOf(['real'], [null], [NaN])), [null, 'NaN']);
});

t.test('the last microsecond of a minute does not become second 60', async (t) => {
  const last = '9999-12-31T23:59:59.999999Z';
  const valuesIn = async (...rows) => column(await readBack(t, 'gpkg', layerOf(['datetime'], ...rows)), 'v0');
  t.strictSame(await valuesIn([last]), ['9999-12-31T23:59:59.999Z']);
  t.strictSame(await valuesIn([last], ['infinity']), [last, 'infinity']);
});

t.test('the GeoJSON driver writes the texts, and null for a number that JSON lacks', async (t) => {
  const featuresOf = async (layer) => JSON.parse(readFileSync((await driven(t, 'geojson', layer))[0].content)).features;
  const [{ properties }] = await featuresOf(textsLayer());
  t.strictSame(Object.values(properties), TEXTS);
  t.strictSame(column(await featuresOf(layerOf(['real'], [1.5], [NaN], [Infinity])), 'v0'), [1.5, null, null]);
});

t.test('our CSV', async (t) => {
  const encoder = csvEncoder({ ...FORMATS.get('csv'), layerOptions: {} });
  const rowOf = async (layer) => (await encoded(encoder, [layer])).split('\n')[1];
  t.equal(await rowOf(textsLayer()), TEXTS.join().replace('1880-01-01T', '1880/01/01 '));
  t.equal(await rowOf(layerOf(['real', 'decimal'], [-Infinity, '-Infinity'])), '-Infinity,-Infinity');
  t.equal(await rowOf(layerOf(['date', 'text'], ['-0043-03-15+A1', '-infinity()'])), "'-0043-03-15+A1,'-infinity()");
});

t.test('our GML spells numbers as XML Schema does, and leaves text alone', async (t) => {
  const layer = layerOf(['real', 'decimal', 'text']);
  const members = ['a', 'b', 'c'].map((name, value) => ({ name, value }));
  const xml = written((out) => {
    const writer = new GmlFeatureWriter(out, { version: '3.2' }, { idPrefix: 'odd', geometries: [], members }, layer);
    writer.writeContent([null, 1, NaN, '-Infinity', 'Infinity'], 'odd.1');
  });
  t.equal(xml, '<a>NaN</a>\n<b>-INF</b>\n<c>Infinity</c>\n');
});

t.test('records hold NaN as text', async (t) => {
  const [[{ values }]] = JSON.parse(await encoded(recordsEncoder, [layerOf(['real', 'real'], [NaN, 1.5])]));
  t.strictSame(values, ['NaN', 1.5]);
});

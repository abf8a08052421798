import t from 'tap';
import { chooseEncoding } from '../../../dist/src/worker/encoders/choose.js';
import { builtInFormats, FORMATS } from '../../../dist/src/worker/encoders/formats.js';
import { listDrivers } from '../../../dist/src/worker/encoders/ogr/drivers.js';

const drivers = listDrivers();
const builtIn = (name) => builtInFormats(drivers).find((format) => format.name === name);
const encodingOf = (format, rows) => chooseEncoding({ kind: 'format', format }, rows);

t.test('a format with an encoder of its own needs no driver', async (t) => {
  const encoder = { async write() {} };
  const holds = { crs: 'wgs84', tables: 'one' };
  const rows = [...FORMATS, { name: 'new', mimeType: 'text/x-new', filename: 'a.new', encoder: () => encoder, holds }];

  const formats = builtInFormats([], rows);
  t.hasStrict(formats, [{ name: 'new', mimeType: 'text/x-new', driver: undefined, storage: 'stream' }]);
  t.equal(formats.length, 1, 'a format whose driver is missing is not offered');
  t.strictSame(encodingOf(formats[0], rows), { kind: 'tuned', encoder, holds });
});

t.test('our encoder stands in for its driver only where it can do all that is asked', async (t) => {
  const geojson = builtIn('geojson');
  t.equal(encodingOf(geojson).kind, 'tuned');
  t.equal(encodingOf({ ...geojson, name: 'named-by-a-mapfile' }).kind, 'tuned');
  t.equal(encodingOf({ ...geojson, storage: 'memory' }).kind, 'driver');
  t.equal(encodingOf({ ...geojson, layerOptions: { WRITE_BBOX: 'YES' } }).kind, 'driver');
});

t.test('an encoding says what it can hold', async (t) => {
  t.strictSame(encodingOf(builtIn('geojson')).holds, { crs: 'coded', tables: 'one' });
  t.strictSame(encodingOf(builtIn('kml')).holds, { crs: 'wgs84', tables: 'many' });
  t.strictSame(encodingOf(builtIn('gpkg')).holds, { crs: 'any', tables: 'many' });
});

import assert from 'node:assert/strict';
import { join } from 'node:path';
import fc from 'fast-check';
import gdal from 'gdal-async';
import t from 'tap';
import { writeLayer } from '../../../support/data.js';
import { fileSpec, geoJsonOf, NO_SETTINGS, sourceBench } from '../../../support/read-source.js';

const { folderOf, save, prepare, rowsOf } = sourceBench(t);

/** Pixels of one degree, from longitude 10 and latitude 51. */
const NORTH_UP = [10, 1, 0, 51, 0, -1];
const IN_FIRST_PIXEL = [10.25, 50.25];
const IN_SECOND_PIXEL = [11.25, 50.25];

/** Writes a GeoTIFF. Each of `bands` lists its values row by row, and `finish` may change the open dataset. */
function writeRaster(bands, { width = bands[0].length, type = 'Byte', transform = NORTH_UP, finish } = {}) {
  const path = join(folderOf(), 'a.tif');
  const height = bands[0].length / width;
  const dataset = gdal.drivers.get('GTiff').create(path, width, height, bands.length, type);
  dataset.geoTransform = transform;
  dataset.srs = gdal.SpatialReference.fromEPSG(4326);
  finish?.(dataset);
  for (const [i, values] of bands.entries()) {
    dataset.bands.get(i + 1).pixels.write(0, 0, width, height, Float64Array.from(values));
  }
  dataset.close();
  return path;
}

const prepareRaster = (from) => prepare({ kind: 'raster', from, ...NO_SETTINGS });

function probe({ table, schema }, position, crs = 'EPSG:4326') {
  return rowsOf({ table: { ...table, probe: { position, crs } }, schema });
}

async function pixelsAt(path, position, crs) {
  return probe(await prepareRaster(fileSpec(path)), position, crs);
}

t.test('a place anywhere in a pixel gives that pixel, however the raster is turned', async (t) => {
  const width = 4;
  const height = 3;
  const values = Array.from({ length: width * height }, (_, i) => i);
  const cases = fc.record({
    degrees: fc.nat(359),
    column: fc.integer({ min: -1, max: width }),
    row: fc.integer({ min: -1, max: height }),
    share: fc.constantFrom(0.01, 0.5, 0.99),
  });
  const property = fc.asyncProperty(cases, async ({ degrees, column, row, share }) => {
    const cos = Math.cos((degrees * Math.PI) / 180);
    const sin = Math.sin((degrees * Math.PI) / 180);
    // Each pixel is twice as wide as it is high.
    const path = writeRaster([values], { width, transform: [10, 2 * cos, sin, 50, 2 * sin, -cos] });
    const along = 2 * (column + share);
    const down = row + 1 - share;
    const pixels = await pixelsAt(path, [10 + along * cos + down * sin, 50 + along * sin - down * cos]);
    const found = pixels.map((pixel) => pixel.value_0);
    const isInside = column >= 0 && column < width && row >= 0 && row < height;
    assert.deepEqual(found, isInside ? [row * width + column] : []);
  });
  await t.resolves(fc.assert(property, { seed: 4, numRuns: 80 }));
});

t.test('one band is grey, and a float has no more digits than it holds', async (t) => {
  const path = writeRaster([[7.1, NaN]], { type: 'Float32' });
  t.strictSame(await pixelsAt(path, IN_FIRST_PIXEL), [
    { x: 10.5, y: 50.5, value_0: 7.1, value_list: '7.1', red: 7, green: 7, blue: 7, at: [10.5, 50.5] },
  ]);
  t.strictSame(await pixelsAt(path, IN_SECOND_PIXEL), []);
});

t.test('three bands are a colour, and a transparent pixel is no data', async (t) => {
  const bands = [10, 20, 30].map((value) => [value, value]);
  // GDAL takes the last of four bands of bytes for alpha.
  const path = writeRaster([...bands, [255, 0]]);
  t.hasStrict(await pixelsAt(path, IN_FIRST_PIXEL), [{ value_list: '10,20,30,255', red: 10, green: 20, blue: 30 }]);
  t.strictSame(await pixelsAt(path, IN_SECOND_PIXEL), []);
});

t.test('a palette gives the colour', async (t) => {
  const palette = new gdal.ColorTable(gdal.GPI_RGB);
  palette.set(1, { c1: 200, c2: 100, c3: 50, c4: 255 });
  const finish = (dataset) => {
    dataset.bands.get(1).colorTable = palette;
  };
  const pixels = await pixelsAt(writeRaster([[1]], { finish }), IN_FIRST_PIXEL);
  t.hasStrict(pixels, [{ value_0: 1, red: 200, green: 100, blue: 50 }]);
});

t.test("x and y are in the click's CRS, and the geometry in the layer's", async (t) => {
  const metresPerDegree = (6_378_137 * Math.PI) / 180;
  const [pixel] = await pixelsAt(writeRaster([[1]]), [10.25 * metresPerDegree, 6_500_000], 'EPSG:3857');
  t.equal(Math.round(pixel.x), Math.round(10.5 * metresPerDegree));
  t.strictSame(pixel.at, [10.5, 50.5]);
});

t.test('a raster has an extent, and no rows without a click', async (t) => {
  const prepared = await prepareRaster(fileSpec(writeRaster([[1, 2]])));
  t.strictSame(prepared.schema.extent, [10, 50, 12, 51]);
  t.strictSame(await rowsOf(prepared), []);
  await t.rejects(prepareRaster(fileSpec(save('a.geojson', geoJsonOf({})))), /is no georeferenced raster/);
});

t.test('of a tile index, each tile at the place gives a row, the topmost first', async (t) => {
  function prepareTiles(rows) {
    const layer = { name: 'index', type: 'POLYGON', fields: { location: 'String' }, rows };
    const index = fileSpec(writeLayer(join(folderOf(), 'index.gpkg'), layer));
    return prepareRaster({ kind: 'tiles', index, item: 'location', folders: [folderOf()], ...NO_SETTINGS });
  }
  const here = 'POLYGON ((10 50,11 50,11 51,10 51,10 50))';
  const elsewhere = 'POLYGON ((0 0,1 0,1 1,0 0))';
  const prepared = await prepareTiles([here, elsewhere, here].map((outline, i) => [outline, writeRaster([[i + 1]])]));
  const pixels = await probe(prepared, IN_FIRST_PIXEL);
  const found = pixels.map((pixel) => pixel.value_0);
  t.strictSame(found, [3, 1]);
  await t.rejects(prepareTiles([[here, null]]), /the tile index is empty/);
});

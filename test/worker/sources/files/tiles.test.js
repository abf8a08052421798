import { join } from 'node:path';
import t from 'tap';
import { writeLayer } from '../../../support/data.js';
import {
  fileSpec,
  geoJsonOf,
  labelledPoints,
  labelsOf,
  NO_SETTINGS,
  sourceBench,
} from '../../../support/read-source.js';

const { folderOf, save, readSource } = sourceBench(t);

/** Reads the tiles that an index, given as the text of a CSV, names. */
function readTiles(indexText, folders, settings = {}) {
  const index = fileSpec(save('index.csv', indexText), { openOptions: { SEPARATOR: 'SEMICOLON' } });
  return readSource({ kind: 'tiles', index, item: 'location', folders, ...NO_SETTINGS, ...settings });
}

t.test('the columns of all tiles are merged, in types that hold every value', async (t) => {
  const folder = folderOf({
    'west.geojson': geoJsonOf({ size: 1, count: 2, code: 3, west: 'w' }),
    'east.geojson': geoJsonOf({ CODE: 'x', count: 5_000_000_000, size: 1.5, east: 'e' }),
  });
  const { rows, types } = await readTiles('location\nwest.geojson\neast.geojson\n', [folder]);
  t.strictSame(types, { size: 'real', count: 'long', code: 'text', west: 'text', east: 'text' });
  t.strictSame(rows, [
    { size: 1, count: 2, code: '3', west: 'w', east: null, at: [7, 50] },
    { size: 1.5, count: 5_000_000_000, code: 'x', west: null, east: 'e', at: [7, 50] },
  ]);
});

t.test('a tile is looked for in each folder, and may name its layer by index', async (t) => {
  const near = folderOf({ 'a.csv': 'label\nnear\n' });
  const far = folderOf({ 'a.csv': 'label\nfar\n' });
  writeLayer(join(far, 'b.gpkg'), labelledPoints(['first']));
  writeLayer(join(far, 'b.gpkg'), labelledPoints(['second'], { name: 'b', args: ['-update'] }));
  const found = await readTiles('location;note\na.csv;\n;no file\nb.gpkg,1;\nb.gpkg;\n', [near, far]);
  t.strictSame(labelsOf(found), ['near', 'second', 'first']);
});

t.test("TILESRS brings each tile into the layer's CRS", async (t) => {
  const tenDegreesEast = (6_378_137 * Math.PI) / 18;
  const folder = folderOf({ 'metres.csv': `x,y\n${tenDegreesEast},0\n`, 'degrees.csv': 'x,y\n20,0\n' });
  const index = 'location;srs\nmetres.csv;EPSG:3857\ndegrees.csv;\n';
  const { rows, crs } = await readTiles(index, [folder], { srsItem: 'SRS', crs: 'EPSG:4326' });
  const longitudes = rows.map(({ at: [x] }) => Number(x.toFixed(9)));
  t.strictSame(longitudes, [10, 20]);
  t.equal(crs, 'EPSG:4326');
});

t.test('a missing column or tile is named', async (t) => {
  await t.rejects(readTiles('file\na.csv\n', [folderOf()]), /the tile index has no column location/);
  await t.rejects(readTiles('location\nnone.csv\n', [folderOf()]), /there is no file .*none\.csv/);
});

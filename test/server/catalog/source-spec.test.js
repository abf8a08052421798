// These tests only read mapfiles. No source that they name is opened.
import { writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import t from 'tap';
import { temporaryFolder } from '../../support/server.js';
import { sourceOf } from '../../support/definitions.js';

const NO_SETTINGS = { processing: {}, openOptions: {} };
const folder = temporaryFolder(t);
const shapePath = `SHAPEPATH "${folder}"`;
const inFolder = (name) => join(folder, name);
const specOf = (keywords, others = '') => sourceOf(keywords, { beforeLayer: `${shapePath} ${others}` });

t.test('what an OGR CONNECTION names', async (t) => {
  for (const [keywords, expected] of [
    ['"roads.tab"', { kind: 'file', path: inFolder('roads.tab') }],
    ['"roads.tab, 2"', { kind: 'file', path: inFolder('roads.tab'), data: '2' }],
    ['"roads,2" DATA "main"', { kind: 'file', path: inFolder('roads,2'), data: 'main' }],
    ['"/vsizip/all.zip/a.shp"', { kind: 'file', path: `/vsizip/${inFolder('all.zip/a.shp')}` }],
    ['"/vsizip//data/all.zip"', { kind: 'file', path: '/vsizip//data/all.zip' }],
    ['"/vsizip/vsimem/all.zip"', { kind: 'file', path: '/vsizip/vsimem/all.zip' }],
    ['"https://data.example/a.fgb"', { kind: 'file', path: '/vsicurl/https://data.example/a.fgb' }],
    ['"PG:dbname=gis" DATA "roads"', { kind: 'postgis', connection: 'PG:dbname=gis', data: 'roads' }],
    ['"MySQL:gis"', { kind: 'live', connection: 'MySQL:gis' }],
    ['" <OGRVRTDataSource/>"', { kind: 'live', connection: ' <OGRVRTDataSource/>' }],
    [
      '"a.csv" PROCESSING "LIVE=ON" PROCESSING "LABEL_NO_CLIP=ON" CONNECTIONOPTIONS "headers" "no" END',
      { kind: 'live', connection: inFolder('a.csv'), processing: { LIVE: 'ON' }, openOptions: { HEADERS: 'no' } },
    ],
  ]) {
    const spec = specOf(`TYPE LINE CONNECTIONTYPE OGR CONNECTION ${keywords}`);
    t.strictSame(spec, { ...NO_SETTINGS, ...expected }, keywords);
  }
});

t.test('DATA is looked for under SHAPEPATH, then beside the mapfile', async (t) => {
  // A mapfile that is given as text counts as being in the current folder.
  t.equal(specOf('TYPE LINE DATA "package.json"').path, resolve('package.json'));
  writeFileSync(inFolder('package.json.shp'), '');
  t.equal(specOf('TYPE LINE DATA "package.json"').path, inFolder('package.json'));
});

t.test('the DATA of Oracle Spatial becomes what the OCI driver takes', async (t) => {
  for (const [written, data] of [
    ['shape FROM roads USING SRID 8307', 'roads(shape)'],
    ['shape from (SELECT * FROM roads WHERE (a = 1)) using unique id', 'SELECT * FROM roads WHERE (a = 1)'],
    ['roads', 'roads'],
  ]) {
    const spec = specOf(`TYPE LINE CONNECTIONTYPE ORACLESPATIAL CONNECTION "me@gis" DATA "${written}"`);
    t.strictSame(spec, { ...NO_SETTINGS, kind: 'live', connection: 'OCI:me@gis', data });
  }
});

t.test('a TILEINDEX is a layer or a file', async (t) => {
  const indexLayer = (keywords) => `LAYER NAME sheets TYPE TILEINDEX ${keywords} END`;
  const tiled = 'TYPE LINE TILEINDEX "sheets"';
  t.hasStrict(specOf(tiled), { kind: 'tiles', item: 'location', index: { path: inFolder('sheets') } });
  t.hasStrict(specOf(`${tiled} TILEITEM "file" TILESRS "srs"`, indexLayer('DATA "grid"')), {
    item: 'file',
    srsItem: 'srs',
    index: { path: inFolder('grid') },
  });
  t.hasStrict(specOf('TYPE RASTER TILEINDEX "sheets"'), { kind: 'raster', from: { kind: 'tiles' } });
  t.throws(() => specOf(tiled, indexLayer('DATA "grid" FILTER ([a] = 1)')), /a FILTER on a tile index is not/);
  t.throws(() => specOf('TYPE LINE TILEINDEX "MySQL:gis"'), /a TILEINDEX must be a file/);
});

t.test('the POINTS of a FEATURE take their meaning from TYPE', async (t) => {
  const shapeOf = (type, points) => specOf(`TYPE ${type} FEATURE ${points} END`).features[0].geometry;
  const corners = 'POINTS 0 0 4 0 4 4 END';
  const origin = [0, 0];
  const east = [4, 0];
  const path = [origin, east, [4, 4]];
  t.strictSame(shapeOf('POINT', 'POINTS 4 0 END'), { type: 'Point', coordinates: east });
  t.strictSame(shapeOf('POINT', corners), { type: 'MultiPoint', coordinates: path });
  t.strictSame(shapeOf('LINE', corners), { type: 'LineString', coordinates: path });
  t.strictSame(shapeOf('LINE', `${corners} ${corners}`), { type: 'MultiLineString', coordinates: [path, path] });
  for (const ring of [corners, 'POINTS 0 0 4 0 4 4 0 0 END']) {
    t.strictSame(shapeOf('POLYGON', ring), { type: 'Polygon', coordinates: [[...path, origin]] });
  }
  t.equal(shapeOf('POINT', ''), undefined);
  t.throws(() => shapeOf('LINE', 'POINTS 1 2 3 END'), /expected pairs of numbers in POINTS/);

  const { items, features } = specOf('TYPE POINT PROCESSING "ITEMS=a, b" FEATURE WKT "POINT (1 2)" ITEMS "x;y" END');
  t.strictSame(items, ['a', 'b']);
  t.strictSame(features, [{ geometry: 'POINT (1 2)', values: ['x', 'y'] }]);
});

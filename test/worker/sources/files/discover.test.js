import { join, relative } from 'node:path';
import t from 'tap';
import { discoverSource } from '../../../../dist/src/worker/sources/index.js';
import { writeLayer } from '../../../support/data.js';
import { zipOf } from '../../../support/read.js';
import { geoJsonOf, labelledPoints, sourceBench, throwDetail } from '../../../support/read-source.js';

const { folderOf, save } = sourceBench(t);

async function namesIn(path) {
  const layers = await discoverSource(path).catch(throwDetail);
  return layers.map(({ name }) => name);
}

const gpx = (content) => `<gpx version="1.1" creator="test" xmlns="http://www.topografix.com/GPX/1/1">${content}</gpx>`;

t.test('a folder gives its data under names that differ, and not its notes, settings or litter', async (t) => {
  const folder = folderOf({
    'broken.kml': 'rubbish',
    'bundle.zip': await zipOf({ 'inner.csv': 'a\n1\n' }),
    'places.json': geoJsonOf({ a: 1 }),
    'settings.json': '{"zoom": 3}',
    'notes.txt': 'a,b\n1,2\n',
    '.hidden.csv': 'a\n1\n',
    '__MACOSX/places.csv': 'a\n1\n',
    'sub/Places.csv': 'a\n1\n',
  });
  writeLayer(join(folder, 'roads.shp'), labelledPoints(['one'], { format: 'ESRI Shapefile' }));
  writeLayer(join(folder, 'data.gpkg'), labelledPoints(['one'], { name: 'towns' }));
  const layers = await discoverSource(folder);
  t.strictSame(
    layers.map(({ name, connection, data }) => ({ name, file: relative(folder, connection), data })),
    [
      { name: 'broken', file: 'broken.kml', data: undefined },
      { name: 'inner', file: 'bundle.zip', data: 'inner' },
      { name: 'towns', file: 'data.gpkg', data: 'towns' },
      { name: 'places', file: 'places.json', data: 'places' },
      { name: 'roads', file: 'roads.shp', data: undefined },
      { name: 'Places_2', file: 'sub/Places.csv', data: undefined },
    ],
  );
});

t.test('a file that is alone is tried, whatever its name', async (t) => {
  t.strictSame(await namesIn(folderOf({ 'export.txt': 'a,b\n1,2\n' })), ['export']);
});

t.test('GPX gives only the layers that it fills', async (t) => {
  const waypoint = '<wpt lat="50" lon="7"/>';
  const track = '<trk><trkseg><trkpt lat="50" lon="7"/><trkpt lat="51" lon="8"/></trkseg></trk>';
  t.strictSame(await namesIn(save('walk.gpx', gpx(waypoint + track))), ['waypoints', 'tracks']);
  t.hasStrict(await discoverSource(save('walk.gpx', gpx(track))), [{ name: 'walk', data: 'tracks' }]);
  t.hasStrict(await discoverSource(save('walk.gpx', gpx(''))), [{ name: 'walk', data: 'waypoints' }]);
});

t.test('a virtual path, and one that is missing', async (t) => {
  const zip = save('a.zip', await zipOf({ 'places.json': geoJsonOf({ a: 1 }) }));
  t.strictSame(await namesIn(`/vsizip/${zip}/places.json`), ['places']);
  await t.rejects(namesIn(join(folderOf(), 'none.csv')), /there is no file .*none\.csv/);
});

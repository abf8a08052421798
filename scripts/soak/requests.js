// The soak's mix of requests, each with the answer that it must get. The mix is the same in every run.
import { column, filesOf, readFeatures } from '../../test/support/read.js';
import { items } from '../../test/support/samples.js';

// The layer `many` is a grid of points a tenth of a degree apart. Their codes count from 1, row by row.
const COLUMNS = 500;
const ROWS = 30;
export const POINT_COUNT = COLUMNS * ROWS;
const LARGE_PAGE = 12_000;
const FILE_FORMATS = ['shapezip', 'gpkg', 'csv'];

let seed = 1;

/** A whole number from 0 up to, but not including, `below`. */
export function random(below) {
  seed = (Math.imul(seed, 1664525) + 1013904223) >>> 0;
  return Math.floor((seed / 2 ** 32) * below);
}

/** A square of the grid: its side in points, its box, and the codes in it. */
function randomSquare() {
  const x = random(COLUMNS - 8);
  const y = random(ROWS - 8);
  const size = 1 + random(7);
  const box = [x - 0.5, y - 0.5, x + size - 0.5, y + size - 0.5].map((value) => value / 10).join();
  const codes = [];
  for (let row = y; row < y + size; row++) {
    for (let place = x; place < x + size; place++) codes.push(row * COLUMNS + place + 1);
  }
  return { size, box, codes };
}

/** A view of a square with one pixel for each point, and a click on the first point. */
function clickOn({ size, box }) {
  return {
    SERVICE: 'WMS',
    VERSION: '1.3.0',
    REQUEST: 'GetFeatureInfo',
    QUERY_LAYERS: 'many',
    CRS: 'CRS:84',
    BBOX: box,
    WIDTH: size,
    HEIGHT: size,
    I: 0,
    J: size - 1,
  };
}

async function codesInJson(response) {
  const { features } = await response.json();
  return column(features, 'code');
}

async function codesInFiles(response) {
  const features = readFeatures(await filesOf(response));
  return column(features, 'code').map(Number);
}

function codesMatching(pattern) {
  return async (response) => {
    const text = await response.text();
    return [...text.matchAll(pattern)].map(([, code]) => Number(code));
  };
}

async function statusInJson(response) {
  const { status } = await response.json();
  return [status];
}

/** `send` takes the options of `fetch`. What `read` finds in the response must be the numbers in `expected`. */
export function nextRequest(server) {
  const square = randomSquare();
  const { box, codes } = square;
  const [firstCode, ...otherCodes] = codes;
  const wfs = (more) => ({
    name: `WFS ${JSON.stringify({ BBOX: box, ...more })}`,
    send: (init) => server.wfs({ TYPENAMES: 'many', BBOX: `${box},CRS:84`, ...more }, init),
  });
  const api = (more) => ({
    name: `OGC API ${JSON.stringify(more)}`,
    send: (init) => server.get(items('many'), { limit: 100, ...more }, init),
  });

  const draw = random(1000);
  if (draw < 2) {
    const expected = Array.from({ length: LARGE_PAGE }, (_, at) => at + 1);
    return { ...api({ f: 'geojson', limit: LARGE_PAGE }), read: codesInJson, expected };
  }
  if (draw < 40) {
    const format = FILE_FORMATS[draw % FILE_FORMATS.length];
    return { ...wfs({ OUTPUTFORMAT: format }), read: codesInFiles, expected: codes };
  }
  if (draw < 70) return { ...api({ filter: 'code >' }), read: statusInJson, expected: [400] };
  if (draw < 170) {
    const send = (init) => server.get('/ows', clickOn(square), init);
    return { name: `GetFeatureInfo in ${box}`, send, read: codesMatching(/code = '(\d+)'/g), expected: [firstCode] };
  }
  if (draw < 400) return { ...wfs({}), read: codesMatching(/<ms:code>(\d+)</g), expected: codes };
  if (draw < 550) {
    const request = api({ bbox: box, filter: `code <> ${firstCode}`, sortby: '-code' });
    return { ...request, read: codesInJson, expected: otherCodes.toReversed() };
  }
  const crs = draw % 2 === 1 ? 'EPSG:3857' : 'EPSG:4326';
  return { ...wfs({ OUTPUTFORMAT: 'geojson', SRSNAME: crs }), read: codesInJson, expected: codes };
}

import SwaggerParser from '@apidevtools/swagger-parser';
import t from 'tap';
import { layerBlock, writeMap } from '../../../support/data.js';
import { column, featuresOf, jsonOf, outcomeOf, textOf } from '../../../support/read.js';
import { items, listing, manyPoints, SITES, writeLayers } from '../../../support/samples.js';
import { startServer, temporaryFolder } from '../../../support/server.js';

const folder = temporaryFolder(t);
const data = writeLayers(folder, SITES, manyPoints(4000));
const layer = (name, table, metadata = '') => layerBlock(name, data, { keywords: `DATA "${table}"`, metadata });
const layers = [
  layer('sites', 'sites', '"gml_exclude_items" "secret" "wfs_timeitem" "seen" "gml_featureid" "code"'),
  layer('many', 'many'),
  layer('capped', 'many', '"wfs_maxfeatures" "15"'),
  layer('no_wfs', 'sites', '"wfs_enable_request" "!*"'),
  layer('no_api', 'sites', '"oga_enable_request" "!*"'),
];
const server = await startServer(t, [
  writeMap(folder, layers.join('\n'), { metadata: listing('csv', 'gpkg') }),
  writeMap(folder, layer('other', 'sites'), { name: 'second' }),
]);
const page = (name, parameters, init) => jsonOf(server.get(items(name), parameters, init));
const codes = async (...args) => column((await page(...args)).features, 'code');
const linkOf = ({ links }, rel) => links.find((link) => link.rel === rel)?.href;

t.test('every link of every document leads somewhere', async (t) => {
  const seen = new Set([`${server.url}/ogcapi`]);
  for (const address of seen) {
    const response = await fetch(address);
    const text = await textOf(response);
    if (!/json/.test(response.headers.get('content-type')) || /cursor/.test(address)) continue;
    const document = JSON.parse(text);
    for (const { href } of [document, ...(document.collections ?? [])].flatMap(({ links = [] }) => links)) {
      seen.add(href);
    }
  }
  t.ok(seen.has(`${server.url}/ogcapi/maps/second/collections/other/queryables?f=json`));
  t.strictSame(
    (await jsonOf(server.get('/ogcapi/collections'))).collections.map(({ id }) => id),
    ['sites', 'many', 'capped'],
  );
});

t.test('the OpenAPI document passes a validator', async (t) => {
  const api = await SwaggerParser.validate(await jsonOf(server.get('/ogcapi/api')));
  const names = api.paths['/collections/{collectionId}/items'].get.parameters.map(({ name }) => name);
  t.ok(['bbox', 'filter', 'simplify', 'dateTimeTo'].every((name) => names.includes(name)));
});

t.test('parameters', async (t) => {
  t.strictSame(await codes('sites', { bbox: '179,-20,-179,-10' }), [4, 5]);
  t.strictSame(
    await codes('sites', { bbox: '59,10,60,11', 'bbox-crs': 'http://www.opengis.net/def/crs/EPSG/0/4326' }),
    [1],
  );
  t.strictSame(await codes('sites', { datetime: '2021-01-01T00:00:00Z/..' }), [5]);
  t.strictSame(await codes('sites', { open: 'true', sortby: '-code' }), [5, 1]);
  t.strictSame(
    await codes('sites', { filter: 'S_INTERSECTS(geometry, BBOX(1e6,8e6,2e6,9e6))', 'filter-crs': '[EPSG:3857]' }),
    [1],
  );
  t.strictSame((await page('sites', { properties: 'label', skipGeometry: true, limit: 1 })).features, [
    { type: 'Feature', id: 1, properties: { label: 'Tromsø' }, geometry: null },
  ]);
  const one = await server.get(`${items('sites')}/1`, { crs: 'http://www.opengis.net/def/crs/EPSG/0/4326' });
  t.strictSame(
    [one.headers.get('content-crs'), (await jsonOf(one)).geometry.coordinates],
    ['<http://www.opengis.net/def/crs/EPSG/0/4326>', [59.91, 10.75]],
  );
  t.strictSame(Object.keys((await jsonOf(server.get('/ogcapi/collections/sites/sortables'))).properties), [
    'code',
    'label',
    'big',
    'ratio',
    'open',
    'day',
    'seen',
  ]);
});

t.test('large pages and a posted filter walk by cursor', async (t) => {
  const init = { method: 'POST', body: `code NOT IN (${Array.from({ length: 1500 }, (_, at) => at * 2 + 1)})` };
  const walked = [];
  let current = await page('many', { limit: 1100, sortby: 'rank' }, init);
  t.match(await outcomeOf(fetch(linkOf(current, 'next'))), /^400 .*posted again/, 'a link without its filter');
  while (current) {
    t.equal(current.numberMatched, 2500);
    walked.push(...column(current.features, 'code'));
    const next = linkOf(current, 'next');
    current = next && (await jsonOf(fetch(next, init)));
  }
  t.strictSame([walked.length, new Set(walked).size], [2500, 2500]);
});

t.test('a download is the whole selection, or says that it is not', async (t) => {
  t.equal(
    (await featuresOf(server.get(items('many'), {}, { headers: { accept: 'application/geopackage+sqlite3' } }))).length,
    4000,
  );
  const capped = await server.get(items('capped'), { f: 'csv' });
  t.match(Object.fromEntries(capped.headers), {
    'ogrserve-truncated': 'true',
    'ogc-numbermatched': '4000',
    'ogc-numberreturned': '15',
  });
});

t.test('mistakes come as problem+json', async (t) => {
  for (const parameters of [
    { nonsense: 1 },
    { secret: 'hush' },
    { limit: 0 },
    { cursor: 'x' },
    { bbox: '1,2,3' },
    { datetime: 'soon' },
    { f: 'kml' },
    { crs: 'EPSG:2056' },
  ]) {
    const response = await server.get(items('sites'), parameters);
    t.strictSame(
      [response.status, response.headers.get('content-type').split(';')[0], (await response.json()).parameter],
      [400, 'application/problem+json', Object.keys(parameters)[0]],
    );
  }
  for (const path of [items('no_wfs'), items('no_api'), `${items('sites')}/9`, '/ogcapi/maps/third', '/nowhere']) {
    t.match(await outcomeOf(server.get(path)), /^404 \{/);
  }
});

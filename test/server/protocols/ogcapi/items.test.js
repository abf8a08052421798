// Selecting and paging features, and what a collection's documents say of its times and types.
import { deepStrictEqual } from 'node:assert';
import fc from 'fast-check';
import t from 'tap';
import { layerBlock, writeMap } from '../../../support/data.js';
import { column, jsonOf, outcomeOf, textOf } from '../../../support/read.js';
import { items, listing, MIXED, SITES, writeLayers } from '../../../support/samples.js';
import { startServer, temporaryFolder } from '../../../support/server.js';

const MAP_CAP = 25;
const dayOf = (number) => `2020-01-${String(number).padStart(2, '0')}`;
const VISITS = Array.from({ length: 60 }, (_, index) => ({
  code: index + 1,
  x: index % 10,
  y: Math.floor(index / 10),
  kind: ['a', 'b', 'c'][index % 3],
  day: dayOf(((index * 7) % 28) + 1),
}));

const folder = temporaryFolder(t);
const data = writeLayers(folder, SITES, MIXED, {
  name: 'visits',
  type: 'POINT',
  fields: { code: 'Integer', kind: 'String', day: 'Date' },
  rows: VISITS.map(({ code, x, y, kind, day }) => [`POINT (${x} ${y})`, code, kind, day]),
});
const layer = (name, table, metadata = '') => layerBlock(name, data, { keywords: `DATA "${table}"`, metadata });
const layers = [
  layer('visits', 'visits', '"wms_timeextent" "2020-01-01/.."'),
  layer('sites', 'sites'),
  layer('spans', 'sites', '"oga_timeitem" "day, seen" "wms_timeextent" "1899-12-31/2021-06-01T12:00:00Z/P1D"'),
  layer('timeless', 'mixed', '"ows_geomtype" "Geometry"'),
];
const metadata = `${listing('csv')} "oga_maxfeatures" "${MAP_CAP}"`;
const server = await startServer(t, [writeMap(folder, layers.join('\n'), { metadata })]);

const page = (name, parameters) => jsonOf(server.get(items(name), parameters));
const document = (path) => jsonOf(server.get(`/ogcapi/collections/${path}`));
const linkOf = ({ links }, rel) => links.find((link) => link.rel === rel)?.href;

t.test('any mix of parameters gives what filtering the rows in JavaScript gives', async (t) => {
  const span = (min, max) =>
    fc.tuple(fc.integer({ min, max }), fc.integer({ min, max })).map((ends) => ends.sort((a, b) => a - b));
  const requests = fc.record({
    xs: span(0, 9),
    days: span(1, 28).map((days) => days.map(dayOf)),
    kind: fc.constantFrom(undefined, 'a', 'b'),
    above: fc.nat(20),
    isDescending: fc.boolean(),
    offset: fc.nat(3),
    limit: fc.integer({ min: 1, max: 30 }),
  });
  const agrees = fc.asyncProperty(requests, async ({ xs, days, kind, above, isDescending, offset, limit }) => {
    const [west, east] = xs;
    const [from, to] = days;
    const matching = VISITS.filter(({ x, day }) => x >= west && x <= east && day >= from && day <= to)
      .filter((visit) => visit.code > above && (kind === undefined || visit.kind === kind))
      .map(({ code }) => code);
    if (isDescending) matching.reverse();

    const found = await page('visits', {
      bbox: [west, -1, east, 10],
      datetime: `${from}/${to}`,
      filter: `code > ${above}`,
      sortby: isDescending ? '-code' : '+code',
      offset,
      limit,
      ...(kind && { kind }),
    });
    deepStrictEqual(found.numberMatched, matching.length);
    deepStrictEqual(column(found.features, 'code'), matching.slice(offset, offset + Math.min(limit, MAP_CAP)));
  });
  await t.resolves(fc.assert(agrees, { seed: 1, numRuns: 60 }));
});

t.test("the map's cap holds for pages and downloads", async (t) => {
  t.equal((await page('visits', { limit: 50 })).numberReturned, MAP_CAP);
  const download = await server.get(items('visits'), { f: 'csv' });
  t.equal(download.headers.get('ogrserve-truncated'), 'true');
  t.equal((await textOf(download)).trim().split('\n').length, MAP_CAP + 1);
});

t.test('a page at an offset links both ways', async (t) => {
  const middle = await page('visits', { offset: 2, limit: 3 });
  const follow = async (rel) => column((await jsonOf(fetch(linkOf(middle, rel)))).features, 'code');
  t.strictSame(await follow('prev'), [1, 2, 3]);
  t.strictSame(await follow('next'), [6, 7, 8]);
  t.equal(linkOf(await page('visits'), 'prev'), undefined);
  t.match(await outcomeOf(fetch(`${linkOf(middle, 'next')}&offset=1`)), /^400 .*offset cannot be given with a cursor/);
});

t.test('datetime on a layer with no time, or with several', async (t) => {
  t.equal((await page('timeless', { datetime: '2020-01-01' })).numberMatched, MIXED.rows.length);
  t.match(await outcomeOf(server.get(items('timeless'), { datetime: 'soon' })), /^400 .*"parameter":"datetime"/);
  t.match(await outcomeOf(server.get(items('sites'), { datetime: '2020-01-01' })), /^400 .*several time properties/);
});

t.test('one feature as a download', async (t) => {
  const csv = await textOf(server.get(`${items('visits')}/12`, { f: 'csv', properties: 'kind' }));
  t.strictSame(csv.trim().split(/\r?\n/), ['WKT,kind', '"POINT (1 1)",c']);
  t.match(await outcomeOf(server.get(`${items('visits')}/61`, { f: 'csv' })), /^404 .*no feature '61' in visits/);
});

t.test("a collection's extent in space and time", async (t) => {
  t.strictSame((await document('visits')).extent, {
    spatial: { bbox: [[0, 0, 9, 5]], crs: 'http://www.opengis.net/def/crs/OGC/1.3/CRS84' },
    temporal: { interval: [['2020-01-01T00:00:00.000Z', null]] },
  });
  const { temporal } = (await document('spans')).extent;
  t.strictSame(temporal.interval, [['1899-12-31T00:00:00.000Z', '2021-06-01T12:00:00.000Z']]);
  t.equal((await document('sites')).extent.temporal, undefined);
});

t.test('a schema gives the roles of times and the type of the geometry', async (t) => {
  const rolesOf = async (name) => {
    const { properties } = await document(`${name}/schema`);
    const withRoles = Object.values(properties).filter((property) => property['x-ogc-role']);
    return withRoles.map((property) => `${property['x-ogc-role']}: ${property.format}`);
  };
  t.strictSame(await rolesOf('visits'), ['primary-instant: date', 'primary-geometry: geometry-point']);
  t.strictSame(await rolesOf('sites'), ['primary-geometry: geometry-point']);
  t.strictSame(await rolesOf('spans'), [
    'primary-interval-start: date',
    'primary-interval-end: date-time',
    'primary-geometry: geometry-point',
  ]);
  t.strictSame(await rolesOf('timeless'), ['primary-geometry: geometry-any']);
});

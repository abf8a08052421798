// What one large request costs the others: how long they wait at most, and how much the server grows.
import { once } from 'node:events';
import { request } from 'node:http';
import { setTimeout as sleep } from 'node:timers/promises';
import { residentBytes } from '../test/support/processes.js';
import { writeMapfile } from './data.js';
import { download } from './load.js';
import { startOgrserve } from './servers.js';

/** Just under the default of --max-body-size. */
const BODY_BYTES = 16_000_000;
const ITEMS = '/ogcapi/collections/parcels/items?f=json';
const GET_FEATURE = 'SERVICE=WFS&VERSION=2.0.0&REQUEST=GetFeature&COUNT=10&TYPENAMES=parcels';

const many = (count, make) => Array.from({ length: count }, (_, index) => make(index + 1));
const filling = (text) => text.repeat(BODY_BYTES / text.length);

/** A closed ring of 200,000 vertices round about 8,000 parcels, as x,y. */
function ring() {
  const corners = many(199_999, (number) => {
    const angle = (2 * Math.PI * number) / 199_999;
    return [2 + Math.cos(angle) / 2, 42 + Math.sin(angle) / 2].map((value) => Number(value.toFixed(9)));
  });
  return [...corners, corners[0]];
}

const cql = (body) => ({ path: ITEMS, type: 'text/plain', body });
const form = (more) => ({ path: '/ows', type: 'application/x-www-form-urlencoded', body: `${GET_FEATURE}&${more}` });

function xml(predicate) {
  const query = `<Query typeNames="parcels"><Filter>${predicate}</Filter></Query>`;
  return {
    path: '/ows',
    type: 'text/xml',
    body: `<GetFeature service="WFS" version="2.0.0" count="10">${query}</GetFeature>`,
  };
}

function gmlPolygon() {
  const positions = ring().map(([x, y]) => `<gml:pos>${y} ${x}</gml:pos>`);
  const exterior = `<gml:exterior><gml:LinearRing>${positions.join('')}</gml:LinearRing></gml:exterior>`;
  return xml(`<Intersects><gml:Polygon>${exterior}</gml:Polygon></Intersects>`);
}

function equalities() {
  const equality = (code) =>
    `<PropertyIsEqualTo><ValueReference>code</ValueReference><Literal>${code}</Literal></PropertyIsEqualTo>`;
  return xml(`<Or>${many(50_000, equality).join('')}</Or>`);
}

const REQUESTS = {
  'Polygon of 200,000 vertices, WKT': () =>
    cql(`S_INTERSECTS(geometry, POLYGON((${ring().map((xy) => xy.join(' '))})))`),
  'Polygon of 200,000 vertices, GML': gmlPolygon,
  '50,000 ids, in a form': () => form(`RESOURCEID=${many(50_000, (code) => `parcels.${code}`)}`),
  '50,000 equalities, in XML': equalities,
  'Millions of XML elements': () => xml(filling('<a/>')),
  'Millions of JSON values': () => cql(`{"op":"in","args":[{"property":"code"},[${filling('0,')}2]]}`),
  'Millions of sort keys': () => form(`SORTBY=${filling('code,')}code`),
  'One long text': () => cql(`name = '${filling('a')}'`),
  'The most that the event loop parses': () => cql(many(490, (code) => `code*2=${code}`).join(' OR ')),
};

/** Gives the status. An answer may come before the whole body is taken. */
async function post(server, { path, type }, bytes) {
  const sent = request(server.url + path, { method: 'POST', headers: { 'content-type': type } });
  sent.on('error', () => {}).end(bytes);
  const [response] = await once(sent, 'response');
  await once(response.resume(), 'end');
  return response.statusCode;
}

/** The request goes to a fresh server, whose processes but for its workers are watched. */
async function measure(mapfile, name, described) {
  const bytes = Buffer.from(described.body);
  const server = await startOgrserve(mapfile);
  // The last workers are still starting when the first one answers.
  await sleep(2000);
  const [, ...workers] = server.pids();
  const held = () => server.pids().reduce((sum, pid) => sum + (workers.includes(pid) ? 0 : residentBytes(pid)), 0);
  const before = held();
  const row = { name, megabytes: bytes.length / 2 ** 20, waitMs: 0, growth: 0 };

  const startedAt = performance.now();
  const answered = post(server, described, bytes).then((status) => {
    Object.assign(row, { status, seconds: (performance.now() - startedAt) / 1000 });
  });
  while (row.status === undefined) {
    const { seconds } = await download(server, '/healthz');
    row.waitMs = Math.max(row.waitMs, seconds * 1000);
    row.growth = Math.max(row.growth, (held() - before) / 2 ** 20);
  }
  await answered;
  await server.stop();
  return row;
}

export async function largeRequestRows() {
  const mapfile = writeMapfile({ size: 'small' });
  const rows = [];
  for (const [name, describe] of Object.entries(REQUESTS)) rows.push(await measure(mapfile, name, describe()));
  return rows;
}

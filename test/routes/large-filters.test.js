// The largest filters that real clients send are answered under the default limits, in every encoding.
import t from 'tap';
import { onEachSource } from '../support/served-filters.js';

const VERTICES = 200_000;
const IDS = 50_000;
const rows = [
  { code: 1, wkt: 'POINT (0 0)' },
  { code: 60_000, wkt: 'POINT (50 50)' },
];

const corners = Array.from({ length: VERTICES - 1 }, (_, index) => {
  const angle = (2 * Math.PI * index) / (VERTICES - 1);
  return [Math.cos(angle), Math.sin(angle)].map((ordinate) => Number((10 * ordinate).toFixed(6)));
});
const ring = [...corners, corners[0]];
const ids = Array.from({ length: IDS }, (_, index) => index + 1);

const each = (items, spell, separator = '') => items.map(spell).join(separator);
const polygon = (content) =>
  `<Intersects><gml:Polygon><gml:exterior><gml:LinearRing>${content}</gml:LinearRing></gml:exterior></gml:Polygon></Intersects>`;
const equal = (id) =>
  `<fes:PropertyIsEqualTo matchCase="true"><fes:ValueReference>code</fes:ValueReference><fes:Literal>${id}</fes:Literal></fes:PropertyIsEqualTo>`;
const resource = (id) => `<fes:ResourceId rid="rows.${id}"/>`;
const inPairs = (spell) => '<Or>'.repeat(IDS - 1) + spell(1) + each(ids.slice(1), (id) => `${spell(id)}</Or>`);
const wkt = `POLYGON((${each(ring, (position) => position.join(' '), ',')}))`;

const XML = {
  posList: polygon(`<gml:posList>${ring.flat().join(' ')}</gml:posList>`),
  coordinates: polygon(`<gml:coordinates>${ring.join(' ')}</gml:coordinates>`),
  pos: polygon(each(ring, ([x, y]) => `\n  <gml:pos srsDimension="2">${x} ${y}</gml:pos>`)),
  coord: polygon(each(ring, ([x, y]) => `<gml:coord><gml:X>${x}</gml:X><gml:Y>${y}</gml:Y></gml:coord>`)),
  ResourceId: each(ids, resource),
  'ResourceId in pairs': inPairs(resource),
  equalities: `<Or>${each(ids, equal)}</Or>`,
  'equalities in pairs': inPairs(equal),
};
const FORMS = {
  RESOURCEID: { RESOURCEID: each(ids, (id) => `rows.${id}`, ',') },
  'ids in ECQL': { CQL_FILTER: `IN (${each(ids, (id) => `'rows.${id}'`, ',')})` },
  'WKT in ECQL': { CQL_FILTER: `INTERSECTS(geom, ${wkt})` },
};
const CODE = { property: 'code' };
const geoJson = { type: 'Polygon', coordinates: [ring] };
const CQL2 = {
  WKT: `S_INTERSECTS(msGeometry, ${wkt})`,
  GeoJSON: JSON.stringify({ filter: { op: 's_intersects', args: [{ property: 'msGeometry' }, geoJson] } }),
  IN: `code IN (${ids})`,
  OR: each(ids, (id) => `code = ${id}`, ' OR '),
  'in as JSON': JSON.stringify({ op: 'in', args: [CODE, ids] }),
  'or as JSON': JSON.stringify({ op: 'or', args: ids.map((id) => ({ op: '=', args: [CODE, id] })) }),
};

onEachSource(t, { columns: {}, rows }, async (t, client) => {
  for (const [name, content] of Object.entries(XML)) t.strictSame(await client.postXml(content), [1], name);
  for (const [name, form] of Object.entries(FORMS)) t.strictSame(await client.postForm(form), [1], name);
  for (const [name, filter] of Object.entries(CQL2)) t.strictSame(await client.postCql2(filter), [1], name);
});

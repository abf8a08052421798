// Serves the same rows from each source that has SQL of its own, for the tests that follow a filter end to end.
import { join } from 'node:path';
import { layerBlock, writeLayer, writeMap } from './data.js';
import { skipWithoutPostgres, startPostgres } from './postgres.js';
import { column, jsonOf } from './read.js';
import { items, listing } from './samples.js';
import { startServer, temporaryFolder } from './server.js';

const FIELD_TYPES = {
  int: 'Integer',
  float8: 'Real',
  text: 'String',
  date: 'Date',
  timestamptz: 'DateTime',
  'int[]': 'String(JSON)',
  'text[]': 'String(JSON)',
};

function geoPackage(t, columns, rows) {
  const names = Object.keys(columns);
  const cell = (value) => (Array.isArray(value) ? JSON.stringify(value) : value);
  return writeLayer(join(temporaryFolder(t), 'rows.gpkg'), {
    name: 'rows',
    fields: Object.fromEntries(names.map((name) => [name, FIELD_TYPES[columns[name]]])),
    rows: rows.map((row) => [row.wkt, ...names.map((name) => cell(row[name]))]),
  });
}

async function postgis(t, columns, rows) {
  const database = await startPostgres();
  t.teardown(database.stop);
  const declared = Object.entries(columns).map(([name, type]) => `${name} ${type}`);
  await database.query(`CREATE TABLE rows (geom geometry(Geometry, 4326), ${declared}, PRIMARY KEY (code))`);
  const records = rows.map((row) => ({ ...row, geom: row.wkt && `SRID=4326;${row.wkt}` }));
  await database.query('INSERT INTO rows SELECT * FROM json_populate_recordset(NULL::rows, $1)', [
    JSON.stringify(records),
  ]);
  return `PG:${database.connection}`;
}

/** Each method gives the codes of the rows that a filter in its language selects. */
function clientOf(server) {
  const codesOf = async (response) => column((await jsonOf(response)).features, 'code');
  const ogcapi = (parameters) => codesOf(server.get(items('rows'), { limit: 1000, ...parameters }));
  const wfs = (parameters) => codesOf(server.wfs({ TYPENAMES: 'rows', OUTPUTFORMAT: 'geojson', ...parameters }));
  const post = (path, body) => codesOf(server.get(path, {}, { method: 'POST', body }));
  const request = { service: 'WFS', version: '2.0.0', request: 'GetFeature', outputFormat: 'geojson' };
  return {
    postCql2: (filter) => post(items('rows'), filter),
    postForm: (form) => post('/ows', new URLSearchParams({ ...request, typeNames: 'rows', ...form })),
    postXml: (content) =>
      post(
        '/ows',
        `<GetFeature version="2.0.0" outputFormat="geojson"><Query typeNames="rows"><Filter>${content}</Filter></Query></GetFeature>`,
      ),
    cql2Text: (filter) => ogcapi({ filter }),
    cql2Json: (filter) => ogcapi({ filter: JSON.stringify(filter), 'filter-lang': 'cql2-json' }),
    ecql: (filter) => wfs({ CQL_FILTER: filter }),
    fes: (content) => wfs({ FILTER: `<Filter>${content}</Filter>` }),
  };
}

/**
 * Runs `test(t, client)` once for each source. `columns` maps names to PostgreSQL's types. A row is an object with
 * those names, a `code` that rises from row to row, and perhaps a geometry as `wkt`.
 */
export function onEachSource(t, { columns, rows }, test) {
  const sources = [
    { name: 'GeoPackage', connect: geoPackage },
    { name: 'PostGIS', connect: postgis, skip: skipWithoutPostgres() },
  ];
  for (const { name, connect, skip } of sources) {
    t.test(name, { skip }, async (t) => {
      const connection = await connect(t, { code: 'int', ...columns }, rows);
      const layer = layerBlock('rows', connection, {
        keywords: 'DATA "rows"',
        metadata: '"gml_featureid" "code" "ows_geomtype" "Geometry"',
      });
      const server = await startServer(t, [writeMap(temporaryFolder(t), layer, { metadata: listing('geojson') })]);
      await test(t, clientOf(server));
    });
  }
}

export const codesWhere = (rows, passes) => rows.filter(passes).map(({ code }) => code);

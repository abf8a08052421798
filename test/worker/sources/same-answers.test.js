// One meaning on every source: each must agree with a plain evaluation of the same filter.
import { join } from 'node:path';
import fc from 'fast-check';
import t from 'tap';
import { hasDriver, layerBlock, writeLayer, writeMap } from '../../support/data.js';
import { skipWithoutMariadb, startMariadb } from '../../support/mariadb.js';
import { skipWithoutPostgres, startPostgres } from '../../support/postgres.js';
import { filter, order, ring, ROWS } from '../../support/random-filters.js';
import { column, jsonOf } from '../../support/read.js';
import { items, listing } from '../../support/samples.js';
import { startServer, temporaryFolder } from '../../support/server.js';

const fields = { code: 'Integer', n: 'Integer', r: 'Real', s: 'String', d: 'Date', big: 'Integer64' };
const bigOf = (code) => 10n ** 17n + BigInt(code);
const rows = ROWS.map(({ box, code, n, r, s, d }) => [box && ring(box), code, n, r, s, d, String(bigOf(code))]);
const sqlValue = (value) => (value === null ? 'NULL' : `'${String(value).replace("'", "''")}'`);
const values = rows.map(([wkt, ...rest]) => `(ST_GeomFromText(${sqlValue(wkt)}, 4326), ${rest.map(sqlValue)})`);

const file = (name, format, args) => (t) =>
  writeLayer(join(temporaryFolder(t), name), { name: 'rows', type: 'POLYGON', fields, rows, format, args });
const SOURCES = {
  GeoPackage: { connect: file('rows.gpkg', 'GPKG') },
  Shapefile: { connect: file('rows.shp', 'ESRI Shapefile', ['-lco', 'ENCODING=UTF-8']) },
  // It has no type for a date alone, and GDAL 3.6 writes no feature without a geometry to it.
  FlatGeobuf: {
    connect: file('rows.fgb', 'FlatGeobuf', ['-lco', 'SPATIAL_INDEX=NO', '-spat', '-1', '-1', '20', '20']),
    stored: ROWS.filter(({ box }) => box),
    midnight: 'T00:00:00',
  },
  PostGIS: {
    skip: skipWithoutPostgres(),
    async connect(t) {
      // This locale sorts `ash` before `Zed`, which code points do not.
      const database = await startPostgres({ initdbArgs: ['--locale=C', '--locale-provider=icu', '--icu-locale=en'] });
      t.teardown(database.stop);
      await database.query(`CREATE TABLE rows (geom geometry(Polygon, 4326), code int PRIMARY KEY, n smallint, r real, s text, d date, big bigint);
        CREATE INDEX ON rows USING gist (geom); INSERT INTO rows VALUES ${values}`);
      return `PG:${database.connection}`;
    },
  },
  MariaDB: {
    skip: skipWithoutMariadb() || (!hasDriver('MySQL') && 'this GDAL has no MySQL driver'),
    async connect(t) {
      const database = await startMariadb();
      t.teardown(database.stop);
      await database.query(`CREATE TABLE \`rows\` (geom POLYGON, code INT, n INT, r DOUBLE, s VARCHAR(20), d DATE, big BIGINT, id INT AUTO_INCREMENT PRIMARY KEY);
        INSERT INTO \`rows\` (geom, code, n, r, s, d, big) VALUES ${values}`);
      return database.connection;
    },
  },
};

/** Null is the greatest value. */
function compareValues(first, second) {
  if (first === null || second === null) return Number(first === null) - Number(second === null);
  return order(first, second);
}

/** Compares rows as a `sortby` parameter says. */
function comparatorOf(sortby) {
  // `big` grows with `code`.
  const valueOf = (row, name) => (name === 'big' ? row.code : row[name]);
  return (first, second) => {
    for (const key of sortby.split(',')) {
      const name = key.replace('-', '');
      const sign = compareValues(valueOf(first, name), valueOf(second, name));
      if (sign !== 0) return key.startsWith('-') ? -sign : sign;
    }
    return 0;
  };
}

/** The features of a page and of all the pages that its `next` links lead to. */
async function featuresFrom(page) {
  const next = page.links.find(({ rel }) => rel === 'next');
  if (!next) return page.features;
  const following = await featuresFrom(await jsonOf(fetch(next.href)));
  return [...page.features, ...following];
}

for (const [name, { skip, connect, stored = ROWS, midnight = '' }] of Object.entries(SOURCES)) {
  t.test(name, { skip }, async (t) => {
    const layer = layerBlock('rows', await connect(t), {
      type: 'POLYGON',
      keywords: 'DATA "rows"',
      metadata: '"gml_featureid" "code" "gml_exclude_items" "id"',
    });
    const server = await startServer(t, [writeMap(temporaryFolder(t), layer, { metadata: listing('geojson') })]);
    const page = (parameters) => jsonOf(server.get(items('rows'), { limit: 100, ...parameters }));
    const { features } = await page();
    t.strictSame(
      features.map(({ properties }) => properties),
      stored.map(({ box: _, ...row }) => ({ ...row, d: row.d && row.d + midnight, big: bigOf(row.code) })),
      'values',
    );
    t.strictSame(
      column((await page({ filter: `big = ${bigOf(7)}` })).features, 'code'),
      [7],
      'a long number is compared exactly',
    );

    // The same filter as CQL2 text, as CQL2 JSON and as Filter Encoding.
    const ask = [
      ({ text }) => page({ filter: text }),
      ({ json }) => page({ filter: JSON.stringify(json), 'filter-lang': 'cql2-json' }),
      ({ fes }) =>
        jsonOf(server.wfs({ TYPENAMES: 'rows', OUTPUTFORMAT: 'geojson', FILTER: `<Filter>${fes}</Filter>` })),
    ];
    const agrees = async (tried, encoding) => {
      const expected = stored.filter((row) => tried.test(row) === true).map(({ code }) => code);
      const found = await ask[encoding](tried);
      return `${column(found.features, 'code')}` === `${expected}` && found.numberMatched === expected.length;
    };
    await t.resolves(
      fc.assert(fc.asyncProperty(filter, fc.nat(2), agrees), { seed: 4, numRuns: 250 }),
      'random filters',
    );

    for (const sortby of ['s', '-n,r', 'd,-s', '-big']) {
      const expected = stored.toSorted(comparatorOf(sortby)).map(({ code }) => code);
      const walked = await featuresFrom(await page({ sortby, limit: 7 }));
      t.strictSame(column(walked, 'code'), expected, `cursor pages by ${sortby}`);
      t.strictSame(
        column((await page({ sortby, offset: 20, limit: 9 })).features, 'code'),
        expected.slice(20, 29),
        `an offset by ${sortby}`,
      );
    }
  });
}

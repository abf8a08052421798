import { dirname } from 'node:path';
import Database from 'better-sqlite3';
import fc from 'fast-check';
import t from 'tap';
import { selectLanguage } from '../../../dist/src/server/catalog/sql/languages.js';
import { intoSql } from '../../../dist/src/server/catalog/substitution.js';
import { ServiceError } from '../../../dist/src/shared/errors.js';
import { layerOf, mapOf, sourceOf } from '../../support/definitions.js';

const PIECES = ["'", '"', '-', '--', '\\', '/', '.', '..', ',', ' ', '\n', ';', '%v%', '$&', '7', '-7', 'a', 'é'];
const awkwardText = fc.string({ unit: fc.constantFrom(...PIECES), maxLength: 5 });
const withValue = (sql, value) => intoSql(sql, new Map([['v', value]]), selectLanguage('a.gpkg'));

/** Undefined if the value is refused as a client's mistake. */
function unlessRefused(substitute) {
  try {
    return substitute();
  } catch (error) {
    if (error instanceof ServiceError && error.status === 400) return undefined;
    throw error;
  }
}

t.test('SQLite reads a quoted value back as it was given', async (t) => {
  const database = new Database(':memory:');
  t.teardown(() => database.close());
  const property = fc.property(awkwardText, (value) => {
    const sql = unlessRefused(() => withValue(`SELECT 'it''s %v%' AS "x%V%" -- '%v%\n, 1 AS last`, value));
    if (sql === undefined) return value.includes('\\');
    const row = database.prepare(sql).get();
    return JSON.stringify(row) === JSON.stringify({ [`x${value}`]: `it's ${value}`, last: 1 });
  });
  t.doesNotThrow(() => fc.assert(property, { seed: 1, numRuns: 1000 }));
});

t.test('outside quotes, a value is numbers or one word', async (t) => {
  t.equal(withValue('a IN (%v%)', '1, 2.5,-3'), 'a IN (1, 2.5,-3)');
  t.equal(withValue('1-%v%', '-2'), '1- -2');
  t.equal(withValue('FROM %v% %other%', 'roads_2'), 'FROM roads_2 %other%');
  t.equal(withValue("%v% = '%v%'", null), "NULL = '%v%'");
  for (const value of ['', 'two words', '1;2', "'a'", '1--']) {
    t.throws(() => withValue('%v%', value), { message: /must be a number, a list of numbers or one word/ }, value);
  }
});

t.test('in a path, a value stays in its folder', async (t) => {
  const layer = layerOf('TYPE POINT DATA "/data/%v%" VALIDATION "v" ".*" END');
  let accepted = 0;
  const property = fc.property(awkwardText, (value) => {
    const path = unlessRefused(() => layer.content(new Map([['v', value]])).source.path);
    if (path === undefined) return true;
    accepted++;
    return dirname(path) === '/data' && path === `/data/${value}`;
  });
  fc.assert(property, { seed: 1, numRuns: 1000 });
  t.ok(accepted > 50);
});

t.test('where patterns and defaults come from', async (t) => {
  const pathOf = (rules, parameters, ofWeb = '') =>
    sourceOf(`TYPE POINT DATA "/data/%Year%" ${rules}`, { parameters, beforeLayer: `WEB ${ofWeb} END` }).path;
  const digits = 'VALIDATION "year" "^[0-9]+$" END';
  const refusal = { status: 400, message: 'The value of year is not one that this map accepts.' };

  t.equal(pathOf('', { year: '2020' }), '/data/%Year%');
  t.equal(pathOf(digits, { year: '2020' }), '/data/2020');
  t.equal(pathOf('', { year: '2020' }, digits), '/data/2020');
  t.equal(pathOf('VALIDATION "year" "^last$" END', { year: 'LAST' }, digits), '/data/LAST');
  t.equal(pathOf('METADATA "year_validation_pattern" "^[0-9]+$" END', { year: '1' }), '/data/1');
  t.equal(pathOf('METADATA "default_year" "1999" END', {}), '/data/1999');
  t.throws(() => pathOf('METADATA "default_year" "1999" END', { year: '1999' }), refusal);
  t.throws(() => pathOf(digits, { year: 'last' }), refusal);
  t.throws(() => pathOf(digits, { year: '1'.repeat(4097) }), refusal);
  t.throws(() => pathOf(digits, {}), { code: 'MissingParameterValue' });
  t.throws(() => pathOf('VALIDATION "year" "(" END', {}), /the VALIDATION pattern of year is not valid/);
});

const ANY_VALUE = 'TYPE POINT VALIDATION "v" ".*" "w" ".*" END';
const inQuotes = (sql) => `"${sql.replace(/["\\]/g, '\\$&')}"`;
const postgis = (data) => `CONNECTIONTYPE POSTGIS CONNECTION "dbname=gis" DATA ${inQuotes(data)}`;
const oracle = (data) => `CONNECTIONTYPE ORACLESPATIAL CONNECTION "me@gis" DATA ${inQuotes(data)}`;
const ogr = (connection, data) => `CONNECTIONTYPE OGR CONNECTION "${connection}" DATA ${inQuotes(data)}`;
const filtered = (connection, sql) => `${ogr(connection, 't')} PROCESSING ${inQuotes(`NATIVE_FILTER=${sql}`)}`;
const vrt = (sql) => `CONNECTIONTYPE OGR CONNECTION "<OGRVRTDataSource><SrcSQL>${sql}</SrcSQL></OGRVRTDataSource>"`;
const specWith = (keywords, v, w = '') => sourceOf(`${ANY_VALUE} ${keywords}`, { parameters: { v, w } });

t.test('a variable that cannot be made safe stops its layer, at its line', async (t) => {
  for (const [keywords, reason] of [
    [postgis(String.raw`geom from f(E'\%v%')`), /after the escape character \\/],
    [postgis(`geom from f(E'a' -- more\n '\\%v%')`), /after the escape character \\/],
    [postgis("geom from f(U&'!%v%' UESCAPE '!')"), /after the escape character !/],
    [postgis("geom from f('%v%)"), /never closed/],
    [postgis('geom from f($%v%)'), /cannot be made safe here/],
    [postgis('geom from f($%v%$ a $%v%$)'), /cannot be made safe here/],
    [`${postgis('geom from f(%v%)')} VALIDATION "default_v" "a b" END`, /default does not fit here/],
    [filtered('a.gpkg', 'a = ?%v%'), /cannot be made safe here/],
    [filtered('a.gpkg', 'a = :%v%'), /cannot be made safe here/],
    [filtered('MySQL:gis', String.raw`a = '\%v%'`), /after the escape character/],
    [filtered('a.vrt', String.raw`a = '\%v%'`), /after the escape character/],
    [oracle("shape from (select q'%v%a%' from t)"), /in the quote that opens or closes/],
  ]) {
    const { layers, problems } = mapOf(`LAYER NAME a ${ANY_VALUE}\n${keywords} END`);
    t.strictSame(layers, [], keywords);
    t.match(problems, [{ where: /^a\.map:2:/, message: reason }], keywords);
  }
});

t.test('a value that would change how the text is read is refused', async (t) => {
  for (const [keywords, v, w] of [
    [postgis(String.raw`geom from f(%v%'\', '%w%')`), 'E'],
    [postgis('geom from f(%v%$$a$$)'), 'x'],
    [postgis('geom from f($$%v%$$)'), 'a$'],
    [postgis('geom from f($$%v%%w%$$)'), '$', '$'],
    [postgis('geom from f(%v%%w%)'), '1', '-1'],
    [postgis('geom from f(%v%%w%)'), '1', 'or'],
    [postgis('geom from f(%v%)'), '1notnull'],
    [postgis('geom from f(1-%v%-1)'), ''],
    [postgis('geom from t_%v%'), '1,2'],
    [postgis("geom from f('!%v%!')"), 'box'],
    [postgis("geom from f('select * from roads where cost < %v%')"), '1 or true'],
    [postgis("'%v%' from t"), 'a from u'],
    [ogr('PG:dbname=gis', 'geom from f(%v%)'), '1--'],
    [ogr('a.shp', 'select "%v%" from a'), 'a", "b'],
    [ogr('a.shp', "select * from a join '%v%.csv'.b on a.id = b.id"), '../other'],
    [ogr('a.shp', "select * from a where name = '%v%'"), 'from "b.shp".b'],
    [ogr('a.shp', '%v% roads'), 'select'],
    [filtered('a.gpkg', '[%v%] = 1'), 'a] or [b'],
    [filtered('MySQL:gis', 'a = 1 --%v%'), '-1'],
    [filtered('MySQL:gis', "a = 1 /*!90000 and b = '%v%' */"), '*/ or 1 /*'],
    [oracle("shape from (select q'[%v%]' from t)"), "]' || '"],
    [vrt('select * from t where a = %v% and b = 1'), '1--'],
    [vrt('<![CDATA[select * from t where a < %v% and b = 1]]>'), '1--'],
  ]) {
    t.doesNotThrow(() => layerOf(`${ANY_VALUE} ${keywords}`), keywords);
    t.throws(() => specWith(keywords, v, w), { status: 400 }, `${keywords} with ${v}`);
  }
});

t.test('what is safe is written as its dialect needs it', async (t) => {
  const sqlOf = ({ processing, data, connection }) => processing.NATIVE_FILTER ?? data ?? connection;
  for (const [keywords, v, expected] of [
    [postgis('geom from %v%.t_%v% using srid=4326'), 'gis', 'geom from gis.t_gis using srid=4326'],
    [postgis('geom from t using unique id using srid=%v%'), '4326', 'geom from t using unique id using srid=4326'],
    [postgis("geom from f('%%v%%')"), "it's", "geom from f('%it''s%')"],
    [postgis('geom from f($$%v%$$)'), "it's", "geom from f($$it's$$)"],
    [postgis("geom from f($$select 1 from t where a='%v%'$$)"), "'", "geom from f($$select 1 from t where a=''''$$)"],
    [postgis("geom from f('select ''%v%'' from t')"), "'", "geom from f('select '''''''' from t')"],
    [postgis("geom from t where a = '%v%'"), 'a using unique b', "geom from t where a = 'a u'\n'sing unique b'"],
    [filtered('a.shp', "/* it's %v% */ a = '%v%'"), "' b", "/* it s   */ a = ''' b'"],
    [filtered('MySQL:gis', '# it\'s\n a = "%v%"'), '" b', '# it s\n a = """ b"'],
    [filtered('OCI:me@gis', "a = q'[%v%]'"), "it's", "a = q'[it's]'"],
    [oracle("shape from (select '%v%' from t) using srid 1"), ') using x', "select ') using x' from t"],
    [
      vrt('a &lt; &apos;%v%&apos;'),
      'a-b',
      '<OGRVRTDataSource><SrcSQL>a &lt; &#39;a-b&#39;</SrcSQL></OGRVRTDataSource>',
    ],
  ]) {
    t.equal(sqlOf(specWith(keywords, v)), expected);
  }
});

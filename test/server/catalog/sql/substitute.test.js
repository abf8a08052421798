// Random queries with hostile values run on real databases. Each must give back its values, and nothing else.
import Database from 'better-sqlite3';
import fc from 'fast-check';
import gdal from 'gdal-async';
import pg from 'pg';
import t from 'tap';
import { filterLanguage, POSTGIS_DATA, selectLanguage } from '../../../../dist/src/server/catalog/sql/languages.js';
import { substituteSql } from '../../../../dist/src/server/catalog/sql/substitute.js';
import { skipWithoutMariadb, startMariadb } from '../../../support/mariadb.js';
import { skipWithoutPostgres, startPostgres } from '../../../support/postgres.js';

const PIECES = [
  ..."'''\"`[]$\\-/*#;,?%!) \n\rEé",
  ...['--', '/*', '*/', '$$', '$q$', '$1', '!BOX!', ' using unique a', "'\n'", '%a%', "', '", ' OR 1'],
];
const hostileText = fc.string({ unit: fc.constantFrom(...PIECES), maxLength: 4 });
/** Outside quotes a word is accepted, and names a column. */
const noWord = hostileText.filter((text) => !/^\p{L}+$/u.test(text));
const mostlyNumber = fc.oneof({ weight: 5, arbitrary: fc.integer({ min: -9, max: 9 }).map(String) }, noWord);
const requestValues = fc.record({ a: hostileText, b: hostileText, n: mostlyNumber });

/** Each is an expression, and what it must give for the values `a`, `b` and `n`. */
const COMMON = [
  ["'%a%'", ({ a }) => a],
  ["'it''s %a%%b%'", ({ a, b }) => `it's ${a}${b}`],
  ["'%%a%%'", ({ a }) => `%${a}%`],
  ["'-- /* \" %b%'", ({ b }) => `-- /* " ${b}`],
  ['10-%n%-1', ({ n }) => String(9 - n)],
];
const COMMENTS = [' ', "/* it's %a% */", "-- it's %b%\n", '/* " *%a%/ */', '/* -- */', "-- /* '\n"];

/** Gives the first wrong answers, and whether most requests were accepted. `run` gives the one row of a SELECT, as text. */
async function judge({ language, expressions, comments, run, numRuns }) {
  const column = fc.tuple(fc.constantFrom(...comments), fc.constantFrom(...expressions));
  const cases = fc.sample(fc.tuple(fc.array(column, { minLength: 1, maxLength: 3 }), requestValues), {
    seed: 12,
    numRuns,
  });
  const wrong = [];
  let ran = 0;
  for (const [columns, values] of cases) {
    const template = `SELECT ${columns.map(([comment, [sql]]) => `${comment} ${sql}`).join(', ')}, 'end'`;
    let sql;
    try {
      sql = substituteSql(template, new Map(Object.entries(values)), language);
    } catch (error) {
      if (error.status === 400) continue;
      throw error;
    }
    ran++;
    const expected = [...columns.map(([, [, valueOf]]) => valueOf(values)), 'end'];
    const row = await run(sql).catch((error) => error.message);
    if (JSON.stringify(row) !== JSON.stringify(expected)) wrong.push({ template, values, sql, row });
  }
  return { wrong: wrong.slice(0, 3), mostRan: ran > numRuns / 2 };
}

const ALL_RIGHT = { wrong: [], mostRan: true };

t.test('PostgreSQL', { skip: skipWithoutPostgres() }, async (t) => {
  const database = await startPostgres();
  const client = new pg.Client(database.url);
  t.teardown(() => client.end().then(database.stop));
  await client.connect();
  await client.query(`CREATE FUNCTION run(query text) RETURNS text LANGUAGE plpgsql
    AS 'DECLARE result text; BEGIN EXECUTE query INTO result; RETURN result; END'`);
  const expressions = [
    ...COMMON,
    [String.raw`E'\'%a%\\'`, ({ a }) => `'${a}\\`],
    [String.raw`'\%a%'`, ({ a }) => `\\${a}`],
    [String.raw`CASE WHEN false THEN '' ELSE'\' END || '%a%'`, ({ a }) => `\\${a}`],
    [`E'x' -- it's %b%\n '\\'%a%'`, ({ a }) => `x'${a}`],
    [String.raw`U&'\0041%a%'`, ({ a }) => `A${a}`],
    ["U&'#0041%a%' UESCAPE '#'", ({ a }) => `A${a}`],
    ["$$'%a%%b%$$", ({ a, b }) => `'${a}${b}`],
    ['$q$ $$ %a%$q$', ({ a }) => ` $$ ${a}`],
    ["(SELECT '%a%' AS a$$)", ({ a }) => a],
    [`(SELECT '%a%' AS "it's %b%")`, ({ a }) => a],
    ["run('select ''%a%'' from generate_series(1, 1)')", ({ a }) => a],
    ["run($x$select '%a%' || %n% from generate_series(1, 1)$x$)", ({ a, n }) => a + n],
  ];
  async function run(sql) {
    // The source replaces this wherever it stands.
    const text = sql.replace(/!BOX!/gi, 'a box');
    const { rows } = await client.query({ text, rowMode: 'array' });
    return rows.flat().map(String);
  }
  const comments = [...COMMENTS, "/* /* ' */ ' %a% */", "-- it's\r"];
  t.strictSame(await judge({ language: POSTGIS_DATA, expressions, comments, run, numRuns: 4000 }), ALL_RIGHT);
});

t.test('SQLite', async (t) => {
  const database = new Database(':memory:');
  t.teardown(() => database.close());
  const expressions = [
    ...COMMON,
    [String.raw`'\%a%'`, ({ a }) => `\\${a}`],
    ["(SELECT '%a%' AS [it's %b%])", ({ a }) => a],
    ["(SELECT '%a%' AS `it's %b%`)", ({ a }) => a],
    [`(SELECT %n% AS "it's %b%")`, ({ n }) => n],
  ];
  const run = async (sql) => database.prepare(sql).raw().all().flat().map(String);
  const comments = [...COMMENTS, "/* /* ' */", "-- \r ' %a%\n"];
  const language = selectLanguage('a.gpkg');
  t.strictSame(await judge({ language, expressions, comments, run, numRuns: 4000 }), ALL_RIGHT);
});

t.test('OGR SQL', async (t) => {
  const dataset = gdal.open('', 'w', 'Memory');
  t.teardown(() => dataset.close());
  const layer = dataset.layers.create('t', null, gdal.wkbNone);
  layer.features.add(new gdal.Feature(layer));
  const expressions = [...COMMON, [String.raw`'\%a%'`, ({ a }) => `\\${a}`], [`'%a%' AS "it's %b%"`, ({ a }) => a]];
  const run = async (sql) => dataset.executeSQL(`${sql} FROM t`).features.first().fields.toArray().map(String);
  const language = selectLanguage('a.shp');
  t.strictSame(await judge({ language, expressions, comments: [' '], run, numRuns: 1000 }), ALL_RIGHT);
});

t.test('MariaDB', { skip: skipWithoutMariadb() }, async (t) => {
  const database = await startMariadb();
  t.teardown(database.stop);
  const expressions = [
    ...COMMON,
    [`"it's %a%"`, ({ a }) => `it's ${a}`],
    [String.raw`'\\%a%'`, ({ a }) => `\\${a}`],
    ["(SELECT '%a%' AS `it's`)", ({ a }) => a],
    ['1 /*! + %n% */', ({ n }) => String(1 + Number(n))],
  ];
  async function run(sql) {
    // As hexadecimal, the query passes the command-line client unread.
    const [row] = await database.query(`SET @q = x'${Buffer.from(sql).toString('hex')}'; EXECUTE IMMEDIATE @q`);
    return row.map((text) => text.replace(/\\(.)/g, (_, letter) => (letter === 'n' ? '\n' : letter)));
  }
  const comments = [...COMMENTS, "# it's %a%\n", "/* /* ' */"];
  const language = filterLanguage({ kind: 'live', connection: database.connection });
  t.strictSame(await judge({ language, expressions, comments, run, numRuns: 200 }), ALL_RIGHT);
});

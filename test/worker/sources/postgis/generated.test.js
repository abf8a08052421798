// Column type × value × operator × key shape × way of connecting. The judge is plain SQL, run by psql.
import { execFileSync } from 'node:child_process';
import { isDeepStrictEqual } from 'node:util';
import fc from 'fast-check';
import t from 'tap';
import { writeMap } from '../../../support/data.js';
import { skipWithoutPgbouncer, startPgbouncer } from '../../../support/pgbouncer.js';
import { findPsql, postgisLayer, startPostgres } from '../../../support/postgres.js';
import { COLUMNS, KEY_SHAPES, randomFilter, randomSort, ROW_COUNT, tablesSql } from '../../../support/random-tables.js';
import { column, jsonOf, walkPages } from '../../../support/read.js';
import { items } from '../../../support/samples.js';
import { startServer, temporaryFolder } from '../../../support/server.js';

const SEED = Number(process.env.SEED ?? 13);
const AT_ONCE = 6;
const SHAPES = Object.keys(KEY_SHAPES);
const NAMES = Object.keys(COLUMNS);

/** What each case's `check` finds wrong. Several run at once, so that they meet each other's connections. */
async function faultsOf(cases, check) {
  const faults = [];
  const left = [...cases.entries()];
  async function work() {
    for (let next = left.shift(); next; next = left.shift()) {
      const [index, tried] = next;
      const fault = await check(tried, index).catch((error) => error.message);
      if (fault) faults.push(`${JSON.stringify(tried)}: ${fault}`);
    }
  }
  await Promise.all(Array.from({ length: AT_ONCE }, work));
  return faults.slice(0, 10);
}

const difference = (found, right) =>
  !isDeepStrictEqual(found, right) && `${JSON.stringify(found)}, not ${JSON.stringify(right)}`;
const ascending = (numbers) => numbers.toSorted((first, second) => first - second);

t.test('PostGIS', { skip: skipWithoutPgbouncer() }, async (t) => {
  // Neither the order of text nor the time zone nor the spelling of dates is the one that filters go by.
  const database = await startPostgres({
    initdbArgs: ['--locale=C', '--locale-provider=icu', '--icu-locale=en'],
    settings: { timezone: 'Europe/Berlin', extra_float_digits: 1 },
    socket: true,
    access: ['local all postgres trust'],
  });
  t.teardown(database.stop);
  await database.query(tablesSql(SEED));
  const ways = {
    direct: database.connection,
    socket: `postgresql://postgres@/postgres?host=${database.folder}&port=${database.port}`,
    transaction: (await startPgbouncer(t, database, 'transaction')).connection,
    session: (await startPgbouncer(t, database, 'session', 30)).connection,
  };

  /** Each query gives one JSON value. */
  function judge(queries) {
    const input = queries.map((query) => `SELECT (${query})::jsonb;`).join('\n');
    const args = ['-XAtq', '-v', 'ON_ERROR_STOP=1', `${database.connection} client_encoding=UTF8`];
    return execFileSync(findPsql(), args, { input, encoding: 'utf8' })
      .trimEnd()
      .split('\n')
      .map((line) => JSON.parse(line));
  }

  const layers = Object.entries(ways).flatMap(([way, connection]) => [
    ...SHAPES.map((shape) =>
      postgisLayer(`${way}_${shape}`, connection, `geom from t_${shape} ${KEY_SHAPES[shape].using ?? ''}`),
    ),
    postgisLayer(`${way}_untyped`, connection, 'geom from base using unique n', { metadata: '' }),
  ]);
  const server = await startServer(t, [writeMap(temporaryFolder(t), layers.join(''))]);
  const randomWay = fc.constantFrom(...Object.keys(ways));
  const layerOf = (shapes) => fc.tuple(randomWay, fc.constantFrom(...shapes)).map((parts) => parts.join('_'));
  const sample = (parts, numRuns) => fc.sample(fc.record(parts), { seed: SEED, numRuns, unbiased: true });
  const page = (layer, parameters) => server.get(items(layer), { limit: ROW_COUNT, ...parameters });

  t.test('filters select the rows that plain SQL does, and count them', async (t) => {
    const cases = sample({ layer: layerOf(SHAPES), filter: randomFilter, limit: fc.constantFrom(3, ROW_COUNT) }, 1500);
    const right = judge(
      cases.map(({ filter }) => `SELECT to_json(ARRAY(SELECT n FROM base WHERE ${filter.sql} ORDER BY n))`),
    );
    const faults = await faultsOf(cases, async ({ layer, filter, limit }, index) => {
      const { features, numberMatched } = await jsonOf(page(layer, { filter: filter.cql, limit, properties: 'n' }));
      const found = column(features, 'n');
      const expected = right[index].filter((n) => limit === ROW_COUNT || found.includes(n));
      return difference([ascending(found), numberMatched], [expected, right[index].length]);
    });
    t.strictSame(faults, []);
    t.ok(right.filter(({ length }) => length > 0 && length < ROW_COUNT).length > 1000, 'most filters select some rows');
  });

  t.test('pages give each row once, in the order of plain SQL', async (t) => {
    const cases = sample({ layer: layerOf(SHAPES), sort: randomSort, limit: fc.constantFrom(5, 7, 24) }, 300);
    // Rows that tie share a rank, and may come in any order.
    const ranks = judge(
      cases.map(
        ({ sort }) =>
          `SELECT to_json(ARRAY(SELECT rank() OVER (${sort.sql && `ORDER BY ${sort.sql}`}) FROM base ORDER BY n))`,
      ),
    );
    const faults = await faultsOf(cases, async ({ layer, sort: { sortby }, limit }, index) => {
      const found = column(
        await walkPages(page(layer, { limit, properties: 'n', ...(sortby && { sortby }) }), 20),
        'n',
      );
      const foundRanks = found.map((n) => ranks[index][n]);
      return difference(ascending(found), [...ranks[index].keys()]) || difference(foundRanks, ascending(foundRanks));
    });
    t.strictSame(faults, []);
  });

  t.test('an id finds its own row, and nonsense finds none', async (t) => {
    const layer = layerOf(SHAPES.filter((shape) => KEY_SHAPES[shape].hasIds));
    const nonsense = fc.constantFrom('none', '1.2', 'a.b.c', 'a.99999999999.2020-01-01', 'a.1.2020-02-31', 'A0', '~');
    const faults = await faultsOf(sample({ layer, offset: fc.nat(ROW_COUNT - 1), nonsense }, 250), async (tried) => {
      const item = (id) => server.get(`${items(tried.layer)}/${encodeURIComponent(id)}`);
      const [listed] = (await jsonOf(page(tried.layer, { offset: tried.offset, limit: 1 }))).features;
      const { properties } = await jsonOf(item(listed.id));
      const { status } = await item(`${tried.nonsense}0`);
      const isRealId = tried.layer.endsWith('partitioned') && tried.nonsense === '1.2';
      return difference(properties, listed.properties) || (!isRealId && difference(status, 404));
    });
    t.strictSame(faults, []);
  });

  t.test("with no stated type, a value is the database's own text", async (t) => {
    const pairs = NAMES.map((name) => `'${name}', "${name}"::text`);
    const [right] = judge([`SELECT json_agg(json_build_object('n', n::text, ${pairs}) ORDER BY n) FROM base`]);
    for (const way of Object.keys(ways)) {
      const { features } = await jsonOf(page(`${way}_untyped`));
      t.strictSame(
        features.map(({ properties }) => properties),
        right,
        way,
      );
    }
  });

  t.test('a typed time means what is stored', async (t) => {
    const { features } = await jsonOf(page('transaction_integer', { sortby: 'n' }));
    // ISO 8601 has a year 0, which is 1 BC.
    const inEra = (iso) =>
      iso
        .replace(/^\+/, '')
        .replace(
          /^(?:-|(?=0000))(\d{4})(.*)/,
          (_, year, rest) => `${String(Number(year) + 1).padStart(4, '0')}${rest} BC`,
        );
    for (const name of ['day', 'clock', 'naive', 'zoned']) {
      const served = column(features, name).map((value) => (value === null ? 'NULL' : `'${inEra(value)}'`));
      const stored = `ARRAY(SELECT "${name}" FROM base ORDER BY n)`;
      t.strictSame(judge([`SELECT to_json(${stored} = ARRAY[${served}]::${COLUMNS[name].type}[])`]), [true], name);
    }
  });

  t.test('a value that was served finds its own row', async (t) => {
    const cases = [];
    for (const layer of ['direct_untyped', 'transaction_integer']) {
      const { features } = await jsonOf(page(layer));
      for (const name of ['address', 'padded', 'day', 'clock', 'naive', 'zoned']) {
        const rowsByValue = new Map(features.map(({ properties }) => [properties[name], String(properties.n)]));
        // A filter's own dates run from the year 1 to 9999, and its days end before 24:00.
        const askable = [...rowsByValue].filter(
          ([value]) => value !== null && !/BC|^[-+]\d|^0000|^\d{5}|^24:/.test(value),
        );
        cases.push(
          ...askable.map(([value, n]) => ({ layer, n, filter: `"${name}" = '${value.replaceAll("'", "''")}'` })),
        );
      }
    }
    const faults = await faultsOf(cases, async ({ layer, n, filter }) => {
      const { features } = await jsonOf(page(layer, { filter }));
      return !column(features, 'n').map(String).includes(n) && 'it is not found';
    });
    t.strictSame(faults, []);
  });
});

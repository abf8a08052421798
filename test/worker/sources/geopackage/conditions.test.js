// Long filters: SQLite is given little to plan, and every source still selects the right rows.
import Database from 'better-sqlite3';
import t from 'tap';
import { parseCql2Text } from '../../../../dist/src/server/filter/cql2/text.js';
import { conditionsOf } from '../../../../dist/src/worker/sources/geopackage/conditions.js';
import { CALL, SqliteDialect } from '../../../../dist/src/worker/sources/geopackage/dialect.js';
import { bound } from '../../../support/filter-trees.js';
import { codesWhere, onEachSource } from '../../../support/served-filters.js';

const LIMITS = { maxNesting: 100, maxFilterTerms: 50_000, maxVertices: 200_000 };
const TABLE = { name: 'rows', key: 'id', geometryColumn: 'geom', spatialIndex: 'boxes' };

const chain = (count, joint, term) => Array.from({ length: count }, (_, index) => term(index)).join(` ${joint} `);

const database = new Database(':memory:');
database.exec('CREATE TABLE rows (id INTEGER PRIMARY KEY, count INTEGER, name TEXT, tags TEXT, geom BLOB)');
database.exec('CREATE VIRTUAL TABLE boxes USING rtree(id, minx, maxx, miny, maxy)');
database.function(CALL, { varargs: true }, () => 1);

function planOf(text) {
  const dialect = new SqliteDialect(TABLE);
  const conditions = conditionsOf(bound(parseCql2Text(text, { limits: LIMITS })), dialect);
  const query = `SELECT id FROM rows WHERE ${conditions.join(' AND ')}`;
  const program = database.prepare(`EXPLAIN ${query}`).all(dialect.values);
  const [{ detail }] = database.prepare(`EXPLAIN QUERY PLAN ${query}`).all(dialect.values);
  // The first instruction jumps to the constants that SQLite has compared with one another.
  return { conditions: conditions.length, constants: program.length - program[0].p2, access: detail };
}

t.test('what SQLite plans and compares does not grow with the filter', async (t) => {
  const terms = [
    (index) => `count <> ${index}`,
    (index) => `count + ${index} > 0`,
    (index) => `lower(name) LIKE 'a${index}%'`,
    (index) => `S_INTERSECTS(geom, BBOX(0, 0, ${index}, 1))`,
  ];
  for (const joint of ['AND', 'OR']) {
    for (const term of terms) {
      const { conditions, constants } = planOf(chain(1000, joint, term));
      t.ok(conditions <= 8 && constants <= 100, `${term(1)} ${joint} …`, { conditions, constants });
    }
  }
});

t.test('an index still serves a long filter', async (t) => {
  const many = chain(500, 'AND', (index) => `count > ${index}`);
  t.match(planOf(`${many} AND S_INTERSECTS(geom, BBOX(0, 0, 1, 1))`).access, /^SEARCH rows/);
  t.match(planOf(`${many} AND (${chain(500, 'OR', (index) => `id = ${index}`)})`).access, /^SEARCH rows/);
  t.equal(planOf(chain(500, 'OR', (index) => `S_INTERSECTS(geom, POINT(${index} 1))`)).access, 'MULTI-INDEX OR');
});

t.test('an array may have more items than a function of SQLite takes', async (t) => {
  t.equal(planOf(`A_OVERLAPS(tags, (${chain(2500, ',', (index) => `'${index}'`)}))`).conditions, 1);
});

const rows = [1, 5, 150, 700, null].map((rank, index) => ({ code: index + 1, rank, wkt: `POINT (${index} 0)` }));
const CASES = [
  [chain(200, 'AND', (index) => `rank <> ${index + 2}`), (rank) => rank < 2 || rank > 201],
  [chain(200, 'AND', (index) => `rank NOT IN (${index + 2}, 700)`), (rank) => rank < 2],
  [chain(200, 'AND', (index) => `rank + ${index} <> 250`), (rank) => rank < 51 || rank > 250],
  [chain(200, 'OR', (index) => `rank IN (${index + 2}, 1)`), (rank) => rank < 202],
  [chain(200, 'OR', (index) => `(rank > ${index + 2} AND rank < ${index + 4})`), (rank) => rank > 2 && rank < 203],
  [chain(200, 'OR', (index) => `rank LIKE '${index + 50}%%'`), (rank) => rank >= 150],
];

onEachSource(t, { columns: { rank: 'int' }, rows }, async (t, client) => {
  for (const [filter, passes] of CASES) {
    const where = (outcome) => codesWhere(rows, ({ rank }) => rank !== null && passes(rank) === outcome);
    t.strictSame(await client.postCql2(filter), where(true), filter.slice(0, 40));
    t.strictSame(await client.postCql2(`NOT (${filter})`), where(false), 'and its negation');
  }
});

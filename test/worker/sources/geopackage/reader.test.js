// The reader has several ways to a page. Each must give what a plain filter, sort and slice of the rows gives.
import { deepStrictEqual } from 'node:assert/strict';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import Database from 'better-sqlite3';
import fc from 'fast-check';
import t from 'tap';
import { readShape, shapeToWkb } from '../../../../dist/src/worker/geometry/shape.js';
import { describeTable, readGeoPackage } from '../../../../dist/src/worker/sources/geopackage/describe.js';
import { openGeoPackage } from '../../../../dist/src/worker/sources/geopackage/reader.js';
import { KEY, writeTable } from '../../../../dist/src/worker/sources/geopackage/writer.js';
import { temporaryFolder } from '../../../support/server.js';

const KEY_COLUMN = { name: KEY, type: 'long' };
const RANK = { name: 'rank', type: 'integer' };
const ROWS = Array.from({ length: 2500 }, (_, i) => ({
  key: i + 1,
  point: i % 97 === 0 ? null : [i % 50, Math.floor(i / 50)],
  rank: i % 11 === 0 ? null : (i * 7) % 13,
}));

function change(path, sql) {
  const database = new Database(path);
  database.exec(sql);
  database.close();
}

async function writeRows(t, sql = '') {
  const path = join(temporaryFolder(t), 'rows.gpkg');
  await writeTable(path, { name: 'rows', columns: [RANK], hasGeometry: true }, (add) => {
    for (const { point, rank } of ROWS) add([point && shapeToWkb({ type: 'Point', coordinates: point }), rank]);
  });
  change(path, sql);
  return readGeoPackage(path, (database) => describeTable(database, 'rows', 'first')).table;
}

function withReader(table, filter, work) {
  const reader = openGeoPackage(table, { filter });
  try {
    return work(reader);
  } finally {
    reader.close();
  }
}

const countOf = (table, filter) => withReader(table, filter, (reader) => reader.count());
const number = (value) => ({ kind: 'literal', type: 'number', value: String(value) });
const rankIs = (op, value) => ({ kind: 'compare', op, left: { kind: 'column', column: RANK }, right: number(value) });

const anyRow = fc.constant({ passes: () => true });
const inBox = fc.tuple(fc.nat(20), fc.nat(20), fc.nat(50)).map(([x, y, size]) => ({
  filter: {
    kind: 'spatial',
    op: 'intersects',
    left: { kind: 'geometry' },
    right: { kind: 'box', box: [x, y, x + size, y + size] },
  },
  passes: ({ point }) =>
    point !== null && point[0] >= x && point[0] <= x + size && point[1] >= y && point[1] <= y + size,
}));
const ranked = fc.nat(12).map((least) => ({
  filter: rankIs('>=', least),
  passes: ({ rank }) => rank !== null && rank >= least,
}));

const rankOrder = (first, second) => (first.rank ?? 99) - (second.rank ?? 99);
const ORDERS = [
  { keys: [], compare: () => 0 },
  { keys: [], compare: () => 0 },
  { keys: [{ column: RANK, descending: false }], compare: rankOrder },
  { keys: [{ column: RANK, descending: true }], compare: (first, second) => rankOrder(second, first) },
];

const request = fc.record({
  selection: fc.oneof(anyRow, inBox, ranked),
  order: fc.constantFrom(...ORDERS),
  offset: fc.constantFrom(0, 0, 3, 1025, 3000),
  limit: fc.constantFrom(1, 256, 1024, 1025, undefined),
  cursor: fc.option(fc.nat(), { freq: 2 }),
});

function checkRequest(table, rows, { selection, order, offset, limit, cursor }) {
  const matches = rows.filter(selection.passes).sort(order.compare);
  const sort = [...order.keys, { column: KEY_COLUMN, descending: false }];
  const seen = cursor === null ? 0 : cursor % (matches.length + 1);
  const last = matches[seen - 1];
  const after = last && [...order.keys.map(() => last.rank), last.key];
  const remaining = matches.slice(seen);

  withReader(table, selection.filter, (reader) => {
    const batches = [...reader.read({ columns: [KEY_COLUMN, RANK], withGeometry: true, sort, after, offset, limit })];
    const found = batches
      .flat()
      .map(([blob, key, rank]) => ({ key, point: blob && readShape(blob).coordinates, rank }));
    deepStrictEqual(found, remaining.slice(offset).slice(0, limit));
    deepStrictEqual(reader.count({ sort, after }), remaining.length);
  });
}

const TABLES = {
  'keys with no gap': {},
  'keys with a gap': {
    sql: `DELETE FROM rows WHERE ${KEY} = 7; DELETE FROM rtree_rows_ogrserve_geom WHERE id = 7`,
    rows: ROWS.filter(({ key }) => key !== 7),
  },
  'no spatial index': { sql: 'DROP TABLE rtree_rows_ogrserve_geom' },
  'rows that cannot be packed': { sql: "ALTER TABLE rows ADD stray TEXT DEFAULT x'00'" },
  'a native filter': { nativeFilter: 'rank > 2 -- a comment', rows: ROWS.filter(({ rank }) => rank > 2) },
};

for (const [name, { sql, nativeFilter, rows = ROWS }] of Object.entries(TABLES)) {
  t.test(`pages and counts with ${name}`, async (t) => {
    const table = { ...(await writeRows(t, sql)), nativeFilter };
    const property = fc.property(request, (tried) => checkRequest(table, rows, tried));
    t.doesNotThrow(() => fc.assert(property, { seed: 1, numRuns: 150 }));
  });
}

t.test('a remembered count goes when the file is written', async (t) => {
  const table = await writeRows(t);
  t.equal(countOf(table), 2500);
  change(table.path, `DELETE FROM rows WHERE ${KEY} > 10`);
  t.equal(countOf(table), 10);
});

t.test('a filter with more values than SQLite binds is refused, unless they form a list', async (t) => {
  const table = await writeRows(t);
  const terms = (op) => Array.from({ length: 32_767 }, (_, i) => rankIs(op, i + 12));
  t.throws(() => countOf(table, { kind: 'or', terms: terms('>=') }), { status: 400, code: 'LimitExceeded' });
  t.equal(countOf(table, { kind: 'or', terms: terms('=') }), ROWS.filter(({ rank }) => rank === 12).length);
});

t.test("a broken file or filter is the operator's to mend", async (t) => {
  const table = await writeRows(t);
  const fault = (detail) => ({ status: 500, message: 'The data cannot be read.', detail });
  t.throws(() => countOf({ ...table, nativeFilter: 'missing = 1' }), fault(`${table.path}: no such column: missing`));

  const path = `${table.path}.broken`;
  writeFileSync(path, 'This is no database. '.repeat(20));
  t.throws(() => countOf({ ...table, path }), fault(`${path}: file is not a database`));
});

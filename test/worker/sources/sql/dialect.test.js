// Each dialect must give every operator and function of the filter tree the meaning that filter.ts states.
import { join } from 'node:path';
import t from 'tap';
import { describeTable, readGeoPackage } from '../../../../dist/src/worker/sources/geopackage/describe.js';
import { openGeoPackage } from '../../../../dist/src/worker/sources/geopackage/reader.js';
import { preparePostgis } from '../../../../dist/src/worker/sources/postgis/describe/prepare.js';
import { openPostgis } from '../../../../dist/src/worker/sources/postgis/reader.js';
import { closeIdleConnections } from '../../../../dist/src/worker/sources/postgis/database/connections.js';
import { writeLayer } from '../../../support/data.js';
import { plainCaller, skipWithoutPostgres, startPostgres } from '../../../support/postgres.js';
import { temporaryFolder } from '../../../support/server.js';

// The table has one row, so a filter holds where the count is 1.
const SQUARE = 'POLYGON ((0 0,0 3,3 3,3 0,0 0))';
const FIELDS = { flag: 'Integer(Boolean)', whole: 'Integer', seen: 'DateTime', tags: 'String(JSON)', word: 'String' };
const VALUES = [1, 5, '2020-01-02T03:04:05.678Z', '["a",1,true,[2]]', 'Åse'];

const GEOMETRY = { kind: 'geometry' };
const NULL = { kind: 'literal', type: 'null' };
const column = (name, type, more) => ({ kind: 'column', column: { name, type, ...more } });
const WHOLE = column('whole', 'integer');
const WORD = column('word', 'text');
const TAGS = column('tags', 'json');

/** A plain value as a literal. A node stays as it is. */
function node(value) {
  if (Array.isArray(value)) return { kind: 'array', items: value.map(node) };
  if (typeof value === 'number') return { kind: 'literal', type: 'number', value: String(value) };
  if (typeof value === 'string') return { kind: 'literal', type: 'text', value };
  if (typeof value === 'boolean') return { kind: 'literal', type: 'boolean', value };
  return value;
}

const call = (name, ...args) => ({ kind: 'call', name, args: args.map(node) });
const binary = (kind) => (left, op, right) => ({ kind, op, left: node(left), right: node(right) });
const arithmetic = binary('arithmetic');
const arrayTest = binary('arrayTest');
const compare = binary('compare');
const spatial = binary('spatial');
const box = (...corners) => ({ kind: 'box', box: corners });
const regex = (pattern, ignoreCase) => ({ kind: 'regex', value: WORD, pattern, ignoreCase });
const isIn = (value, list) => ({ kind: 'in', value, list: list.map(node) });
const IN_MERCATOR = { kind: 'geometry', as: { from: 'EPSG:4326', to: 'EPSG:3857' } };

/** An expression, and its value. */
const CASES = [
  [arithmetic(7, '/', 2), 3.5],
  [arithmetic(-7, 'div', 2), -3],
  [arithmetic(-7, '%', 2), -1],
  [arithmetic(7.5, '%', 2), 1.5],
  [arithmetic(2, '^', -2), 0.25],
  [arithmetic(arithmetic(0, '-', WHOLE), '^', 0.5), null],
  ...['/', 'div', '%'].map((op) => [arithmetic(7, op, 0), null]),
  [arithmetic(WHOLE, '*', 2_000_000_000), 10_000_000_000],

  [call('casei', 'STRAẞE ΟΔΟΣ'), 'strasse οδοσ'],
  [call('accenti', 'Élan ø'), 'Elan ø'],
  [call('lower', WORD), 'åse'],
  [call('upper', 'åse'), 'ÅSE'],
  [call('trim', ' a b '), 'a b'],
  [call('length', 'a😀'), 2],
  [call('concat', WORD, '-', 'x'), 'Åse-x'],
  [call('concat', WORD, NULL), null],
  [call('abs', -2.5), 2.5],
  [call('floor', -2.5), -3],
  [call('ceil', -2.5), -2],
  [call('round', -2.5), -3],
  [call('area', GEOMETRY), 9],
  [call('toText', column('flag', 'boolean')), 'true'],
  [call('toText', WHOLE), '5'],
  [call('toText', column('seen', 'datetime')), '2020-01-02T03:04:05.678Z'],
  [call('toText', call('toInstant', '2020-01-02 03:04+02')), '2020-01-02T01:04:00.000Z'],
  [call('toInstant', WORD), null],
  [call('toNumber', ' 1.5e2 '), 150],
  [call('toNumber', WORD), null],
  [call('toNumber', '12 apples'), null],
  [arithmetic(-8, '^', 0.5), null],
  ...['2021-02-29', '1900-02-29', '2020-04-31', '2020-01-02T25:00'].map((text) => [call('toInstant', text), null]),
  [call('toText', call('toInstant', '2000-02-29 03:04:05.123456')), '2000-02-29T03:04:05.123456Z'],

  [regex('^å.e$', true), true],
  [regex('^å', false), false],
  [isIn(WORD, ['x', 'Åse']), true],
  [isIn(WORD, ['x', NULL]), null],
  [isIn(WORD, []), false],
  [isIn(WHOLE, [0.5, 5]), true],
  [{ kind: 'isNull', value: column('word', 'text', { blankIsNull: true }) }, false],
  [{ kind: 'isNull', value: box(0, 0, 1, 1) }, false],
  [{ kind: 'and', terms: [] }, true],
  [{ kind: 'or', terms: [] }, false],

  [arrayTest(TAGS, 'contains', [true, [2]]), true],
  [arrayTest(TAGS, 'contains', ['1']), false],
  [arrayTest(['a'], 'containedBy', TAGS), true],
  [arrayTest(TAGS, 'equals', [[2], 1, 'a', true, 'a']), true],
  [arrayTest(TAGS, 'overlaps', ['b', 2]), false],
  [
    arrayTest(
      TAGS,
      'overlaps',
      Array.from({ length: 250 }, (_, index) => 250 - index),
    ),
    true,
  ],

  [{ kind: 'geometryType', types: ['Point', 'Polygon'] }, true],
  [{ kind: 'geometryType', types: ['MultiPolygon'] }, false],
  [spatial(GEOMETRY, 'intersects', box(3, 3, 3, 3)), true],
  [spatial(GEOMETRY, 'crosses', box(1, -1, 1, 1)), true],
  [spatial(GEOMETRY, 'intersects', NULL), null],
  [spatial(box(1, 1, 2, 2), 'within', box(0, 0, 5, 5)), true],
  [spatial(IN_MERCATOR, 'intersects', box(300_000, 0, 400_000, 1000)), true],
  [spatial(IN_MERCATOR, 'within', box(-1, -1, 300_000, 400_000)), false],
  [{ kind: 'dwithin', left: GEOMETRY, right: box(6, 7, 8, 8), distance: 5, unit: 'crs' }, true],
  [{ kind: 'dwithin', left: GEOMETRY, right: box(6, 7, 8, 8), distance: 4.9, unit: 'crs' }, false],
];

/** The filter that holds just if the expression has that value. */
function hasValue(expression, value) {
  if (value === null) return { kind: 'isNull', value: expression };
  if (value === false) return { kind: 'not', term: expression };
  return value === true ? expression : compare(expression, '=', value);
}

async function checkCases(t, open) {
  for (const [expression, value] of CASES) {
    const reader = open(hasValue(expression, value));
    t.equal(await reader.count(), 1, `${JSON.stringify(expression)} is ${value}`);
    await reader.close();
  }
}

t.test('SQLite', async (t) => {
  const path = writeLayer(join(temporaryFolder(t), 'one.gpkg'), {
    name: 'one',
    fields: FIELDS,
    rows: [[SQUARE, ...VALUES]],
  });
  const { table } = readGeoPackage(path, (database) => describeTable(database, 'one', ''));
  await checkCases(t, (filter) => openGeoPackage(table, { filter }));
});

t.test('PostGIS', { skip: skipWithoutPostgres() }, async (t) => {
  const { connection, query, stop } = await startPostgres();
  t.teardown(stop);
  t.teardown(closeIdleConnections);
  await query('CREATE TABLE one (geom geometry, flag boolean, whole int, seen timestamptz, tags jsonb, word text)');
  await query('INSERT INTO one VALUES (ST_GeomFromText($1, 4326), $2, $3, $4, $5, $6)', [SQUARE, ...VALUES]);
  const { table } = await preparePostgis({ connection, data: 'one', processing: {} }, plainCaller());
  await checkCases(t, (filter) => openPostgis(table, { filter, caller: plainCaller(), textOrder: 'codepoint' }));
});

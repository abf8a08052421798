import { dirname } from 'node:path';
import Database from 'better-sqlite3';
import fc from 'fast-check';
import t from 'tap';
import { intoSql } from '../../../dist/src/server/catalog/substitution.js';
import { ServiceError } from '../../../dist/src/shared/errors.js';
import { layerOf, sourceOf } from '../../support/definitions.js';

const PIECES = ["'", '"', '-', '--', '\\', '/', '.', '..', ',', ' ', '\n', ';', '%v%', '$&', '7', '-7', 'a', 'é'];
const awkwardText = fc.string({ unit: fc.constantFrom(...PIECES), maxLength: 5 });
const withValue = (sql, value) => intoSql(sql, new Map([['v', value]]));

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

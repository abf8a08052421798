import fc from 'fast-check';
import t from 'tap';
import * as dialects from '../../../dist/src/shared/sql/dialects.js';
import { tokenizeSql } from '../../../dist/src/shared/sql/tokenize.js';

const { MYSQL_MODES, OGR_SQL_VERSIONS, ORACLE, POSTGRESQL, SQL_SERVER, SQLITE } = dialects;

function textsOf(kind, sql, dialect) {
  const tokens = tokenizeSql(sql, dialect).filter((token) => token.kind === kind);
  return tokens.map(({ start, end }) => sql.slice(start, end));
}

t.test('the tokens of any text cover it once', async (t) => {
  const text = fc.string({ unit: fc.constantFrom(...'\'"`[]$?:@#\\-/*!\r\n eqxu&1'), maxLength: 30 });
  const dialect = fc.constantFrom(POSTGRESQL, SQLITE, ...OGR_SQL_VERSIONS, ORACLE, SQL_SERVER, ...MYSQL_MODES);
  const property = fc.property(text, dialect, (sql, rules) => {
    const texts = tokenizeSql(sql, rules).map(({ start, end }) => sql.slice(start, end));
    return texts.join('') === sql && !texts.includes('');
  });
  t.doesNotThrow(() => fc.assert(property, { seed: 1, numRuns: 3000 }));
});

t.test('placeholders are found only in code', async (t) => {
  t.strictSame(textsOf('parameter', "$1, a$2, '$3', $$ $4 $$ /* /* */ $5 */ -- $6\r$7", POSTGRESQL), ['$1', '$7']);
  t.strictSame(textsOf('parameter', '?, ?2, :a, [?] /* /* */ @b -- \r ?', SQLITE), ['?', '?2', ':a', '@b']);
});

t.test('the quotes of the databases that no test runs', async (t) => {
  t.strictSame(textsOf('quoted', "q'[it's]' nQ'!a'b!' seq'c'", ORACLE), ["q'[it's]'", "nQ'!a'b!'", "'c'"]);
  t.strictSame(textsOf('quoted', "[a]]'] /* /* */ ' */ N'b'", SQL_SERVER), ["[a]]']", "'b'"]);
});

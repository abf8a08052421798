// Only parsing: nothing here connects.
import { deepStrictEqual } from 'node:assert/strict';
import fc from 'fast-check';
import t from 'tap';
import { connectionKeywords } from '../../../../dist/src/shared/postgres/keywords.js';
import { clientConfig } from '../../../../dist/src/worker/sources/postgis/address.js';

const awkward = fc.string({ unit: fc.constantFrom(...'a1 \'"\\=@:/?#%&é'), minLength: 1 });
const login = fc.tuple(awkward, awkward, awkward).map(([user, password, dbname]) => ({ user, password, dbname }));

t.test('keywords read back, quoted or escaped', async (t) => {
  const quoted = (value) => `'${value.replace(/['\\]/g, '\\$&')}'`;
  const escaped = (value) => value.replace(/['"\\ ]/g, '\\$&');
  const readsBack = (keywords, spell, prefix, equals) => {
    const pairs = Object.entries(keywords).map(([keyword, value]) => keyword + equals + spell(value));
    deepStrictEqual(connectionKeywords(`${prefix}${pairs.join(' ')} port=1`), { ...keywords, port: '1' });
  };
  const spelling = fc.constantFrom(quoted, escaped);
  const property = fc.property(
    login,
    spelling,
    fc.constantFrom('', 'PG:', 'pg: '),
    fc.constantFrom('=', ' = '),
    readsBack,
  );
  t.doesNotThrow(() => fc.assert(property, { seed: 1, numRuns: 1000 }));
});

t.test('a URL reads back', async (t) => {
  const readsBack = (keywords) => {
    const [user, password, dbname] = Object.values(keywords).map(encodeURIComponent);
    const found = connectionKeywords(`postgres://${user}:${password}@[::1]:99/${dbname}?sslmode=require`);
    deepStrictEqual(found, { ...keywords, host: '::1', port: '99', sslmode: 'require' });
  };
  t.doesNotThrow(() => fc.assert(fc.property(login, readsBack), { seed: 2, numRuns: 500 }));
});

t.test('a variable is one value, whatever it holds', async (t) => {
  const password = "a' host=b@c/d";
  process.env.OGRSERVE_TEST_SECRET = password;
  t.strictSame(connectionKeywords('PG:"Password=${OGRSERVE_TEST_SECRET}"'), { password });
  t.strictSame(connectionKeywords('postgresql://:${OGRSERVE_TEST_SECRET}@db'), { host: 'db', password });
});

t.test('a mistake is named without quoting the connection', async (t) => {
  const detailOf = (connection) => t.throws(() => clientConfig(connectionKeywords(connection))).detail;
  t.equal(detailOf('password=s3cret gis'), 'CONNECTION must be a list of keyword=value, or a postgresql:// URL');
  t.equal(detailOf('postgresql://ann:s3cret@db:port/gis'), 'CONNECTION is not a valid URL');
  t.equal(detailOf('service=gis'), 'service= in CONNECTION is not supported; give host, dbname and user');
});

t.test("the client's settings", async (t) => {
  const config = clientConfig(connectionKeywords('host=db hostaddr=127.0.0.1 port=99 dbname=gis connect_timeout=2'));
  t.hasStrict(config, {
    host: '127.0.0.1',
    port: 99,
    database: 'gis',
    connectionTimeoutMillis: 2000,
    application_name: 'ogrserve',
  });
});

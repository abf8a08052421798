// Only parsing: nothing here connects.
import { deepStrictEqual, equal, ok } from 'node:assert/strict';
import fc from 'fast-check';
import t from 'tap';
import { connectionKeywords } from '../../../dist/src/shared/postgres/keywords.js';

const awkward = fc.string({ unit: fc.constantFrom(...'a1 \'"\\=@:/?#%&+,[é\u00a0'), minLength: 1 });
const login = fc.tuple(awkward, awkward, awkward).map(([user, password, dbname]) => ({ user, password, dbname }));

function holds(t, property) {
  t.doesNotThrow(() => fc.assert(property, { seed: 1, numRuns: 1000 }));
}

t.test('keywords read back, quoted or escaped', async (t) => {
  const quoted = (value) => `'${value.replace(/['\\]/g, '\\$&')}'`;
  const escaped = (value) => value.replace(/['"\\\s]/g, '\\$&');
  const readsBack = (keywords, spell, prefix, equals) => {
    const pairs = Object.entries(keywords).map(([keyword, value]) => keyword + equals + spell(value));
    deepStrictEqual(connectionKeywords(prefix + pairs.join(' ')), keywords);
  };
  const spelling = fc.constantFrom(quoted, escaped);
  holds(t, fc.property(login, spelling, fc.constantFrom('', 'PG:', 'pg: '), fc.constantFrom('=', ' = '), readsBack));
});

t.test('a URL reads back, with any list of hosts', async (t) => {
  const server = fc.tuple(fc.constantFrom('Db', '10.0.0.1', '::1', '/a b/c'), fc.integer({ min: 1, max: 65535 }));
  const spell = ([host, port]) => `${host.includes(':') ? `[${host}]` : encodeURIComponent(host)}:${port}`;
  const readsBack = (keywords, servers, options) => {
    const [user, password, dbname] = Object.values(keywords).map(encodeURIComponent);
    const url = `postgres://${user}:${password}@${servers.map(spell)}/${dbname}?options=${encodeURIComponent(options)}`;
    const host = servers.map(([name]) => name).join();
    const port = servers.map(([, number]) => number).join();
    deepStrictEqual(connectionKeywords(url), { ...keywords, host, port, options });
    deepStrictEqual(connectionKeywords(`dbname="${url}"`), connectionKeywords(url));
  };
  holds(t, fc.property(login, fc.array(server, { minLength: 1, maxLength: 3 }), awkward, readsBack));
});

t.test('a variable is one value, whatever it holds', async (t) => {
  const forms = ['PG:"Host=db Password=${SECRET}"', 'postgresql://:${SECRET}@db', 'dbname=postgres://:${SECRET}@db'];
  const staysWhole = (password, form) => {
    process.env.SECRET = password;
    deepStrictEqual(connectionKeywords(form), { host: 'db', password });
  };
  holds(t, fc.property(awkward, fc.constantFrom(...forms), staysWhole));
});

t.test('a lone variable holds a whole connection, in which nothing more is filled in', async (t) => {
  for (const whole of ['host=db password=${X}', 'PG:host=db password=${X}', 'postgresql://:${X}@db\n']) {
    process.env.WHOLE = whole;
    t.strictSame(connectionKeywords('${WHOLE}'), { host: 'db', password: '${X}' });
    t.strictSame(connectionKeywords('PG:${WHOLE}'), { host: 'db', password: '${X}' });
  }
});

t.test('special forms', async (t) => {
  const forms = {
    'PG:': {},
    'postgresql://': {},
    gis: { dbname: 'gis' },
    'PG:dbname="my gis" Schemas=a,b tables=t(geom) ': { dbname: 'my gis', schemas: 'a,b', tables: 't(geom)' },
    'postgresql://ann@/gis?host=/run&port=': { user: 'ann', dbname: 'gis', host: '/run', port: '' },
    'postgresql://a,b:2': { host: 'a,b', port: ',2' },
    'postgresql://a?password=b+c#d&': { host: 'a', password: 'b+c#d' },
    'postgresql://a?user=b@c': { host: 'a', user: 'b@c' },
    'postgresql://a:b?c@d@e?options=f=@': { user: 'a', password: 'b?c@d', host: 'e', options: 'f=@' },
    'postgresql://?ssl=true': { sslmode: 'require' },
    'postgresql://?sslmode=verify-full&ssl=true': { sslmode: 'verify-full' },
    'sslmode=disable requiressl=1': { sslmode: 'require' },
    'requiressl=0': { sslmode: 'prefer' },
    'user=a port=1 dbname=postgres://b@c:2/d port=3': { user: 'b', host: 'c', port: '3', dbname: 'd' },
  };
  for (const [form, keywords] of Object.entries(forms)) t.strictSame(connectionKeywords(form), keywords, form);
});

t.test('a mistake is named without quoting the connection', async (t) => {
  const detailOf = (connection) => t.throws(() => connectionKeywords(connection)).detail;
  for (const text of ['password=s3cret gis', 'postgres:/ann:s3cret@db/gis']) {
    t.equal(detailOf(text), 'CONNECTION must be a list of keyword=value, or a postgresql:// URL');
  }
  for (const rest of ['ann:s3cret@db:port/gis', 'ann:s3/cret@db', 'ann:s3cret%@db', '[::1', 'db?s3cret']) {
    t.equal(detailOf(`postgresql://${rest}`), 'CONNECTION is not a valid URL');
  }
  t.equal(detailOf('postgresql://ann%00options@db'), 'CONNECTION holds a NUL character');
});

t.test('any text is read or refused as a fault of the source', async (t) => {
  const isHandled = (start, rest) => {
    try {
      ok(Object.values(connectionKeywords(start + rest)).every((value) => typeof value === 'string'));
    } catch (error) {
      equal(error.code, 'SourceUnreadable');
    }
  };
  holds(t, fc.property(fc.constantFrom('', 'a=', 'postgres://', 'dbname=postgres://'), awkward, isHandled));
});

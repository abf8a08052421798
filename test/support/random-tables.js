// Tables with a column of each type and a key of each shape, and random questions about them in CQL2 and in plain SQL.
import fc from 'fast-check';

const quoted = (text) => `'${text.replaceAll("'", "''")}'`;
const WORDS = ['', 'a', 'A', 'ab', 'Ab', 'b', 'Zed', 'äb', 'é', "o'n", 'a.b', 'a~1', '10', '9', '😀', '\ufffd', 'a%'];

/** `values` are as the column takes them; `asked` are others that a filter may hold. `plain` is what is compared. */
const text = (type, values = WORDS, asked = ['a ', 'nonsense']) => ({
  type,
  values,
  literals: [...values, ...asked].map((value) => ({ cql: quoted(value), sql: quoted(value) })),
  plain: (name) => `${name}::text COLLATE "C"`,
  isText: true,
});
const number = (type, values, special = [], plain = (name) => `${name}::numeric`) => ({
  type,
  values: [...values, ...special],
  literals: [...values, '0.05', '1.5', '40000', '-3000000000'].map((value) => ({ cql: value, sql: value })),
  plain,
});
const time = (type, values, special, spell, plain = (name) => name) => ({
  type,
  values: [...values, ...special],
  literals: [
    ...values.map((value) => ({ cql: spell(value), sql: `${quoted(value)}::${type}` })),
    ...special
      .filter((value) => value.endsWith('infinity'))
      .map((value) => ({ cql: quoted(value), sql: quoted(value) })),
  ],
  plain,
});

const INSTANTS = ['.123', '.123456', '.123999', '', '.999999'].map((fraction) => `2021-03-28T01:30:00${fraction}Z`);
const OLD_AND_NEW = ['0099-01-01T00:00:00Z', '1890-06-01T12:00:00Z', '9999-12-31T23:59:59.999999Z'];
const UNUSUAL = ['infinity', '-infinity', '0044-03-15 BC', '0001-12-31 BC', '12345-01-01'];
const UUIDS = ['0', '9', 'a', 'f'].map((digit) => `${digit.repeat(8)}-0000-4000-8000-000000000000`);
const asTimestamp = (value) => `TIMESTAMP('${value}')`;
const shortestDigits = (name) => `${name}::text::float8`;

export const COLUMNS = {
  small: number('smallint', ['-32768', '0', '1', '2', '32767']),
  big: number('bigint', ['-9223372036854775808', '1', '9007199254740992', '9007199254740993', '9223372036854775807']),
  exact: number('numeric', ['-1.50', '0.1', '1.5', '12345678901234567890.1', '12345678901234567890.2'], ['NaN']),
  single: number('real', ['-0.1', '0.1', '0.3', '1.5', '16777216'], ['NaN', 'Infinity'], shortestDigits),
  double: number('float8', ['-0.1', '0.1', '0.30000000000000004', '1e20'], ['NaN', '-Infinity'], shortestDigits),
  word: text('text'),
  bytewise: text('varchar(9) COLLATE "C"'),
  loose: text('text COLLATE loose'),
  padded: text('char(4)'),
  caseless: text('citext'),
  label: text('label'),
  mood: text('mood', ['sad', 'OK', 'glad']),
  feeling: text('feeling', ['sad', 'OK', 'glad']),
  token: text('uuid', UUIDS, [UUIDS[3].toUpperCase(), 'nonsense']),
  span: text('interval', ['1 day', '24:00:00', '2 mons']),
  address: {
    ...text('inet', ['10.0.0.1', '10.0.0.1/8', '9.0.0.0/8', '::1'], ['10.0.0.1/32', '::1/128']),
    equals: (name, literal) => `${name} = ${literal}::inet`,
  },
  flag: {
    type: 'boolean',
    values: ['true', 'false'],
    literals: ['true', 'false'].map((sql) => ({ cql: sql, sql })),
    plain: (name) => name,
  },
  day: time('date', ['0099-01-01', '2020-02-29', '2021-03-28'], UNUSUAL, (value) => `DATE('${value}')`),
  clock: time('time', ['00:00:00', '03:04:05.12', '03:04:05.120001', '23:59:59.999999'], ['24:00:00'], quoted),
  naive: time('timestamp', [...INSTANTS, ...OLD_AND_NEW], UNUSUAL, asTimestamp),
  zoned: time('timestamptz', [...INSTANTS, ...OLD_AND_NEW], UNUSUAL, asTimestamp),
};

export const ROW_COUNT = 48;
const NAMES = Object.keys(COLUMNS);

/** Makes a table from `base` with further columns, whose values come from `n`. */
const keyed = (columns, values, primaryKey) => (table) => `CREATE TABLE ${table} (LIKE base, ${columns}, ${primaryKey});
  INSERT INTO ${table} SELECT *, ${values} FROM base`;
const simpleKey = (type, value) => keyed(`k ${type}`, `(${value})::${type}`, 'PRIMARY KEY (k)');
const inheriting = (constraint) => (table) => `CREATE TABLE ${table} (LIKE base, k int PRIMARY KEY);
  CREATE TABLE ${table}_a (${constraint}) INHERITS (${table}); CREATE TABLE ${table}_b (${constraint}) INHERITS (${table});
  INSERT INTO ${table}_a SELECT *, n / ${constraint ? 2 : 6} FROM base WHERE n % 2 = 0;
  INSERT INTO ${table}_b SELECT *, n / ${constraint ? 2 : 6} FROM base WHERE n % 2 = 1`;
const MIXED_CASE = "(ARRAY['a', 'B', 'é.', '~1'])[n % 4 + 1]";

/** For each shape, the SQL that makes its table from `base`. With `hasIds`, no two rows share an id. */
export const KEY_SHAPES = {
  integer: { create: simpleKey('int', '100 - n'), hasIds: true },
  text: { create: simpleKey('text', `${MIXED_CASE} || n`), hasIds: true },
  char: { create: simpleKey('char(8)', `${MIXED_CASE} || n`), hasIds: true },
  citext: { create: simpleKey('citext', `${MIXED_CASE} || n`), hasIds: true },
  uuid: { create: simpleKey('uuid', 'md5(n::text)'), hasIds: true },
  instant: {
    create: simpleKey('timestamptz', "'2020-01-01'::timestamptz + n * interval '1 microsecond'"),
    hasIds: true,
  },
  composite: {
    create: keyed('a text, b int, c date', `${MIXED_CASE}, n / 8, date '2020-01-01' + n % 8`, 'PRIMARY KEY (a, b, c)'),
    hasIds: true,
  },
  including: { create: keyed('k int', '-n', 'PRIMARY KEY (k) INCLUDE (word)'), hasIds: true },
  partitioned: {
    create: (table) => `CREATE TABLE ${table} (LIKE base, part int, PRIMARY KEY (part, n)) PARTITION BY LIST (part);
      CREATE TABLE ${table}_a PARTITION OF ${table} FOR VALUES IN (0); CREATE TABLE ${table}_b PARTITION OF ${table} DEFAULT;
      INSERT INTO ${table} SELECT *, n % 3 FROM base`,
    hasIds: true,
  },
  keyless: { create: (table) => `CREATE TABLE ${table} AS TABLE base`, hasIds: true },
  view: { create: (table) => `CREATE VIEW ${table} AS TABLE base`, hasIds: true },
  repeating: {
    create: (table) => `CREATE VIEW ${table} AS SELECT *, nullif(n % 5, 0) k FROM base`,
    using: 'using unique k',
  },
  inherited: { create: inheriting('PRIMARY KEY (k)') },
  loosely_inherited: { create: inheriting('') },
};

/** The SQL for `base`, whose rows are told apart by `n`, and for a table of each key shape with the same rows. */
export function tablesSql(seed) {
  const cells = NAMES.map((name) =>
    fc.option(fc.constantFrom(...COLUMNS[name].values).map(quoted), { nil: 'NULL', freq: 6 }),
  );
  const rows = fc.sample(fc.tuple(...cells), { seed, numRuns: ROW_COUNT, unbiased: true });
  return `CREATE EXTENSION citext; CREATE TYPE mood AS ENUM ('sad', 'OK', 'glad'); CREATE DOMAIN feeling AS mood;
    CREATE DOMAIN label AS varchar(9);
    CREATE COLLATION loose (provider = icu, locale = 'und-u-ks-level1', deterministic = false);
    CREATE TABLE base (n int, geom geometry(Point, 4326), ${NAMES.map((name) => `"${name}" ${COLUMNS[name].type}`)});
    INSERT INTO base VALUES ${rows.map((row, n) => `(${n}, 'POINT(${n} 1)', ${row})`)};
    ${Object.entries(KEY_SHAPES)
      .map(([table, { create }]) => create(`t_${table}`))
      .join(';\n')}`;
}

function testsOf(name) {
  const { literals, plain, isText, equals } = COLUMNS[name];
  const column = `"${name}"`;
  const literal = fc.constantFrom(...literals);
  const isEqual = ({ sql }) => equals?.(column, sql) ?? `${plain(column)} = ${sql}`;
  const orders = name === 'flag' ? [] : ['<', '<=', '>', '>='];
  const tests = [
    literal.map((value) => ({ cql: `${column} = ${value.cql}`, sql: isEqual(value) })),
    literal.map((value) => ({ cql: `${column} <> ${value.cql}`, sql: `NOT (${isEqual(value)})` })),
    ...orders.map((op) =>
      literal.map(({ cql, sql }) => ({ cql: `${column} ${op} ${cql}`, sql: `${plain(column)} ${op} ${sql}` })),
    ),
    fc.array(literal, { minLength: 1, maxLength: 4 }).map((list) => ({
      cql: `${column} IN (${list.map(({ cql }) => cql)})`,
      sql: list.map(isEqual).join(' OR '),
    })),
    fc.constant({ cql: `${column} IS NULL`, sql: `${column} IS NULL` }),
  ];
  const pattern = fc.constantFrom("'a%'", "'%b'", "'_'", "'A_'", "'%0%'", String.raw`'a\%'`);
  const like = pattern.map((sql) => ({ cql: `${column} LIKE ${sql}`, sql: `${plain(column)} LIKE ${sql}` }));
  return fc.oneof(...tests, ...(isText ? [like] : []));
}

const test = fc.oneof(...NAMES.map(testsOf));
const negated = test.map(({ cql, sql }) => ({ cql: `NOT (${cql})`, sql: `NOT (${sql})` }));
const joined = fc.tuple(test, fc.constantFrom('AND', 'OR'), negated).map(([first, op, second]) => ({
  cql: `(${first.cql}) ${op} ${second.cql}`,
  sql: `(${first.sql}) ${op} ${second.sql}`,
}));
export const randomFilter = fc.oneof(test, test, negated, joined);

const sortKey = fc.record({ name: fc.constantFrom(...NAMES), isDescending: fc.boolean() });
export const randomSort = fc.uniqueArray(sortKey, { maxLength: 2, selector: ({ name }) => name }).map((keys) => ({
  sortby: keys.map(({ name, isDescending }) => (isDescending ? `-${name}` : name)).join(','),
  sql: keys
    .map(({ name, isDescending }) => COLUMNS[name].plain(`"${name}"`) + (isDescending ? ' DESC' : ''))
    .join(', '),
}));

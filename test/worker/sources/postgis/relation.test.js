import { deepStrictEqual } from 'node:assert/strict';
import fc from 'fast-check';
import t from 'tap';
import { parseData } from '../../../../dist/src/worker/sources/postgis/describe/relation.js';

const bare = fc.constantFrom('geom', 'Id', 'from_id', 'using_x', 'å1').map((name) => ({ name, sql: name }));
const quoted = fc
  .string({ unit: fc.constantFrom('a', ' ', '"', '.', '(', ' from '), minLength: 1 })
  .map((name) => ({ name, sql: `"${name.replaceAll('"', '""')}"` }));
const identifier = fc.oneof(bare, quoted);

const table = fc
  .tuple(fc.array(identifier, { minLength: 1, maxLength: 2 }), fc.constantFrom('', ' t', ' AS t'))
  .map(([parts, alias]) => {
    const name = parts.map(({ sql }) => sql).join('.');
    return { text: name + alias, from: name + alias, name };
  });
const JOIN = '(select * from a join b using (id))';
const subquery = fc.constantFrom({ text: JOIN, from: `${JOIN} AS subquery` }, { text: `${JOIN} q`, from: `${JOIN} q` });

t.test("MapServer's form of DATA reads back", async (t) => {
  const parts = fc.record({
    geometry: identifier,
    source: fc.oneof(table, subquery),
    unique: fc.option(identifier, { nil: undefined }),
    srid: fc.constantFrom(undefined, 0, 4326),
    isSridFirst: fc.boolean(),
    space: fc.constantFrom(' ', '\n  '),
    ending: fc.constantFrom('', ';', ' ; ', " -- it's using unique x", '; /* a */ -- b\n'),
  });
  const readsBack = ({ geometry, source, unique, srid, isSridFirst, space, ending }) => {
    const clauses = [];
    if (unique) clauses.push(`USING UNIQUE ${unique.sql}`);
    if (srid !== undefined) clauses.push(`using srid=${srid}`);
    if (isSridFirst) clauses.reverse();
    const found = parseData([geometry.sql, 'FROM', source.text, ...clauses].join(space) + ending);
    deepStrictEqual(found, {
      from: source.from,
      name: source.name,
      geometry: geometry.name,
      unique: unique?.name,
      srid,
    });
  };
  t.doesNotThrow(() => fc.assert(fc.property(parts, readsBack), { seed: 1, numRuns: 1000 }));
});

t.test('other forms', async (t) => {
  t.equal(parseData('geom from roads using srid=-1').srid, 0);
  t.strictSame(parseData("SELECT '--;'; -- one;"), { from: "(SELECT '--;') AS subquery" });
  t.equal(parseData('geom from roads -- all\n using unique id /* a */ using srid=4326').name, 'roads');
  t.equal(parseData('public.roads(geom)'), undefined);
});

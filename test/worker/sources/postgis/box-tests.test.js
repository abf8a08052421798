import { strictEqual } from 'node:assert/strict';
import fc from 'fast-check';
import t from 'tap';
import { movesBox, withoutBoxTests } from '../../../../dist/src/worker/sources/postgis/describe/box-tests.js';

const squeezed = (sql) => sql.replace(/\s+/g, '');

const box = fc.letrec((tie) => ({
  box: fc.oneof(
    { maxDepth: 3 },
    fc.constantFrom('!BOX!', '!box!'),
    tie('box').map((inner) => `ST_Transform(${inner}, 4326)`),
    tie('box').map((inner) => `public.st_expand( ${inner} , least(1, 2))`),
    tie('box').map((inner) => `${inner}::geography`),
    tie('box').map((inner) => `${inner} :: geometry(Polygon, 4326)`),
    tie('box').map((inner) => `CAST(${inner} AS box2d)`),
    tie('box').map((inner) => `(select ${inner})`),
    tie('box').map((inner) => `(${inner})`),
  ),
})).box;
const geometry = fc.constantFrom(
  'geom',
  't.geom',
  '"a b"."g)"',
  'ST_Buffer(geom, 1)',
  '(geom)',
  'geog::geometry',
  'gé$',
);
const present = (sql) => `((${sql}) IS NOT NULL)`;
const test = fc
  .tuple(geometry, box)
  .chain(([tested, itsBox]) =>
    fc.constantFrom(
      [`${tested} && ${itsBox}`, `${tested} IS NOT NULL`],
      [`${tested}@${itsBox}`, `${tested} IS NOT NULL`],
      [`${itsBox} /* , ( */ && ${tested}`, present(tested)],
      [`ST_Intersects(${tested}, ${itsBox})`, present(tested)],
      [`st_dwithin (${itsBox},${tested}, 5)`, present(tested)],
      [`ST_Contains(${itsBox}, ${tested})`, present(tested)],
    ),
  );

t.test('a test against the box becomes one for any geometry, and the rest stays', async (t) => {
  const before = fc.constantFrom(
    '',
    'where ',
    "where a = '(!BOX! &&' and ",
    'where not ',
    '-- geom && !BOX!\n',
    'on (x or ',
  );
  const after = fc.constantFrom('', ')', ' and b > 1', ' order by 1) q');
  const property = fc.property(before, fc.array(test, { minLength: 1, maxLength: 3 }), after, (start, tests, end) => {
    const sqlOf = (side) => start + tests.map((pair) => pair[side]).join(' or ') + end;
    strictEqual(squeezed(withoutBoxTests(sqlOf(0))), squeezed(sqlOf(1)));
  });
  t.doesNotThrow(() => fc.assert(property, { seed: 1, numRuns: 2000 }));
});

t.test('other uses of the box stay', async (t) => {
  const others = [
    'ST_Intersection(geom, !BOX!)',
    'ST_Contains(geom, !BOX!)',
    'geom && f(!BOX!)',
    'geom ~ !BOX!',
    'geom && (!BOX! + 1)',
    '!BOX! && a[1]',
    'ST_Intersects(geom, !BOX!',
  ];
  for (const sql of others) t.equal(withoutBoxTests(sql), sql);
});

t.test('any text is read without an error', async (t) => {
  const pieces = fc.constantFrom(
    '!BOX!',
    '(',
    ')',
    ',',
    '&&',
    ' ',
    'ST_Intersects',
    'g',
    "'",
    '"',
    '::',
    '[',
    '--',
    '\n',
  );
  const property = fc.property(
    fc.array(pieces, { maxLength: 14 }),
    (parts) => typeof withoutBoxTests(parts.join('')) === 'string',
  );
  t.doesNotThrow(() => fc.assert(property, { seed: 2, numRuns: 5000 }));
});

t.test('a box that is moved is told from one beside a move', async (t) => {
  t.equal(movesBox('geom && ST_Expand(ST_Transform(!BOX!, 4326), 1)'), true);
  t.equal(movesBox('ST_Transform(geom, 4326) && !BOX!'), false);
});

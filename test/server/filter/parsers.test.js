// No input may get a parser to do anything but accept it or answer 400.
import fc from 'fast-check';
import t from 'tap';
import { intoName, intoSql } from '../../../dist/src/server/catalog/substitution.js';
import { bindFilter } from '../../../dist/src/server/filter/bind.js';
import { parseCql2Json } from '../../../dist/src/server/filter/cql2/json.js';
import { parseCql2Text, parseEcql } from '../../../dist/src/server/filter/cql2/text.js';
import { parseFes } from '../../../dist/src/server/filter/fes/parse.js';
import { parseMapfileExpression } from '../../../dist/src/server/filter/mapfile/expression.js';
import { ServiceError } from '../../../dist/src/shared/errors.js';
import { parseXml } from '../../../dist/src/shared/xml-parse.js';

const limits = { maxNesting: 30, maxFilterTerms: 100, maxVertices: 20 };
const options = { limits, locator: 'filter', ids: () => ({ kind: 'literal', type: 'boolean', value: true }) };
const TYPES = { n: 'integer', s: 'text', d: 'date', t: 'datetime', j: 'json' };

function scope(name) {
  if (name === 'g') return { kind: 'geometry' };
  return Object.hasOwn(TYPES, name) ? { kind: 'column', column: { name, type: TYPES[name] } } : undefined;
}

const logical = (text, values = []) => parseMapfileExpression({ form: 'logical', text }, undefined, new Map(values));

/** Only a 400 may come of any input, and some of the inputs must get through. */
function onlyRefuses(t, input, parse) {
  let passed = 0;
  const holds = (value) => {
    try {
      bindFilter(parse(value), scope, 'filter');
      passed++;
    } catch (error) {
      if (!(error instanceof ServiceError) || error.status !== 400) throw error;
    }
  };
  fc.assert(fc.property(input, holds), { seed: 2, numRuns: 4000 });
  t.ok(passed > 0);
}

/** Generates short runs of these words, with some random text among them. */
const soup = (words) =>
  fc
    .array(fc.oneof({ arbitrary: fc.constantFrom(...words.split(/\s+/)), weight: 20 }, fc.string()), { maxLength: 8 })
    .map((parts) => parts.join(' '));
const CQL = `n s d t j g 1 -2.5 1e999 'a' '2020-01-01' "s" ( ) , = < + ^ AND OR NOT IN LIKE BETWEEN IS NULL TRUE n=1 s='a' DATE(
  INTERVAL( T_AFTER( A_CONTAINS( S_WITHIN(g, POINT( BBOX( DWITHIN(g, casei( constructor( DURING 2020-01-01T00:00:00Z / ; SRID=1;`;

t.test('CQL2 text', async (t) => onlyRefuses(t, soup(CQL), (text) => parseCql2Text(text, options)));
t.test('ECQL', async (t) => onlyRefuses(t, soup(CQL), (text) => parseEcql(text, options)[0]));
t.test('mapfile expressions', async (t) => {
  onlyRefuses(
    t,
    soup(
      `[n] "[s]" '[s]' [shape] 1 "a" \`2020\` %v% ( ) = ~ ~* /a/ /( IN && || ! - + ^ [n]=1 length( fromText( , round(`,
    ),
    logical,
  );
});

t.test('CQL2 JSON', async (t) => {
  const names = fc.constantFrom(
    ...'and or not = < like in between isNull + s_intersects t_during a_overlaps casei __proto__'.split(' '),
  );
  const { node } = fc.letrec((tie) => ({
    node: fc.oneof(
      { depthSize: 'small' },
      fc.constantFrom(
        1,
        'a',
        true,
        null,
        { property: 'n' },
        { property: 'g' },
        { date: '2020-01-01' },
        { bbox: [0, 0, 1, 1] },
        { interval: ['..', 1] },
      ),
      fc.record({ op: names, args: fc.array(tie('node'), { maxLength: 3 }) }),
      fc.record({
        type: fc.constantFrom('Point', 'Polygon', 'GeometryCollection'),
        coordinates: fc.jsonValue(),
        geometries: fc.jsonValue(),
      }),
      fc.jsonValue(),
    ),
  }));
  onlyRefuses(t, node, (value) => parseCql2Json(JSON.stringify(value), options));
});

t.test('Filter Encoding', async (t) => {
  const names =
    `And Or Not PropertyIsEqualTo PropertyIsLike PropertyIsBetween LowerBoundary PropertyIsNull BBOX DWithin Distance During
    TimePeriod beginPosition Polygon exterior LinearRing posList Point pos coordinates Envelope Function Add ResourceId Literal`.split(
      /\s+/,
    );
  const leaves = [
    '<ValueReference>n</ValueReference>',
    '<Literal>1</Literal>',
    '<PropertyName>g</PropertyName>',
    '1 2 3 4',
    '<',
    '&x;',
  ];
  const attributes = fc.constantFrom('', 'wildCard="*"', 'srsName="x"', 'srsDimension="0"', 'name="abs"', 'rid="a.1"');
  const { element } = fc.letrec((tie) => ({
    element: fc.oneof(
      { depthSize: 'small' },
      fc.constantFrom(...leaves),
      fc
        .tuple(fc.constantFrom(...names), attributes, fc.array(tie('element'), { maxLength: 3 }))
        .map(([name, own, parts]) => `<${name} ${own}>${parts.join('')}</${name}>`),
    ),
  }));
  onlyRefuses(t, element, (xml) =>
    parseFes(parseXml(`<Filter>${xml}</Filter>`, { ...limits, locator: 'filter' }), options),
  );
});

t.test('a syntax error gives the position and what was expected', async (t) => {
  t.throws(() => parseCql2Text('n = AND s', options), /At position 5: expected a property or a value, but found 'AND'/);
  t.throws(() => parseCql2Text("s = 'open", options), /At position 5: expected a closing quote/);
  t.throws(
    () => parseCql2Json('{"op":"not","args":[{"op":"=","args":[1]}]}', options),
    /At \/args\/0: = takes 2 arguments/,
  );
});

t.test('limits name their setting', async (t) => {
  t.throws(() => parseCql2Text(`${'('.repeat(9999)}n=1`, options), /max-nesting/);
  t.throws(() => parseCql2Text(`n IN (${Array(200).fill(1)})`, options), /max-filter-terms/);
  t.throws(() => parseCql2Text(`S_WITHIN(g, LINESTRING(${Array(30).fill('1 1')}))`, options), /max-vertices/);
});

t.test('a substituted value cannot change the shape of a query', async (t) => {
  const holds = (value) => {
    t.strictSame(logical('"[s]" = "%v%"', [['v', value]]).right, { kind: 'literal', type: 'text', value });
    const sql = intoSql("a = '%v%' AND b = 1", new Map([['v', value.replaceAll('\\', '')]]));
    t.equal(sql.replace(/'(?:[^']|'')*'/, '?'), 'a = ? AND b = 1');
  };
  fc.assert(fc.property(fc.string({ unit: fc.constantFrom(...`'"[]s) OR-;\\%$&`) }), holds), { seed: 3, numRuns: 40 });
  t.equal(intoSql('a = 1 -%v%', new Map([['v', '-1']])), 'a = 1 - -1');
  t.throws(() => intoSql('a = %v%', new Map([['v', '1 OR 1=1']])), /a number, a list of numbers or one word/);
  t.throws(() => intoName('data/%v%.shp', new Map([['v', '../other']])), /letters, digits/);
});

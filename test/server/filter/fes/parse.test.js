import t from 'tap';
import { fes, readsAs, refuses, spell } from '../../../support/filter-trees.js';

const NAME = '<ValueReference>name</ValueReference>';
const ONE = '<Literal>1</Literal>';
const POINT = '<Point><pos>1 2</pos></Point>';
const IS_NULL = `<PropertyIsNull>${NAME}</PropertyIsNull>`;

t.test('comparisons and arithmetic', async (t) => {
  readsAs(t, fes, {
    [`<propertyislessthan>${NAME}<Div>${ONE}<Add>${NAME}${ONE}</Add></Div></propertyislessthan>`]:
      "name < ('1' / (name + '1'))",
    [`<PropertyIsEqualTo matchCase="false">${NAME}${ONE}</PropertyIsEqualTo>`]: "casei(name) = casei('1')",
    [`<PropertyIsBetween>${NAME}<LowerBoundary>${ONE}</LowerBoundary><UpperBoundary> 5 </UpperBoundary></PropertyIsBetween>`]:
      "(name >= '1' and name <= '5')",
    [`<Not><PropertyIsNil>${NAME}</PropertyIsNil></Not>`]: 'not(isNull(name))',
  });
});

t.test('ids', async (t) => {
  const id = '<ValueReference>ms:roads/@gml:id</ValueReference>';
  readsAs(t, fes, {
    '<FeatureId fid="a.1"/><GmlObjectId gml:id="a.2"/><ResourceId rid="a.3"/>': "id in ['a.1', 'a.2', 'a.3']",
    [`<And><ResourceId rid="a.1"/>${IS_NULL}<ResourceId rid="a.2"/></And>`]: "(id in ['a.1', 'a.2'] and isNull(name))",
    [`<PropertyIsEqualTo>${id}${ONE}</PropertyIsEqualTo>`]: "id in ['1']",
    [`<PropertyIsNotEqualTo>${id}${ONE}</PropertyIsNotEqualTo>`]: "not(id in ['1'])",
  });
});

t.test('a chain of Or is flat and in order, however deep it is written', async (t) => {
  const names = Array.from({ length: 60 }, (_, i) => `p${i}`);
  const tests = names.map((name) => `<PropertyIsNull><PropertyName>${name}</PropertyName></PropertyIsNull>`);
  const chain = tests.reduce((earlier, test) => `<Or>${earlier}${test}</Or>`);
  t.equal(spell(fes(chain)), `(${names.map((name) => `isNull(${name})`).join(' or ')})`);
});

t.test('only the declared characters of a pattern are special', async (t) => {
  const marks = 'wildCard="*" singleChar="." escapeChar="!"';
  const patternOf = (text) =>
    fes(`<PropertyIsLike ${marks}>${NAME}<Literal>${text}</Literal></PropertyIsLike>`).pattern;
  readsAs(t, patternOf, {
    'a*b.c': "'a%b_c'",
    'a!*b!.c!!': "'a*b.c!'",
    '5%_\\': String.raw`'5\%\_\\'`,
    'wow!': "'wow!'",
  });
});

t.test('in a spatial operator, any name or none means the geometry', async (t) => {
  readsAs(t, fes, {
    [`<Intersect>${NAME}${POINT}</Intersect>`]: 'intersects(GEOMETRY, Point[1,2])',
    [`<Contains>${POINT}${NAME}</Contains>`]: 'contains(Point[1,2], GEOMETRY)',
    [`<DWithin>${POINT}<Distance>3</Distance></DWithin>`]: 'dwithin(GEOMETRY, Point[1,2], 3 crs)',
  });
});

t.test('units of distance', async (t) => {
  const distanceIn = (unit) => fes(`<DWithin>${POINT}<Distance units="${unit}">2</Distance></DWithin>`);
  readsAs(t, distanceIn, {
    Kilometres: 'dwithin(GEOMETRY, Point[1,2], 2000 metre)',
    'urn:ogc:def:uom:EPSG::9002': 'dwithin(GEOMETRY, Point[1,2], 0.6096 metre)',
    'units.xml#nautical_mile': 'dwithin(GEOMETRY, Point[1,2], 3704 metre)',
    deg: 'dwithin(GEOMETRY, Point[1,2], 2 degree)',
  });
  refuses(t, distanceIn, { furlong: "The unit 'furlong' is unknown: use m, km, ft, mi, nmi or deg." });
});

t.test('the spellings of a time', async (t) => {
  const during = (time) => fes(`<During>${NAME}${time}</During>`);
  const period = (content) => `<TimePeriod>${content}</TimePeriod>`;
  const instant = (time) => `<TimeInstant><timePosition>${time}</timePosition></TimeInstant>`;
  const begin = '<beginPosition>2024-01-31</beginPosition>';
  const expected = '(name >= datetime:2024-01-31T00:00:00.000000Z and name <= datetime:2024-02-29T00:00:00.000000Z)';
  readsAs(t, during, {
    [period(`<begin>${instant('2024-01-31')}</begin><end>${instant('2024-02-29T01:00+01:00')}</end>`)]: expected,
    [period(`${begin}<duration>P1M</duration>`)]: expected,
    '<Literal>2024</Literal>': '(name >= datetime:2024 and name <= datetime:2024)',
  });
  refuses(t, during, {
    [period('')]: 'A TimePeriod needs its begin.',
    [period(begin)]: 'A TimePeriod needs its end.',
    [period(`${begin}<endPosition>2023</endPosition>`)]: 'The TimePeriod ends before it begins.',
    [instant('noon')]: "'noon' is not an ISO 8601 time, such as 2024-05-17T09:30:00Z.",
    '<TimeInstant/>': 'A TimeInstant needs a timePosition.',
  });

  const before = Date.now();
  const now = fes(`<Before>${NAME}<TimeInstant><timePosition indeterminatePosition="now"/></TimeInstant></Before>`);
  const time = Date.parse(now.right.value);
  t.ok(before <= time && time <= Date.now());
});

t.test('a wrong filter says what is wrong', async (t) => {
  refuses(t, fes, {
    '': 'Filter is empty.',
    '<Or/>': 'Or is empty.',
    [IS_NULL + IS_NULL]: 'Filter takes one operator: join several with And or Or.',
    '<Near/>': "The filter operator 'Near' is unknown.",
    '<ResourceId/>': 'ResourceId names no feature.',
    '<Function/>': 'A Function needs a name.',
    [`<PropertyIsEqualTo>${NAME}</PropertyIsEqualTo>`]: 'PropertyIsEqualTo takes 2 operands, not 1.',
    '<PropertyIsNull><PropertyName/></PropertyIsNull>': 'PropertyName is empty.',
    [`<PropertyIsLike>${NAME}${ONE}</PropertyIsLike>`]: 'PropertyIsLike needs the attribute wildCard.',
    [`<PropertyIsLike>${NAME}${NAME}</PropertyIsLike>`]: 'The pattern of PropertyIsLike must be a Literal.',
    [`<PropertyIsBetween>${NAME}${ONE}${ONE}</PropertyIsBetween>`]: 'PropertyIsBetween needs its LowerBoundary.',
    [`<Within>${NAME}</Within>`]: 'Within takes a property and a geometry.',
    [`<Beyond>${POINT}</Beyond>`]: 'Beyond needs a Distance.',
    [`<Beyond>${POINT}<Distance>far</Distance></Beyond>`]: "The Distance 'far' is not a number.",
    [`<Beyond>${POINT}<Distance>-1</Distance></Beyond>`]: 'A distance cannot be negative.',
    [`<Beyond>${POINT}<Distance uom="km">1e308</Distance></Beyond>`]: 'The distance is too large.',
  });
});

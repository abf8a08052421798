// Random filters, each as CQL2 text, as CQL2 JSON, as Filter Encoding, and as a plain function of a row.
import fc from 'fast-check';

const WORDS = ['ash', 'Ash', 'Åse', 'birch', "o'ak", '50%', 'a_b', 'Zed', 'élan'];
const DAYS = ['1999-12-31', '2020-02-29', '2021-01-01'];

/** Each has a small square, whose corners are whole numbers. */
export const ROWS = Array.from({ length: 60 }, (_, at) => ({
  code: at + 1,
  n: at % 7 === 0 ? null : ((at * 5) % 13) - 4,
  r: at % 9 === 0 ? null : ((at * 3) % 11) / 4,
  s: WORDS[at % 9],
  d: at % 5 === 0 ? null : DAYS[at % 3],
  box: at % 11 === 10 ? null : [at % 10, Math.floor(at / 10), (at % 10) + 1, Math.floor(at / 10) + 1],
}));

export const ring = ([west, south, east, north]) =>
  `POLYGON ((${west} ${south},${west} ${north},${east} ${north},${east} ${south},${west} ${south}))`;
export const order = (a, b) => (typeof a === 'string' ? Buffer.compare(Buffer.from(a), Buffer.from(b)) : a - b);

const FES = { '=': 'EqualTo', '<>': 'NotEqualTo', '<': 'LessThan', '>=': 'GreaterThanOrEqualTo' };
const holds = (op, sign) => ({ '=': sign === 0, '<>': sign !== 0, '<': sign < 0, '>=': sign >= 0 })[op];

/** A value of the column `name` as CQL2 text. */
function spelled(name, value) {
  if (name === 'd') return `DATE('${value}')`;
  return name === 's' ? `'${value.replace("'", "''")}'` : value;
}

const inJson = (name, value) => (name === 'd' ? { date: value } : value);
const operands = (name, value) => `<ValueReference>${name}</ValueReference><Literal>${value}</Literal>`;
/** A test of null is null, as in SQL. */
const known = (value, test) => (value === null ? null : test(value));

const operator = fc.constantFrom(...Object.keys(FES));
const valued = fc.oneof(
  fc.tuple(fc.constant('n'), fc.integer({ min: -5, max: 9 })),
  fc.tuple(
    fc.constant('r'),
    fc.integer({ min: 0, max: 10 }).map((value) => value / 4),
  ),
  fc.tuple(fc.constant('s'), fc.constantFrom(...WORDS)),
  fc.tuple(fc.constant('d'), fc.constantFrom(...DAYS)),
);

const comparison = fc.tuple(valued, operator).map(([[name, value], op]) => ({
  text: `${name} ${op} ${spelled(name, value)}`,
  json: { op, args: [{ property: name }, inJson(name, value)] },
  fes: `<PropertyIs${FES[op]}>${operands(name, value)}</PropertyIs${FES[op]}>`,
  test: (row) => known(row[name], (own) => holds(op, order(own, value))),
}));

const membership = fc
  .array(fc.integer({ min: -5, max: 9 }), { minLength: 2, maxLength: 20, size: 'max' })
  .map((list) => ({
    text: `n IN (${list})`,
    json: { op: 'in', args: [{ property: 'n' }, list] },
    fes: `<Or>${list.map((value) => `<PropertyIsEqualTo>${operands('n', value)}</PropertyIsEqualTo>`).join('')}</Or>`,
    test: (row) => known(row.n, (own) => list.includes(own)),
  }));

const nullTest = fc.constantFrom('n', 'r', 'd').map((name) => ({
  text: `${name} IS NULL`,
  json: { op: 'isNull', args: [{ property: name }] },
  fes: `<PropertyIsNull><ValueReference>${name}</ValueReference></PropertyIsNull>`,
  test: (row) => row[name] === null,
}));

const WILDCARDS = { '%': '.*', _: '.' };
const like = fc
  .tuple(fc.constantFrom('a%', '%h', '_s_', '%\\%', 'a\\_b', 'å%', '%'), fc.boolean())
  .map(([pattern, folds]) => {
    const source = pattern.replace(/\\?./g, (part) => WILDCARDS[part] ?? part.at(-1));
    const regex = new RegExp(`^${source}$`, folds ? 'iu' : 'u');
    const fold = (node) => (folds ? { op: 'casei', args: [node] } : node);
    return {
      text: folds ? `CASEI(s) LIKE CASEI('${pattern}')` : `s LIKE '${pattern}'`,
      json: { op: 'like', args: [fold({ property: 's' }), fold(pattern)] },
      fes: `<PropertyIsLike wildCard="%" singleChar="_" escapeChar="\\" matchCase="${!folds}">${operands('s', pattern)}</PropertyIsLike>`,
      test: (row) => regex.test(row.s),
    };
  });

const arithmetic = fc
  .tuple(fc.constantFrom(['+', 'Add'], ['*', 'Mul'], ['/', 'Div']), operator)
  .map(([[sign, name], op]) => ({
    text: `n ${sign} r ${op} 2`,
    json: { op, args: [{ op: sign, args: [{ property: 'n' }, { property: 'r' }] }, 2] },
    fes: `<PropertyIs${FES[op]}><${name}><ValueReference>n</ValueReference><ValueReference>r</ValueReference></${name}><Literal>2</Literal></PropertyIs${FES[op]}>`,
    test({ n, r }) {
      if (n === null || r === null || (sign === '/' && r === 0)) return null;
      const results = { '+': n + r, '*': n * r, '/': n / r };
      return holds(op, results[sign] - 2);
    },
  }));

// Relations between two boxes, each [west, south, east, north].
const meets = (a, b) => a[0] <= b[2] && a[2] >= b[0] && a[1] <= b[3] && a[3] >= b[1];
const overlap = (a, b) => a[0] < b[2] && a[2] > b[0] && a[1] < b[3] && a[3] > b[1];
const inside = (a, b) => a[0] >= b[0] && a[1] >= b[1] && a[2] <= b[2] && a[3] <= b[3];
const RELATIONS = {
  Intersects: meets,
  Disjoint: (a, b) => !meets(a, b),
  Within: inside,
  Contains: (a, b) => inside(b, a),
  Equals: (a, b) => inside(a, b) && inside(b, a),
  Touches: (a, b) => meets(a, b) && !overlap(a, b),
  Overlaps: (a, b) => overlap(a, b) && !inside(a, b) && !inside(b, a),
};
const halves = (min, max) => fc.integer({ min, max }).map((value) => value / 2);
const spatial = fc
  .tuple(fc.constantFrom(...Object.keys(RELATIONS)), halves(0, 16), halves(0, 10), halves(1, 8))
  .map(([name, x, y, size]) => {
    const box = [x, y, x + size, y + size];
    const corners = `<lowerCorner>${y} ${x}</lowerCorner><upperCorner>${box[3]} ${box[2]}</upperCorner>`;
    return {
      text: `S_${name}(geom, ${ring(box)})`,
      json: { op: `s_${name.toLowerCase()}`, args: [{ property: 'geom' }, { bbox: box }] },
      fes: `<${name}><ValueReference>geom</ValueReference><Envelope>${corners}</Envelope></${name}>`,
      test: (row) => known(row.box, (own) => RELATIONS[name](own, box)),
    };
  });

function junction([name, a, b]) {
  const deciding = name === 'Or';
  const test = (row) => {
    const values = [a.test(row), b.test(row)];
    if (values.includes(deciding)) return deciding;
    return values.includes(null) ? null : !deciding;
  };
  return {
    text: `(${a.text} ${name} ${b.text})`,
    json: { op: name.toLowerCase(), args: [a.json, b.json] },
    fes: `<${name}>${a.fes}${b.fes}</${name}>`,
    test,
  };
}

const negation = ({ text, json, fes, test }) => ({
  text: `NOT (${text})`,
  json: { op: 'not', args: [json] },
  fes: `<Not>${fes}</Not>`,
  test: (row) => known(test(row), (value) => !value),
});

export const { filter } = fc.letrec((tie) => ({
  filter: fc.oneof(
    { maxDepth: 3 },
    {
      arbitrary: fc.oneof(comparison, comparison, membership, nullTest, like, arithmetic, spatial, spatial),
      weight: 3,
    },
    { arbitrary: fc.tuple(fc.constantFrom('And', 'Or'), tie('filter'), tie('filter')).map(junction), weight: 2 },
    tie('filter').map(negation),
  ),
}));

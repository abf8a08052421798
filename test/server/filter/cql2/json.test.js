import fc from 'fast-check';
import t from 'tap';
import { parseCql2Json } from '../../../../dist/src/server/filter/cql2/json.js';
import { parseCql2Text } from '../../../../dist/src/server/filter/cql2/text.js';
import { OPTIONS, readsAs, refusalOf, refuses } from '../../../support/filter-trees.js';

const read = (text) => parseCql2Json(text, OPTIONS);

/** Generates an operation in both encodings. `spell` is given the text of each argument. */
function operation(names, args, spell) {
  return fc.tuple(fc.constantFrom(...names), ...args).map(([op, ...parts]) => ({
    json: { op, args: parts.map((part) => part.json) },
    text: `(${spell(op, ...parts.map((part) => part.text))})`,
  }));
}

const infix = (op, left, right) => `${left} ${op} ${right}`;
const prefix = (op, ...args) => `${op}(${args})`;
const awkwardText = fc.string({ unit: fc.constantFrom(...`a'" (%é,`) });

const { condition } = fc.letrec((tie) => ({
  value: fc.oneof(
    { maxDepth: 2 },
    fc.integer().map((number) => ({ json: number / 4, text: String(number / 4) })),
    awkwardText.map((text) => ({ json: text, text: `'${text.replaceAll("'", "''")}'` })),
    awkwardText.map((name) => ({ json: { property: name }, text: `"${name.replaceAll('"', '""')}"` })),
    fc.constant({ json: { date: '2024-05-17' }, text: "DATE('2024-05-17')" }),
    operation(['+', '-', '*', '/', 'div', '%', '^'], [tie('value'), tie('value')], infix),
    operation(['casei', 'abs'], [tie('value')], prefix),
  ),
  list: fc.array(tie('value'), { maxLength: 3 }).map((items) => ({
    json: items.map((item) => item.json),
    text: `(${items.map((item) => item.text)})`,
  })),
  condition: fc.oneof(
    { maxDepth: 2 },
    operation(['=', '<>', '<', '<=', '>', '>=', 'like'], [tie('value'), tie('value')], infix),
    operation(['in'], [tie('value'), tie('list')], infix),
    operation(['isNull'], [tie('value')], (_, value) => `${value} IS NULL`),
    operation(['between'], Array(3).fill(tie('value')), (op, value, low, high) => `${value} ${op} ${low} AND ${high}`),
    operation(['and', 'or'], [tie('condition'), tie('condition')], infix),
    operation(['not'], [tie('condition')], prefix),
  ),
}));

t.test('JSON and text give the same tree', async (t) => {
  for (const { json, text } of fc.sample(condition, { seed: 1, numRuns: 200 })) {
    t.strictSame(read(JSON.stringify(json)), parseCql2Text(text, OPTIONS), text);
  }
});

t.test('long numbers keep their digits', async (t) => {
  readsAs(t, read, {
    '[-9007199254740993, "9007199254740993", 0.5, null, false]':
      "[-9007199254740993, '9007199254740993', 0.5, null, false]",
  });
});

t.test('a mistake is reported with its JSON pointer', async (t) => {
  refuses(t, read, {
    '{"op":"and","args":[]}': 'and takes 1 argument, not 0.',
    '{"op":"not"}': "The operator 'not' needs a list of args.",
    '{"op":"in","args":[1,2]}': 'in needs a list.',
    '{"op":"in","args":[1,[2,1e999]]}': 'At /args/1/1: Expected a finite number.',
    '{"op":"t_after","args":[1,{"interval":["..",{}]}]}':
      'At /args/1/interval/1: Expected an object with op, property, date, timestamp, interval or bbox, or a geometry.',
  });
  const message = refusalOf(() => read('{"op":'));
  t.match(message, /^The filter is not JSON: /);
});

// What the tests of the parsers share: options, a layer's names, and a short spelling of the filter tree.
import { bindFilter } from '../../dist/src/server/filter/bind.js';
import { parseFes } from '../../dist/src/server/filter/fes/parse.js';
import { ServiceError } from '../../dist/src/shared/errors.js';
import { parseXml } from '../../dist/src/shared/xml-parse.js';

const text = (value) => ({ kind: 'literal', type: 'text', value });

export const OPTIONS = {
  limits: { maxNesting: 30, maxFilterTerms: 100, maxVertices: 200 },
  locator: 'filter',
  ids: (ids) => ({ kind: 'in', value: { kind: 'property', name: 'id' }, list: ids.map(text) }),
};

const COLUMNS = [
  { name: 'id', type: 'long' },
  { name: 'count', type: 'integer' },
  { name: 'ratio', type: 'real' },
  { name: 'name', type: 'text' },
  { name: 'open', type: 'boolean' },
  { name: 'day', type: 'date' },
  { name: 'clock', type: 'time' },
  { name: 'seen', type: 'datetime' },
  { name: 'extra', type: 'json' },
  { name: 'sizes', type: 'json', itemType: 'integer' },
  { name: 'flags', type: 'json', itemType: 'boolean' },
  { name: 'tags', type: 'json', itemType: 'text' },
  { name: 'photo', type: 'binary' },
];

export function scope(name) {
  if (name === 'geom') return { kind: 'geometry' };
  if (name === 'country') return { kind: 'constant', value: 'NO' };
  const column = COLUMNS.find((candidate) => candidate.name === name);
  return column && { kind: 'column', column };
}

export const bound = (filter) => bindFilter(filter, scope, 'filter');

/** The tree for what a `Filter` element holds. */
export function fes(content, options = {}) {
  const element = parseXml(`<Filter>${content}</Filter>`, { locator: 'filter', maxNesting: 100 });
  return parseFes(element, { ...OPTIONS, ...options });
}

function spellLiteral({ type, value }) {
  if (type === 'null') return 'null';
  if (type === 'text') return `'${value}'`;
  return type === 'number' || type === 'boolean' ? String(value) : `${type}:${value}`;
}

const spellAll = (nodes, separator = ', ') => nodes.map(spell).join(separator);
const spellCrs = ({ crs }) => (crs ? `@${crs.id}` : '');

const SPELLINGS = {
  literal: spellLiteral,
  property: (node) => node.name,
  column: (node) => node.column.name,
  geometry: () => 'GEOMETRY',
  shape: (node) => `${node.shape.type}${JSON.stringify(node.shape.coordinates)}${spellCrs(node)}`,
  box: (node) => `box[${node.box}]${spellCrs(node)}`,
  array: (node) => `[${spellAll(node.items)}]`,
  call: (node) => `${node.name}(${spellAll(node.args)})`,
  arithmetic: (node) => `(${spell(node.left)} ${node.op} ${spell(node.right)})`,
  and: (node) => `(${spellAll(node.terms, ' and ')})`,
  or: (node) => `(${spellAll(node.terms, ' or ')})`,
  not: (node) => `not(${spell(node.term)})`,
  compare: (node) => `${spell(node.left)} ${node.op} ${spell(node.right)}`,
  in: (node) => `${spell(node.value)} in [${spellAll(node.list)}]`,
  isNull: (node) => `isNull(${spell(node.value)})`,
  like: (node) => `${spell(node.value)} like ${spell(node.pattern)}`,
  regex: (node) => `${spell(node.value)} ~ /${node.pattern}/${node.ignoreCase ? 'i' : ''}`,
  spatial: (node) => `${node.op}(${spellAll([node.left, node.right])})`,
  dwithin: (node) => `dwithin(${spellAll([node.left, node.right])}, ${node.distance} ${node.unit})`,
  arrayTest: (node) => `array_${node.op}(${spellAll([node.left, node.right])})`,
};

/** A tree on one line, with its grouping and the type of each literal in sight. */
export function spell(node) {
  return SPELLINGS[node.kind](node);
}

/** The message of the 400 that `read` throws; undefined if it throws nothing. */
export function refusalOf(read) {
  try {
    read();
    return undefined;
  } catch (error) {
    if (error instanceof ServiceError && error.status === 400) return error.message;
    throw error;
  }
}

/** Asserts that `read` turns each key of `cases` into the tree that its value spells. */
export function readsAs(t, read, cases) {
  for (const [input, expected] of Object.entries(cases)) t.equal(spell(read(input)), expected, input);
}

/** Asserts that `read` refuses each key of `cases` with its value for a message. */
export function refuses(t, read, cases) {
  for (const [input, expected] of Object.entries(cases)) {
    const message = refusalOf(() => read(input));
    t.equal(message, expected, input);
  }
}

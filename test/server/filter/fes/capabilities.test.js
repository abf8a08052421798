import t from 'tap';
import { FUNCTIONS } from '../../../../dist/src/server/filter/cql2/functions.js';
import { filterCapabilities } from '../../../../dist/src/server/filter/fes/capabilities.js';
import { parseXml } from '../../../../dist/src/shared/xml-parse.js';
import { fes, refusalOf } from '../../../support/filter-trees.js';

const descendantsOf = (element) => element.children.flatMap((child) => [child, ...descendantsOf(child)]);

/** The names that the elements with this tag hold, in an attribute or as text. */
function listed(version, tag) {
  const root = parseXml(String(filterCapabilities(version)), { locator: 'capabilities', maxNesting: 20 });
  const elements = descendantsOf(root).filter(({ name }) => name === tag);
  return elements.map(({ attributes, text }) => attributes.name ?? text);
}

t.test('each version lists every function', async (t) => {
  const names = FUNCTIONS.map(({ name }) => name);
  t.strictSame(listed('1.0', 'Function_Name'), names);
  t.strictSame(listed('1.1', 'FunctionName'), names);
  t.strictSame(listed('2.0', 'Function'), names);
});

t.test('the parser knows every operator that is listed', async (t) => {
  const isKnown = (name) => refusalOf(() => fes(`<${name}/>`)) !== `The filter operator '${name}' is unknown.`;
  t.equal(isKnown('Near'), false);
  for (const [tag, count] of Object.entries({ ComparisonOperator: 10, SpatialOperator: 11, TemporalOperator: 13 })) {
    const names = listed('2.0', tag);
    t.equal(names.length, count, tag);
    t.strictSame(names.filter(isKnown), names, tag);
  }
});

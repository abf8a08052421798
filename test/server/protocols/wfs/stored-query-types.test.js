import t from 'tap';
import { runsOn } from '../../../../dist/src/server/protocols/wfs/stored-query-types.js';
import { parseXml } from '../../../../dist/src/shared/xml-parse.js';

const LAYERS = [{ name: 'roads_2020' }, { name: 'old towns' }];

function runs(typeNames, returned = '') {
  const expression = `<QueryExpressionText returnFeatureTypes="${returned}"><Query typeNames="${typeNames}"/></QueryExpressionText>`;
  return runsOn(LAYERS, parseXml(`<Description>${expression}</Description>`, { locator: 'test', maxNesting: 9 }));
}

t.test('a fixed name must be that of a layer, whatever the query says it returns', async (t) => {
  for (const name of ['roads_2020', 'ms:ROADS_2020', 'old towns', 'old_towns']) t.equal(runs(name, 'typo'), true, name);
  for (const name of ['vault', 'ms:vault', 'roads_2020 vault']) t.equal(runs(name, 'roads_2020'), false, name);
});

t.test("a placeholder must be able to complete a layer's name", async (t) => {
  for (const name of ['${type}', 'ms:${type}', 'Roads_${year}', '${prefix}:old_towns']) t.equal(runs(name), true, name);
  for (const name of ['vault_${year}', '${prefix}:vault', '${a}vault${b}', 'r.ads_${year}', '(${year}']) {
    t.equal(runs(name), false, name);
  }
});

t.test('a query whose caller chooses the type must be meant for one of the layers', async (t) => {
  t.equal(runs('${type}', 'vault'), false);
  t.equal(runs('${type}', 'vault ms:roads_2020'), true);
  t.equal(runs('${type}', '${type}'), true);
});

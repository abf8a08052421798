import t from 'tap';
import { idFilter } from '../../../dist/src/server/filter/ids.js';
import { spell } from '../../support/filter-trees.js';

const filterFor = (type, ids) => spell(idFilter({ name: 'id', type }, ids));

t.test('only the published spelling of a whole number names a feature', async (t) => {
  t.equal(filterFor('long', ['7', '7', '007', '8.0', '1e3', '-2', 'x']), 'id in [7, -2]');
  t.equal(filterFor('long', ['9223372036854775807', '9223372036854775808']), 'id in [9223372036854775807]');
  t.equal(filterFor('integer', ['x']), 'false');
});

t.test('ids of other types', async (t) => {
  t.equal(filterFor('text', ['007', 'a\0']), "id in ['007']");
  t.equal(filterFor('date', ['2024-05-17', '2024-05']), 'id in [date:2024-05-17]');
  t.equal(filterFor('json', ['{}']), "toText(id) in ['{}']");
});

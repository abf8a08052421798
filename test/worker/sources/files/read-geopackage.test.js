import { join } from 'node:path';
import Database from 'better-sqlite3';
import t from 'tap';
import { writeLayer } from '../../../support/data.js';
import { labelledPoints, labelsOf, sourceBench } from '../../../support/read-source.js';

const { folderOf, save, read } = sourceBench(t);

const path = writeLayer(join(folderOf(), 'a.gpkg'), labelledPoints(['one', 'two', 'three']));
const database = new Database(path);
database.exec(`CREATE VIEW short AS SELECT fid, label FROM a WHERE length(label) = 3;
  INSERT INTO gpkg_contents (table_name, data_type) VALUES ('short', 'attributes')`);
database.close();

const filtered = (sql) => ({ processing: { NATIVE_FILTER: sql } });

t.test('a table is read in place, with a filter that SQLite knows', async (t) => {
  const found = await read(path, filtered("label LIKE 't%' -- a comment"));
  t.strictSame(labelsOf(found), ['two', 'three']);
  t.equal(found.table.path, path);
});

t.test('GDAL copies a view, a SELECT, and a table whose filter needs its functions', async (t) => {
  const cases = [
    { settings: { data: 'short' }, expected: ['one', 'two'] },
    { settings: { data: 'SELECT upper(label) AS label FROM a WHERE fid = 2' }, expected: ['TWO'] },
    { settings: filtered('ST_MinX(GEOMETRY) > 1'), expected: ['three'] },
  ];
  for (const { settings, expected } of cases) {
    const found = await read(path, settings);
    t.strictSame(labelsOf(found), expected);
    t.not(found.table.path, path);
  }
});

t.test('a missing table and a damaged file are named', async (t) => {
  await t.rejects(read(path, { data: 'b' }), /a\.gpkg has no layer "b"; it has a, short$/);
  await t.rejects(read(save('bad.gpkg', 'rubbish'.repeat(100))), /bad\.gpkg/);
});

import t from 'tap';
import { hasDriver, layerBlock, writeMap } from '../../../support/data.js';
import { skipWithoutMariadb, startMariadb } from '../../../support/mariadb.js';
import { column, eventually, jsonOf, outcomeOf } from '../../../support/read.js';
import { items } from '../../../support/samples.js';
import { startServer, temporaryFolder } from '../../../support/server.js';

const skip = skipWithoutMariadb() || (!hasDriver('MySQL') && 'this GDAL has no MySQL driver');

t.test('MariaDB is read live, with simple filters pushed down', { skip }, async (t) => {
  const database = await startMariadb();
  t.teardown(database.stop);
  await database.query(`CREATE TABLE stops (id INT PRIMARY KEY, line INT, geom POINT NOT NULL, SPATIAL INDEX (geom));
    INSERT INTO stops VALUES (1, 7, POINT(1, 50)), (2, 8, POINT(2, 50)); SET GLOBAL log_output = 'TABLE', general_log = 1`);
  const server = await startServer(t, [
    writeMap(temporaryFolder(t), layerBlock('stops', database.connection, { keywords: 'DATA "stops"' })),
  ]);
  const lines = async (parameters) => column((await jsonOf(server.get(items('stops'), parameters))).features, 'line');
  t.strictSame(await lines({ bbox: '1.5,49,3,51', filter: 'line > 3' }), [8]);
  t.match((await database.query('SELECT argument FROM mysql.general_log')).join('\n'), /MBRIntersects.*`line` > 3/);
  await database.query('INSERT INTO stops VALUES (3, 9, POINT(3, 50))');
  t.strictSame(await lines(), [7, 8, 9]);
  await database.halt();
  t.match(await outcomeOf(server.get(items('stops'))), /^503/);
  await database.start();
  t.strictSame(await lines(), [7, 8, 9]);
  t.notMatch(server.log(), database.password);
});

t.test('a missing driver gets a message that says how to obtain it', { skip: hasDriver('OCI') }, async (t) => {
  const layer =
    'LAYER NAME a TYPE POINT CONNECTIONTYPE ORACLESPATIAL CONNECTION "scott/tiger@db" DATA "geom FROM a USING SRID 4326" END';
  const server = await startServer(t, [writeMap(temporaryFolder(t), layer)]);
  await eventually(() => /has no OCI driver.*--system-gdal/.test(server.log()));
  t.notMatch(server.log(), 'tiger');
});

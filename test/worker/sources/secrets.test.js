import t from 'tap';
import { withEnvironment } from '../../../dist/src/shared/environment.js';
import { redacted } from '../../../dist/src/worker/sources/secrets.js';

t.test('variables come from the environment', async (t) => {
  process.env.OGRSERVE_TEST_SECRET = 'a $& b';
  t.equal(withEnvironment('password=${OGRSERVE_TEST_SECRET} user=$USER'), 'password=a $& b user=$USER');
  t.equal(withEnvironment('${OGRSERVE_TEST_SECRET}', encodeURIComponent), 'a%20%24%26%20b');
  t.throws(() => withEnvironment('password=${OGRSERVE_TEST_UNSET}'), {
    status: 500,
    detail: 'CONNECTION names the variable OGRSERVE_TEST_UNSET, which is not set',
  });
});

t.test('a message loses the connection string and its password', async (t) => {
  const connections = [
    'MySQL:gis,user=ann,password=s3cret,port=1',
    "PG:dbname=gis PASSWORD = 's3cret' user=ann",
    'MSSQL:server=db;PWD=s3cret;UID=ann',
    'OCI:ann/s3cret@db',
    'postgresql://ann:s3cret@db/gis',
  ];
  for (const connection of connections) {
    const message = redacted(`Cannot open ${connection}: s3cret is wrong`, connection);
    t.equal(message, 'Cannot open the connection: *** is wrong', connection);
  }
});

t.test('with no password, or an empty one, nothing is starred', async (t) => {
  t.equal(redacted('Cannot open MySQL:gis', 'MySQL:gis'), 'Cannot open MySQL:gis');
  t.equal(redacted('Access denied', "MySQL:gis,password=''"), 'Access denied');
});

t.test('a password is left out whole, however it is written', async (t) => {
  for (const [connection, password] of [
    ['MySQL:gis,password=two words;more,port=1', 'two words;more'],
    ['MSSQL:server=db;PWD={a;b c};UID=ann', 'a;b c'],
    ['PG:password="two words" user=ann', 'two words'],
    [String.raw`PG:password='it\'s mine' user=ann`, "it's mine"],
    ['WFS:https://ann:p%40ss@maps.example/wfs', 'p@ss'],
    ['<OGRVRTLayer><SrcDataSource>OCI:ann/s3cret@db</SrcDataSource></OGRVRTLayer>', 's3cret'],
    ['<OGRVRTLayer><SrcDataSource>PG:password=s3cret</SrcDataSource></OGRVRTLayer>', 's3cret'],
  ]) {
    t.equal(redacted(`(${password}) is wrong`, connection), '(***) is wrong', connection);
  }
});

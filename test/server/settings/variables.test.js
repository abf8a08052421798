import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import t from 'tap';
import { settingsFromEnvironment, strayVariableWarnings } from '../../../dist/src/server/settings/variables.js';
import { writeMap } from '../../support/data.js';
import { startServer, temporaryFolder } from '../../support/server.js';

t.test('what Kubernetes and Docker set for a service named ogrserve is neither read nor warned of', async (t) => {
  const environment = {
    OGRSERVE_PORT: 'tcp://192.0.2.7:8080',
    OGRSERVE_PORT_8080_TCP_ADDR: '192.0.2.7',
    OGRSERVE_SERVICE_HOST: '192.0.2.7',
    OGRSERVE_SERVICE_PORT_HTTP: '8080',
    OGRSERVE_DB_PORT: 'tcp://192.0.2.8:5432',
    OGRSERVE_1_NAME: '/web/ogrserve_1',
    OGRSERVE_ENV_NODE_ENV: 'production',
    OGRSERVE_SYSTEM_GDAL: '1',
    OGRSERVE_WORKERS: '3',
  };
  t.strictSame(settingsFromEnvironment(environment), { workers: 3 });
  t.strictSame(strayVariableWarnings(environment, []), []);
});

t.test('the server warns of a misspelt variable, but not of one that its access file names', async (t) => {
  const folder = temporaryFolder(t);
  const accessFile = join(folder, 'access.json');
  writeFileSync(accessFile, JSON.stringify({ keys: [{ name: 'app', key: '${OGRSERVE_KEY}', layers: ['*'] }] }));
  const env = { OGRSERVE_KEY: 'secret', OGRSERVE_ACESS_FILE: 'other.json' };
  const server = await startServer(t, [writeMap(folder, ''), '--access-file', accessFile], { env });
  t.strictSame(server.log().match(/the variable [^"]*/g), [
    'the variable OGRSERVE_ACESS_FILE is no setting, and is ignored; did you mean OGRSERVE_ACCESS_FILE?',
  ]);
});

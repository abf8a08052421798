import t from 'tap';
import { layerBlock, writeMap } from '../support/data.js';
import { eventually, jsonOf } from '../support/read.js';
import { items, SITES, writeLayers } from '../support/samples.js';
import { startServer, temporaryFolder } from '../support/server.js';

const folder = temporaryFolder(t);
const data = writeLayers(folder, SITES);
const mapfile = writeMap(folder, layerBlock('my sites', data));

t.test('the log gives addresses that work, and a port that is taken is named', async (t) => {
  const server = await startServer(t, [mapfile, '--path-prefix', 'geo/']);
  await eventually(() => server.log().includes('WFS: '));
  const addresses = [...server.log().matchAll(/"(?:site|OGC API|WFS): +(\S+)"/g)].map(([, address]) => address);
  t.strictSame(addresses, [
    `${server.url}/geo/`,
    `${server.url}/geo/ogcapi/collections/my%20sites/items?f=json`,
    `${server.url}/geo/ows?SERVICE=WFS&VERSION=2.0.0&REQUEST=GetFeature&TYPENAMES=my%20sites&COUNT=5`,
  ]);
  for (const address of addresses) t.equal((await fetch(address)).status, 200, address);

  const { port } = new URL(server.url);
  await t.rejects(startServer(t, [mapfile, '--port', port]), new RegExp(`port ${port} is in use; choose another`));
});

t.test('a flag wins over its variable, and --watch reloads a mapfile that has changed', async (t) => {
  const env = { OGRSERVE_WATCH: 'yes', OGRSERVE_MAX_FEATURES: '1' };
  const server = await startServer(t, [mapfile, '--max-features', '2'], { env });
  await eventually(() => server.log().includes('WFS: '));
  writeMap(folder, layerBlock('renamed', data));
  await eventually(() => server.log().includes('reloaded the maps'));
  t.equal((await jsonOf(server.get(items('renamed')))).features.length, 2);
});

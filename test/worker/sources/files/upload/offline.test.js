// The network is off while an upload is read, and on again afterwards.
import { once } from 'node:events';
import { createServer } from 'node:http';
import gdal from 'gdal-async';
import t from 'tap';
import { offline } from '../../../../../dist/src/worker/sources/files/upload/offline.js';
import { collection } from '../../../../support/uploads.js';

const asked = [];
const web = createServer((request, response) => {
  asked.push(request.url);
  response.setHeader('content-length', collection().length);
  response.end(collection());
}).listen(0, '127.0.0.1');
t.teardown(() => web.close());
await once(web, 'listening');
const url = `http://127.0.0.1:${web.address().port}/a.geojson`;
process.env.no_proxy = '127.0.0.1';

for (const address of [url, `/vsicurl/${url}`, `/vsicurl_streaming/${url}`]) {
  t.test(address.replace(url, 'URL'), async (t) => {
    asked.length = 0;
    await t.rejects(offline(() => gdal.openAsync(`${address}?upload`)));
    t.strictSame(asked, []);
    const dataset = await gdal.openAsync(address);
    t.equal(await (await dataset.layers.getAsync(0)).features.countAsync(), 1);
    dataset.close();
  });
}

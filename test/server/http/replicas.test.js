import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import t from 'tap';
import { layerBlock, writeMap } from '../../support/data.js';
import { skipWithoutNginx, startNginx } from '../../support/nginx.js';
import { skipWithoutPostgres, startPostgres } from '../../support/postgres.js';
import { column, eventually, jsonOf } from '../../support/read.js';
import { items } from '../../support/samples.js';
import { startServer, temporaryFolder } from '../../support/server.js';

t.test(
  'two replicas behind nginx share cursors and ids, and one may die',
  { skip: skipWithoutPostgres() || skipWithoutNginx() },
  async (t) => {
    const database = await startPostgres();
    t.teardown(database.stop);
    await database.query(
      'CREATE TABLE stops AS SELECT n AS id, ST_Point(n, 0, 4326) AS geom FROM generate_series(1, 100) n; ALTER TABLE stops ADD PRIMARY KEY (id)',
    );
    const mapfile = writeMap(temporaryFolder(t), layerBlock('stops', database.url));
    const replicas = await Promise.all([1, 2].map(() => startServer(t, [mapfile, '--trust-proxy', '127.0.0.1'])));
    const proxy = readFileSync(join(import.meta.dirname, '../../../docker/proxy.conf'), 'utf8');
    const nginx = await startNginx(
      `location / { ${proxy} proxy_pass http://replicas; }`,
      `upstream replicas { ${replicas.map(({ url }) => `server ${new URL(url).host};`).join(' ')} }`,
    );
    t.teardown(nginx.stop);

    const walked = [];
    for (let address = `${nginx.url}${items('stops')}?limit=10&sortby=-id`; address;) {
      t.ok(address.startsWith(nginx.url));
      const { features, links } = await jsonOf(fetch(address));
      walked.push(...column(features, 'id'));
      address = links.find(({ rel }) => rel === 'next')?.href;
      if (walked.length !== 50) continue;
      await eventually(() => replicas.every(({ log }) => log().includes('cursor=')));
      replicas[0].child.kill('SIGKILL');
      await replicas[0].exited;
    }
    t.strictSame(
      walked,
      Array.from({ length: 100 }, (_, at) => 100 - at),
    );
    t.equal((await jsonOf(fetch(`${nginx.url}${items('stops')}/42`))).properties.id, 42);
  },
);
